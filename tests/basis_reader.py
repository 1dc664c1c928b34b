"""Values a member from the Danish basis chapter in a Word file, and from nothing else.

It imports nothing of levetid's. Every number comes from the chapter's tables. The equations and conventions are
written out below as the chapter states them, and `STATED` holds the chapter to those words.
"""

import math
import re

import docx
import numpy as np
from docx.oxml.ns import qn

STATED = [
    "Alderen opgøres i hele måneder fra den første i måneden efter fødslen",
    "Alle antages døde i alder 125",
    "Alle andre overgange end død ophører ved pensionsalderen P, også på tegningsgrundlaget",
    "Præmien betales i tilstanden Aktiv indtil P, dog længst til dækningens udløb",
    "Over alder 110 anvendes værdierne for alder 110",
    "Intensiteten er 0, hvor intet er angivet, og hvor formlen er negativ",
    "Efter kurvens sidste løbetid fastholdes δ",
    "Stykgebyret ω indregnes én gang pr. medlem, indtil den sidste dækning udløber",
    "Makeham er a + 10b+cx−10",
    "δ∗ = ln(1 + r)",
    "I(t) = (1 + q)t",
    "D(n)=(1+(1−τ)zn)−n",
    "μ(x;k)=μ(x)+μ(x+1)2·1−R(x)+R(x+1)2k−T",
    "dAa∗dt=δ∗Aa∗−ya−μad∗(sad∗−Aa∗)−μai∗(sai∗+Ai∗−Aa∗)",
    "dAi∗dt=δ∗Ai∗−yi−μid∗(sid∗−Ai∗)",
    "daa∗dt=δ∗aa∗−e+μad∗aa∗−μai∗(ai∗−aa∗)",
    "Vj∗=bAj∗−(1−l)πaj∗",
    "dFadt=δFa−Iya−γmAa∗−μad(sad−Fa)−μai(sai+Fi−Fa) −μag((1−K)Aa∗−Fa)",
    "dFidt=δFi−Iyi−γmAi∗−μid(sid−Fi)",
    "dVadt=δVa+(1−βm)πe−bIya−γmVa∗−μad(bsad−Va) −μai(bsai+Vi−Va)−μag((1−K)Va∗−Va)−μaf(ρbFa−Va)",
    "dVidt=δVi−bIyi−γmVi∗−μid(bsid−Vi)",
    "dGadt=δGa−ω+(μad+μag)Ga−μai(Gi−Ga)",
    "dGidt=δGi−ω+μidGi",
]
STATED_WITH_RECOVERY = [
    "(sid∗−Ai∗)−μia∗(Aa∗−Ai∗)",
    "dai∗dt=δ∗ai∗+μid∗ai∗−μia∗(aa∗−ai∗)",
    "(sid−Fi)−μia(Fa−Fi)",
    "(bsid−Vi)−μia(Va−Vi)",
    "μidGi−μia(Ga−Gi)",
]
MONTHS = "jan feb mar apr maj jun jul aug sep okt nov dec"
STEPS = 12


def text_of(element):
    """An equation is read as Office Math, and not as the line of text that stands in for it."""
    for fallback in list(element.iter("{*}Fallback")):
        fallback.clear()
    return " ".join("".join(node.text or "" for node in element.iter(qn("w:t"), qn("m:t"))).split())


def number(text):
    value = float(re.sub(r"[ .]|%|kr", "", text).replace(",", ".").replace("−", "-"))
    return value / 100 if "%" in text else value


