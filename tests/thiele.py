"""A plain valuation of one member, to hold the kernel to: Thiele's equations by an ODE solver.

It shares no code with levetid, and reads the assumptions only as data. Time t is in years from the valuation date.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def formula(pieces, age):
    for piece in pieces:
        if piece.start <= age and (piece.end is None or age < piece.end):
            if piece.linear:
                return max(piece.linear[0] * age + piece.linear[1], 0.0)
            a, b, c = piece.makeham
            return max(a + 10 ** (b + c * age - 10), 0.0)
    return 0.0


def market_mortality(table, age, year):
    x, y = min(int(age), 110), min(int(age) + 1, 110)
    level = formula(table.formula, age) if table.formula else (table.mu[x] + table.mu[y]) / 2
    return level * (1 - (table.improvement[x] + table.improvement[y]) / 2) ** (math.floor(year) - table.year)


def birth_rate(sex, ages, mothers):
    level, peak, width, first = (mothers, 24, 7, 12) if sex == "female" else (0.15, 28, 11, 15)
    return level * 10 ** (-((ages - peak) ** 2) / (width * np.maximum(ages - first, 1e-9)))


def gauss(function, start, end):
    if end <= start:
        return 0.0
    return (end - start) / 2 * float(WEIGHTS @ function(start + (NODES + 1) * (end - start) / 2))


@dataclass
class Interest:
    """A force of interest for each whole year."""

    forces: np.ndarray

    def __post_init__(self):
        self.logs = np.concatenate([[0], -np.cumsum(self.forces)])
        self.annuities = np.concatenate(
            [[0], np.cumsum(np.exp(self.logs[:-1]) * -np.expm1(-self.forces) / self.forces)]
        )

    def factor(self, t):
        year = max(int(t), 0)
        return math.exp(self.logs[year] - self.forces[year] * max(t - year, 0))

    def certain(self, t):
        """Today's value of one a year until t."""
        year = np.floor(t).astype(int)
        force = self.forces[year]
        return self.annuities[year] + np.exp(self.logs[year]) * -np.expm1(-force * (t - year)) / force


def market_interest(setup, indexation=0.0):
    rates = np.array(setup.curve) * (1 - setup.assumptions.tax_rate)
    forces = np.diff(np.arange(1, len(rates) + 1) * np.log1p(rates), prepend=0)
    return Interest(np.concatenate([forces, np.full(300, forces[-1])]) - math.log1p(indexation))


@dataclass
class Cover:
    """A product as the list of grundformer defines it, with times from now. All values are today's."""

    product: str
    sex: str
    age: float
    pension: float
    expiry: float
    term: float
    mothers: float

    @property
    def end(self):
        p, n, g = self.pension, self.expiry, self.term
        ends = dict.fromkeys(["115", "165", "215", "216", "235", "315", "415", "615"], n)
        ends |= {"125": p, "135": p, "945": p, "175": p + g, "185": p + g, "199": g}
        return max(ends.get(self.product, 125 - self.age), 0)

    def annuity(self, t, disabled):
        if self.product in ("210", "215", "199", "660") or (self.product == "415" and disabled):
            return 1.0
        return float(self.product in ("211", "216", "175", "185") and t >= self.pension)

    def children(self, t, interest):
        def paid(born):
            ahead = interest.certain(np.maximum(born + self.term, t)) - interest.certain(np.float64(t))
            return birth_rate(self.sex, self.age + born, self.mothers) * ahead

        return gauss(paid, max(t - self.term, (12 if self.sex == "female" else 15) - self.age), t)

    def on_death(self, t, side, interest, spouse, disabled):
        def certain(start, end):
            return float(interest.certain(np.float64(end)) - interest.certain(np.float64(start)))

        match self.product:
            case "110" | "115":
                return interest.factor(t)
            case "135":
                return interest.factor(self.pension)
            case "165":
                return certain(t, t + self.term)
            case "175" if side >= self.pension:
                return certain(t, self.end)
            case "185":
                return certain(max(t, self.pension), self.end)
            case "199" | "235":
                return certain(t, self.end)
            case "810":
                return spouse(t)
            case "840":
                return self.children(t, interest)
            case "945" if not disabled:
                return self.children(t, interest)
        return 0.0

    def on_disablement(self, t, interest):
        if self.product == "945":
            return self.children(t, interest)
        return interest.factor(t) * (self.product == "315")

    def at_end(self, interest, disabled):
        if self.pension < 0:
            return 0.0
        if self.product == "945":
            return 0.0 if disabled else self.children(self.pension, interest)
        return interest.factor(self.pension) * (self.product in ("125", "135"))


