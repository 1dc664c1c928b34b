"""A plain valuation of one coverage, to hold the kernel to: Thiele's equations by an ODE solver.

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
        return np.exp(np.interp(t, np.arange(len(self.logs)), self.logs))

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
        ends = dict.fromkeys(["115", "165", "215", "216", "235", "315", "415"], n)
        ends |= {"125": p, "135": p, "945": p, "175": p + g, "185": p + g, "199": g}
        return max(ends.get(self.product, 125 - self.age), 0)

    def annuity(self, t, disabled):
        if self.product in ("210", "215", "199") or (self.product == "415" and disabled):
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


def value(row, setup):
    """The figures of `member_reserves` for a member with this one coverage."""
    rules, sex, born = setup.assumptions, row["sex"], row["birth_date"]
    age = (setup.date.year * 12 + setup.date.month - born.year * 12 - born.month) / 12
    now = setup.date.year + setup.date.month / 12
    pension = (min(row["pension_age"], age) if row["state"] == "retired" else row["pension_age"]) - age
    expiry = (row["expiry_age"] or row["pension_age"]) - age
    cover = Cover(row["product"], sex, age, pension, expiry, row["term"] or 0, rules.family.birth_constants["female"])
    technical, tables = rules.technical_bases[row["technical_basis"]], setup.mortality.fund[sex]
    plain, indexed = market_interest(setup), market_interest(setup, rules.terms_of(row["investment_group"]).indexation)
    first_order = Interest(np.full(400, math.log1p(technical.interest)))
    spouse = first_order_spouse = None
    if cover.product == "810":
        spouse, first_order_spouse = _spouses(row, age, now, setup, technical, indexed, first_order)
    b, premium = row["benefit"], row["premium"] if row["state"] in ("active", "premium_free") else 0.0
    kept, gamma = 1 - rules.surrender_charge, rules.reserve_cost

    def thiele(t, y, side):
        """All values are discounted to today, so the interest terms drop out. `side` is a time inside the piece."""
        (star_a, star_i, star_p), (active, free, disabled) = y[:3], y[3:15].reshape(3, 4)
        working = side < pension
        x = age + min(max(t, start + 1e-9), end - 1e-9)
        mu, sigma = formula(technical.mortality[sex], x), working * formula(technical.disability.get(sex, ()), x)
        v = first_order.factor(t)
        death_a, death_i = (cover.on_death(t, side, first_order, first_order_spouse, state) for state in (False, True))
        stars = [
            -v * cover.annuity(side, False)
            - mu * (death_a - star_a)
            - sigma * (cover.on_disablement(t, first_order) + star_i - star_a),
            -v * cover.annuity(side, True) - mu * (death_i - star_i),
            -v * working + (mu + sigma) * star_p,
        ]
        unit_a, unit_i, reserve = star_a / v, star_i / v, (b * star_a - premium * star_p) / v

        mu_a, mu_i = (market_mortality(tables[status], x, now + side) for status in ("active", "disabled"))
        sigma, surrender, lapse = (
            working * formula(intensity.get(sex, ()), x)
            for intensity in (rules.disability, rules.surrender, rules.free_policy)
        )
        surrender *= row["may_surrender"] is not False
        v, w = plain.factor(t), indexed.factor(t)
        death_a, death_i = (cover.on_death(t, side, indexed, spouse, state) for state in (False, True))
        to_active = w * cover.annuity(side, False) + mu_a * death_a + sigma * cover.on_disablement(t, indexed)
        paid_disabled = np.array([w * cover.annuity(side, True) + mu_i * death_i, 0, v * gamma * unit_i, 0])
        paid_free = np.array([to_active, v * surrender * kept * unit_a, v * gamma * unit_a, 0])
        due = premium * working
        costs = gamma * reserve + rules.premium_cost * due
        paid_active = np.array([b * to_active, v * surrender * kept * reserve, v * costs, v * due])
        rho_b = reserve / unit_a if unit_a > 0 else 0.0
        leaving = mu_a + sigma + surrender
        fee = v * rules.fee_of(row["investment_group"])
        return [
            *stars,
            *(-paid_active - sigma * b * disabled - lapse * rho_b * free + (leaving + lapse) * active),
            *(-paid_free - sigma * disabled + leaving * free),
            *(-paid_disabled + mu_i * disabled),
            -fee - sigma * y[16] + leaving * y[15],
            -fee + mu_i * y[16],
        ]

    y = np.zeros(17)
    y[:2] = cover.at_end(first_order, False), cover.at_end(first_order, True)
    y[[3, 7, 11]] = b * cover.at_end(indexed, False), cover.at_end(indexed, False), cover.at_end(indexed, True)
    yearly = [np.arange(126) + shift for shift in (0, -age % 1, -now % 1)]
    cuts = np.unique(np.clip(np.concatenate([*yearly, [pension]]), 0, cover.end).round(9))
    for start, end in reversed(list(pairwise(cuts))):
        y = solve_ivp(
            thiele, (end, start), y, args=((start + end) / 2,), rtol=1e-7, atol=1e-11, first_step=end - start
        ).y[:, -1]

    if row["state"] == "disabled" or row["status"] == "disabled":
        values, fee, reserve = b * y[11:15], y[16], b * y[1]
        as_free_policy = values.sum()
    elif row["state"] == "free_policy":
        values, fee, reserve = b * y[7:11], y[15], b * y[0]
        as_free_policy = values.sum()
    else:
        values, fee, reserve = y[3:7], y[15], b * y[0] - premium * y[2]
        as_free_policy = reserve / y[0] * y[7:11].sum() if y[0] > 0 else 0.0
    return {
        "pv_benefits": values[0],
        "pv_surrenders": values[1],
        "pv_expenses": values[2] + fee,
        "pv_premiums": values[3],
        "guaranteed_benefits": values[:3].sum() + fee - values[3],
        "first_order_reserve": reserve,
        "free_policy_value": as_free_policy + fee,
    }