class Chapter:
    def __init__(self, path):
        self.text, self.tables, caption, inside = "", {}, "", False
        for element in docx.Document(path).element.body:
            if element.tag == qn("w:tbl") and inside:
                kept = [row for row in element.iter(qn("w:tr")) if next(row.iter(qn("w:strike")), None) is None]
                self.tables[caption] = [[text_of(cell) for cell in row.iter(qn("w:tc"))] for row in kept]
            elif element.tag == qn("w:p"):
                text = text_of(element)
                inside = inside or bool(re.fullmatch(r"1\. \w+hensættelserne", text))
                self.text += f" {text}" * inside
                caption = text.split(". ", 1)[-1]
        title, rows = self.table("Nulkuponrenter")
        _, month, year = re.search(r"pr\. (\d+)\. (\w+) (\d+)", title).groups()
        self.year, self.month = int(year), MONTHS.index(month[:3]) // 4 + 1
        self.rates = {row[0].split(", ")[-1]: number(row[1]) for row in self.table("Satser")[1][1:]}
        spot = np.array([number(cell) / 100 for row in rows[1:] for cell in row[1:] if cell])
        forces = np.diff(np.arange(1, len(spot) + 1) * np.log1p((1 - self.rates["τ"]) * spot), prepend=0)
        self.forces = np.append(forces, [forces[-1]] * 200)
        title, (_, header, *rows) = self.table("Dødelighed og levetidsforbedringer")
        self.table_year = int(title.split()[-1])
        self.by_age = {name: [number(row[place]) for row in rows] for place, name in enumerate(header)}

    def table(self, start):
        return next((title, rows) for title, rows in self.tables.items() if title.startswith(start))

    def row(self, table, name):
        return next(row for row in self.table(table)[1] if row[0] == name)

    def intensity(self, move, sex, basis=None):
        """A function of the exact age, and of an age that says which piece applies."""
        rows, under, pieces = self.table("Tegningsgrundlagenes int" if basis else "Intensiteter til")[1], None, []
        for row in rows[1:]:
            under = row[0] if len(row) == 1 else under
            if len(row) > 1 and under == basis and row[0] in move.split("|") and row[1] in ("Begge", sex):
                low, high = row[2].split("–")
                pieces.append((number(low), number(high or "999"), [number(cell) for cell in row[4:] if cell]))

        def at(x, inside):
            for low, high, (a, b, *c) in pieces:
                if low <= inside < high:
                    return max(a + 10 ** (b + c[0] * x - 10) if c else a * x + b, 0)
            return 0.0

        return at

    def mortality(self, status, sex, age, t):
        mu, trend = self.by_age[f"{status} {sex.lower()}"], self.by_age[sex]
        x, y, k = min(int(age), 110), min(int(age) + 1, 110), int(self.year + self.month / 12 + t)
        return (mu[x] + mu[y]) / 2 * (1 - (trend[x] + trend[y]) / 2) ** (k - self.table_year)

    def age(self, born):
        year, month, _ = map(int, born.split("-"))
        return self.year - year + (self.month - month) / 12


def danish(sex):
    return {"female": "Kvinder", "male": "Mænd"}[sex]


class Cover:
    """Its values are A* and a* in both states, F and V in both, and the annuity after death on both bases."""

    def __init__(self, chapter, row):
        self.chapter, self.sex, self.x = chapter, danish(row["sex"]), chapter.age(row["birth_date"])
        self.b, self.g, basis = row["benefit"], row["term"] or 0, row["technical_basis"]
        self.premium = 0 if row["state"] == "free_policy" else row["premium"] or 0
        self.p = max(row["pension_age"] - self.x, 0) * (row["state"] != "retired")
        times = {"Straks": 0, "Alder P": self.p, "Alder N": self.p, "Livsvarigt": 125 - self.x, "": 0}
        times |= {"Alder P + g": self.p + self.g, "Om g år": self.g}
        self.payments = [
            (kind, condition, times[start], times[end], number(share))
            for name, kind, condition, start, end, share in chapter.table("Anvendte grundformer")[1][1:]
            if name == row["product"]
        ]
        self.end = max(end for *_, end, _ in self.payments)
        rate, self.loading = map(number, chapter.row("Tegningsgrundlagenes rente", basis)[1:])
        self.fee, self.q = map(number, chapter.row("Investeringsgruppernes", row["investment_group"])[1:3])
        self.force = math.log1p(rate)
        first = ("Død|Død som aktiv", "Død|Død som invalid", "Invaliditet", "Reaktivering")
        self.first = [chapter.intensity(move, self.sex, basis) for move in first]
        self.best = [
            chapter.intensity(move, self.sex) for move in ("Invaliditet", "Reaktivering", "Genkøb", "Fripolice")
        ]
        self.second = None
        if row.get("second_sex"):
            sex = danish(row["second_sex"])
            self.second = sex, chapter.age(row["second_birth_date"]), chapter.intensity(first[0], sex, basis)
        self.grid = np.arange(200 * 96) / 96
        self.logs = np.interp(self.grid, np.arange(201), np.append(0, np.cumsum(chapter.forces[:200])))
        paid = np.exp(self.grid * math.log1p(self.q) - self.logs)
        self.certain = np.append(0, np.cumsum(paid[1:] + paid[:-1]) / 192)

    def paid(self, side, kinds, conditions):
        return sum(
            share
            for kind, condition, start, end, share in self.payments
            if kind in kinds and condition in conditions and start <= side < end
        )

    def moves(self, t, side):
        """μ_ad, μ_id, μ_ai, μ_ia, μ_ag and μ_af on the best estimate."""
        deaths = [self.chapter.mortality(status, self.sex, self.x + side, side) for status in ("Aktive", "Invalide")]
        return *deaths, *(mu(self.x + t, self.x + side) * (side < self.p) for mu in self.best)

    def reserves(self, values):
        return [self.b * values[j] - (1 - self.loading) * self.premium * values[2 + j] for j in (0, 1)]

    def slopes(self, t, side, values, rho):
        if side > self.end:
            return [0.0] * 10
        big_a, big_i, a_a, a_i, f_a, f_i, v_a, v_i, dead_star, dead = values
        rates, b, index = self.chapter.rates, self.b, (1 + self.q) ** t
        e, star, delta = float(side < self.p), self.force, self.chapter.forces[int(side)]
        if self.second:
            sex, y, mu = self.second
            star += mu(y + t, y + side) if y + side < 125 else 10
            delta += self.chapter.mortality("Aktive", sex, y + side, side) if y + side < 125 else 10
        annuities, alive = ("Løbende ydelse", "Overlevelsesrente"), ("I live", "I live eller død")
        y_a, y_i = (self.paid(side, annuities, (*alive, own)) for own in ("Aktiv", "Invalid"))
        y_d = self.paid(side, annuities, ("Død", "I live eller død", "Død, medforsikret i live"))
        lump, instalments = (self.paid(side, (kind,), ("Ved død",)) for kind in ("Sum", "Rater"))
        s_star = dead_star + lump + instalments * -math.expm1(-star * self.g) / star
        s = dead + lump * index
        if instalments:
            now, then = np.interp([t, t + self.g], self.grid, self.certain)
            s += instalments * (then - now) * math.exp(np.interp(t, self.grid, self.logs))
        ad, id_, ai, ia = (mu(self.x + t, self.x + side) for mu in self.first)
        ai, ia = ai * e, ia * e
        first_order = [
            star * big_a - y_a - ad * (s_star - big_a) - ai * (big_i - big_a),
            star * big_i - y_i - id_ * (s_star - big_i) - ia * (big_a - big_i),
            star * a_a - e + ad * a_a - ai * (a_i - a_a),
            star * a_i + id_ * a_i - ia * (a_a - a_i),
        ]
        ad, id_, ai, ia, ag, af = self.moves(t, side)
        gamma, kept, (r_a, r_i) = rates["γm"], 1 - rates["K"], self.reserves(values)
        leaving = ad * (b * s - v_a) + ai * (v_i - v_a) + ag * (kept * r_a - v_a) + af * (rho * b * f_a - v_a)
        return [
            *first_order,
            delta * f_a - index * y_a - gamma * big_a - ad * (s - f_a) - ai * (f_i - f_a) - ag * (kept * big_a - f_a),
            delta * f_i - index * y_i - gamma * big_i - id_ * (s - f_i) - ia * (f_a - f_i),
            delta * v_a + (1 - rates["βm"]) * self.premium * e - b * index * y_a - gamma * r_a - leaving,
            delta * v_i - b * index * y_i - gamma * r_i - id_ * (b * s - v_i) - ia * (v_a - v_i),
            star * dead_star - y_d,
            delta * dead - index * y_d,
        ]