def spouse_values(sex, age, mortality, interest):
    """Today's value of the spouse's annuity, as a function of the time of death.

    Each spouse's birth date is a characteristic of the marriage equation, along which it is an ODE. They lie
    a third of a year apart, and time goes in steps of half a month.
    """
    first, (m, peak, width), (s, spread), (slope, shift), offset = {
        "male": (15, (0.15, 28, 28), (0.012, 1600), (0.615, 8), 10),
        "female": (12, (0.13, 24, 20), (0.02, 2100), (0.915, 4), 7),
    }[sex]
    gap, step = 1 / 3, 1 / 24
    older = np.arange(-125, 70, gap) + gap / 2  # Birthdays fall between steps.
    times = np.arange(round((first - age) / step), round(200 / step) + 1) * step
    middles = times[:-1] + step / 2
    ages = age + middles[:, None] + older
    living = (ages >= 0) & (ages < 125)
    mu = np.where(living, mortality(np.clip(ages, 0, 124.99), middles[:, None]), 0.0)

    annuity = np.zeros((len(times), len(older)))
    for k in range(len(middles) - 1, np.searchsorted(times, -step / 2) - 1, -1):
        half = np.exp(-mu[k] * step / 2)
        paid = step / 6 * (interest.factor(times[k]) + 4 * interest.factor(middles[k]) * half)
        paid += step / 6 * interest.factor(times[k + 1]) * half**2
        annuity[k] = (paid * living[k] + half**2 * annuity[k + 1]) * (ages[k] < 125)

    married, values = np.zeros(len(older)), np.zeros(len(times))
    for k, x in enumerate(age + middles[middles < 125 - age]):
        deviation = (0.21 - 1 / (x - offset)) * x
        phi = np.exp(-(((ages[k] - slope * x - shift) / deviation) ** 2) / 2) * living[k]
        inflow = m * 10 ** (-((x - peak) ** 2) / (width * (x - first))) * phi / max(phi.sum(), 1e-300)
        leaving = s * 10 ** (-((x - first) ** 2) / spread) + mu[k]
        halfway = married + step / 2 * ((1 - married.sum()) * inflow - leaving * married)
        married = (married + step * ((1 - halfway.sum()) * inflow - leaving * halfway)) * living[k]
        values[k + 1] = married @ annuity[k + 1]
    return lambda t: float(np.interp(t, times, values))


def _spouses(row, age, now, setup, technical, indexed, first_order):
    other = "male" if row["sex"] == "female" else "female"
    table = setup.mortality.fund[other]["active"]
    mu, trend = (np.array(column)[np.minimum(np.arange(126), 110)] for column in (table.mu, table.improvement))

    def market(ages, t):
        x = ages.astype(int)
        return (mu[x] + mu[x + 1]) / 2 * (1 - (trend[x] + trend[x + 1]) / 2) ** (np.floor(now + t) - table.year)

    a, b, c = technical.mortality[other][0].makeham
    return (
        spouse_values(row["sex"], age, market, indexed),
        spouse_values(row["sex"], age, lambda ages, _: a + 10 ** (b + c * ages - 10), first_order),
    )


class Coverage:
    """One row's equations. All values are discounted to today, so the interest terms drop out.

    Its part of the solution is A* and a* for the active and the disabled; the second life's annuity on both bases;
    benefits, surrenders, expenses and premiums when paying and for a krone of free policy, each active and disabled;
    and the fee, active and disabled.
    """

    SIZE = 24

    def __init__(self, row, setup):
        self.row, self.setup, self.rules, self.sex = row, setup, setup.assumptions, row["sex"]
        rules, self.now = setup.assumptions, setup.date.year + setup.date.month / 12
        self.age = age = self.age_of(row["birth_date"])
        self.pension = (min(row["pension_age"], age) if row["state"] == "retired" else row["pension_age"]) - age
        expiry, mothers = (row["expiry_age"] or row["pension_age"]) - age, rules.family.birth_constants["female"]
        self.cover = Cover(row["product"], self.sex, age, self.pension, expiry, row["term"] or 0, mothers)
        self.technical = rules.technical_bases[row["technical_basis"]]
        self.plain = market_interest(setup)
        self.indexed = market_interest(setup, rules.terms_of(row["investment_group"]).indexation)
        self.first_order = Interest(np.full(400, math.log1p(self.technical.interest)))
        self.spouse = self.first_order_spouse = None
        if row["product"] == "810":
            spouses = _spouses(row, age, self.now, setup, self.technical, self.indexed, self.first_order)
            self.spouse, self.first_order_spouse = spouses
        self.second = self.age_of(row["second_birth_date"]) if row["product"] in ("610", "615", "660") else None
        self.disabled = row["state"] == "disabled" or row["status"] == "disabled"
        self.paying = row["state"] != "free_policy"
        self.b, self.premium = row["benefit"], row["premium"] * self.paying
        self.once = row["product"] in ("315", "945")
        alone = self.second is not None or (self.once and bool(rules.recovery or self.technical.recovery))
        shared = rules.free_policy_factor == "policy" and not alone
        self.policy = (row["policy_id"], self.disabled, self.paying, self.pension) if shared else self
        self.last = max(self.cover.end, 125 - self.second if row["product"] == "610" else 0)

    def age_of(self, born):
        return (self.setup.date.year * 12 + self.setup.date.month - born.year * 12 - born.month) / 12

    def at_end(self, y):
        active, disabled = (self.cover.at_end(self.indexed, state) for state in (False, True))
        y[:2] = self.cover.at_end(self.first_order, False), self.cover.at_end(self.first_order, True)
        y[6:22:4] = self.b * active, self.b * disabled, active, disabled

    def reserve(self, y, state=0):
        """b·A* and π·a*, as of today."""
        return self.b * y[state], self.premium * y[2 + state]

    def second_life(self, t, side, y):
        """Its mortality on both bases, and the derivatives of its annuity."""
        if self.second is None or self.second + side > 125:
            return 0.0, 0.0, [0.0, 0.0]
        sex, x = self.row["second_sex"], self.second + t
        star = formula(self.technical.mortality[sex], x)
        market = market_mortality(self.setup.mortality.fund[sex]["active"], x, self.now + side)
        paid = self.row["product"] != "660" and side < self.last
        return (
            star,
            market,
            [star * y[4] - paid * self.first_order.factor(t), market * y[5] - paid * self.indexed.factor(t)],
        )

    def thiele(self, t, side, y, rho):
        """`side` is a time inside the piece that is being solved."""
        star_second, mu_second, annuities = self.second_life(t, side, y)
        if side > self.cover.end:
            return [0, 0, 0, 0, *annuities, *[0] * 18]
        cover, rules, technical, sex, x = self.cover, self.rules, self.technical, self.sex, self.age + t
        working, covered = side < self.pension, self.second is None or self.second + side < 125

        def rate(by_sex):
            return working * formula(by_sex.get(sex, ()), x)

        def benefits(interest, spouse, second, mu, sigma):
            deaths = [cover.on_death(t, side, interest, spouse, state) + second for state in (False, True)]
            active, disabled = (interest.factor(t) * cover.annuity(side, i) + mu[i] * deaths[i] for i in (0, 1))
            return covered * (active + sigma * cover.on_disablement(t, interest)), covered * disabled

        mu = [
            formula(own[sex], x) for own in (technical.mortality, technical.disabled_mortality or technical.mortality)
        ]
        sigma, recovery, v = (
            rate(technical.disability),
            rate(technical.recovery) * (not self.once),
            self.first_order.factor(t),
        )
        stars = []
        paid = benefits(self.first_order, self.first_order_spouse, y[4], mu, sigma)
        for (a, i), (to_a, to_i) in ((y[:2], paid), (y[2:4], (v * working * (1 - technical.premium_loading), 0))):
            stars += [
                -to_a + (mu[0] + star_second) * a - sigma * (i - a),
                -to_i + (mu[1] + star_second) * i - recovery * (a - i),
            ]
        unit_a, unit_i = y[0] / v, y[1] / v
        reserve_a, reserve_i = ((self.b * y[state] - self.premium * y[2 + state]) / v for state in (0, 1))

        tables = self.setup.mortality.fund[sex]
        mu = [market_mortality(tables[status], x, self.now + side) for status in ("active", "disabled")]
        sigma, recovers, lapse = rate(rules.disability), rate(rules.recovery), rate(rules.free_policy) * self.paying
        recovery, surrender = (
            recovers * (not self.once),
            rate(rules.surrender) * (self.row["may_surrender"] is not False),
        )
        to_a, to_i = benefits(self.indexed, self.spouse, y[5], mu, sigma)
        v, due = self.plain.factor(t), self.premium * working
        paid_out, gamma = v * surrender * (1 - rules.surrender_charge), v * rules.reserve_cost
        active, disabled, free, free_disabled = (y[first : first + 4] for first in range(6, 22, 4))
        gone_a, gone_i, b = mu[0] + mu_second + surrender, mu[1] + mu_second, self.b
        costs, fee = gamma * reserve_a + v * rules.premium_cost * due, v * rules.fee_of(self.row["investment_group"])
        paying = zip((b * to_a, paid_out * reserve_a, costs, v * due), active, disabled, free, strict=True)

        def moving(payments, own, other, gone, moves):
            return (-paid + gone * j - moves * (k - j) for paid, j, k in zip(payments, own, other, strict=True))

        return [
            *stars,
            *annuities,
            *(-paid + gone_a * a - sigma * (i - a) - lapse * (rho * b * f - a) for paid, a, i, f in paying),
            *moving((b * to_i, 0, gamma * reserve_i, 0), disabled, active, gone_i, recovery),
            *moving((to_a, paid_out * unit_a, gamma * unit_a, 0), free, free_disabled, gone_a, sigma),
            *moving((to_i, 0, gamma * unit_i, 0), free_disabled, free, gone_i, recovery),
            -fee + (mu[0] + surrender) * y[22] - sigma * (y[23] - y[22]),
            -fee + mu[1] * y[23] - recovers * (y[22] - y[23]),
        ]

    def figures(self, y, rho):
        state = int(self.disabled)
        values, fee = y[6 + 4 * state : 10 + 4 * state], y[22 + state]
        guaranteed = values[:3].sum() + fee - values[3]
        return {
            "pv_benefits": values[0],
            "pv_surrenders": values[1],
            "pv_expenses": values[2] + fee,
            "pv_premiums": values[3],
            "guaranteed_benefits": guaranteed,
            "first_order_reserve": np.subtract(*self.reserve(y, state)),
            "free_policy_value": guaranteed
            if self.disabled or not self.paying
            else rho * self.b * y[14:18].sum() + fee,
        }