def value(chapter, rows):
    """A member's present value and first-order reserve, by Runge and Kutta backwards through the months."""
    covers = [Cover(chapter, row) for row in rows]
    last = max(covers, key=lambda cover: cover.end)
    by_policy = "Der summeres over medlemmets dækninger med samme police" in chapter.text

    def slopes(t, side, flat):
        own, (g_a, g_i) = flat[:-2].reshape(-1, 10).tolist(), flat[-2:]
        found = []
        for cover, values in zip(covers, own, strict=True):
            shared = by_policy and not cover.second
            among = [
                pair for pair in zip(covers, own, strict=True) if (not pair[0].second if shared else pair[0] is cover)
            ]
            above, below = sum(one.reserves(its)[0] for one, its in among), sum(one.b * its[0] for one, its in among)
            found += cover.slopes(t, side, values, above / below if below else 0)
        ad, id_, ai, ia, ag, _ = last.moves(t, side)
        delta = chapter.forces[int(side)]
        fees = (
            delta * g_a - last.fee + (ad + ag) * g_a - ai * (g_i - g_a),
            delta * g_i - last.fee + id_ * g_i - ia * (g_a - g_i),
        )
        return np.array([*found, *fees])

    y, h = np.zeros(10 * len(covers) + 2), 1 / STEPS
    for step in range(round(last.end * STEPS), 0, -1):
        t, side = step * h, (step - 0.5) * h
        k1 = slopes(t, side, y)
        k2 = slopes(side, side, y - h / 2 * k1)
        k3 = slopes(side, side, y - h / 2 * k2)
        y = y - h / 6 * (k1 + 2 * k2 + 2 * k3 + slopes(t - h, side, y - h * k3))
    j, free = int(rows[0]["state"] == "disabled"), rows[0]["state"] == "free_policy"
    own = list(zip(covers, y[:-2].reshape(-1, 10), strict=True))
    market = sum(cover.b * values[4 + j] if free else values[6 + j] for cover, values in own)
    return market + y[-2 + j], sum(cover.reserves(values)[j] for cover, values in own)