def values(rows, setup):
    """The figures of `member_reserves` for each of one member's coverages, as if each bore the fee."""
    coverages = [Coverage(row, setup) for row in rows]

    def factors(parts):
        sums = {}
        for one, y in zip(coverages, parts, strict=True):
            (whole, premiums), (more, paid) = sums.get(one.policy, (0, 0)), one.reserve(y)
            sums[one.policy] = whole + more, premiums + paid
        return [
            1 - premiums / whole if whole > 0 else 0.0 for whole, premiums in (sums[one.policy] for one in coverages)
        ]

    def thiele(t, y, start, end):
        parts, inside = y.reshape(len(rows), -1).tolist(), float(min(max(t, start + 1e-9), end - 1e-9))
        each = zip(coverages, parts, factors(parts), strict=True)
        return [slope for one, own, rho in each for slope in one.thiele(inside, (start + end) / 2, own, rho)]

    shifts = {0, -coverages[0].now % 1, *(-age % 1 for one in coverages for age in (one.age, one.second or 0))}
    milestones = [time for one in coverages for time in (one.pension, one.cover.end)]
    cuts = np.concatenate([*(np.arange(126) + shift for shift in shifts), milestones])
    cuts = np.unique(np.clip(cuts, 0, max(one.last for one in coverages)).round(9))
    parts = np.zeros((len(rows), Coverage.SIZE))
    for start, end in [*reversed(list(pairwise(cuts.tolist()))), (0, 0)]:
        for one, y in zip(coverages, parts, strict=True):
            if abs(one.cover.end - end) < 1e-8:
                one.at_end(y)
        if start < end:
            options = {"args": (start, end), "rtol": 1e-7, "atol": 1e-11, "first_step": end - start}
            parts = solve_ivp(thiele, (end, start), parts.ravel(), **options).y[:, -1].reshape(parts.shape).copy()
    return [one.figures(y, rho) for one, y, rho in zip(coverages, parts, factors(parts), strict=True)]


def value(row, setup):
    """The figures of `member_reserves` for a member with this one coverage."""
    return values([row], setup)[0]
