"""The same members in heavylight: seven states, monthly, vectorised over coverages.

Its simplifications all save it time:
- no first-order reserve, so no surrender values or reserve-based expenses, and a free policy keeps a share
  that grows evenly to pension age;
- Euler steps, no indexation, and an end at age 110;
- a spouse's or children's pension is a fixed sum at death;
- present values only, with no cash flows by year or group.
"""

import numpy as np
import polars as pl
from heavylight import LightModel

from levetid.transforms.intensities import SEXES, STATUSES, step_means
from levetid.transforms.mortality import END_OF_LIFE, valuation_rates
from levetid.transforms.valuation.discounting import discount

LAST_AGE = 110
_LIFE = 12 * END_OF_LIFE


def model_points(coverages, date):
    column = pl.col
    age = date.year * 12 + date.month - column("birth_date").dt.year() * 12 - column("birth_date").dt.month()
    pension, product = column("pension_age") * 12 - age, column("product")
    certain, disabled = product.is_in(["175", "185"]), column("status") == "disabled"
    rows = coverages.select(
        "benefit",
        "premium",
        "may_surrender",
        row=(column("sex") == "male").cast(pl.Int64) * 2 * _LIFE + age,
        pension=pension,
        starts_disabled=disabled,
        starts_free=(column("state") == "free_policy") & ~disabled,
        annuity_from=pl.when(product.is_in(["210", "415"])).then(0).otherwise(pension),
        annuity_to=pl.when(certain)
        .then(pension + 12 * column("term"))
        .when(product == "415")
        .then(pension)
        .otherwise(_LIFE),
        to_active=product.is_in(["210", "211", "175", "185"]),
        to_disabled=product.is_in(["210", "211", "175", "185", "415"]),
        to_dead=product == "185",
        at_pension=product == "125",
        on_death=product.replace_strict({"115": 1.0, "810": 7.0, "840": 0.3}, default=0.0),
        death_cover_to=pl.when(product == "115").then(pension).otherwise(_LIFE),
        on_disablement=product == "315",
    )
    return {name: rows[name].to_numpy() for name in rows.columns}


class SevenStates(LightModel):
    """Set `data` to model points, and run it."""

    def __init__(self, setup, youngest_months):
        super().__init__(agg_function=None)
        terms, date = setup.assumptions, setup.date
        self.steps = 12 * LAST_AGE - youngest_months
        self.elapsed, self.terms = date.month, terms
        self.factors = discount(setup, (np.arange(self.steps + 1) + 0.5) / 12)

        def padded(by_sex):
            """Monthly rates in one row: a life's length for each sex, and as much again to run past its end."""
            return np.concatenate([np.pad(np.minimum(rates / 12, 1), (0, _LIFE), "edge") for rates in by_sex])

        years = date.year + np.arange(LAST_AGE + 2)
        tables = {
            status: [valuation_rates(setup.mortality.fund[sex][status], years, 12) for sex in SEXES]
            for status in STATUSES
        }
        self.mortality = {
            status: [padded(pair) for pair in zip(*by_sex, strict=True)] for status, by_sex in tables.items()
        }
        self.rates = {
            name: padded(step_means(getattr(terms, name)[sex], 12, END_OF_LIFE) for sex in SEXES)
            for name in ("disability", "surrender", "free_policy")
        }

    def row(self, t):
        return self.data["row"] + t

    def working(self, t):
        return t < self.data["pension"]

    def mu_active(self, t):
        return self.mortality["active"][(self.elapsed + t) // 12][self.row(t)]

    def mu_disabled(self, t):
        return self.mortality["disabled"][(self.elapsed + t) // 12][self.row(t)]

    def mu_disability(self, t):
        return self.rates["disability"][self.row(t)] * self.working(t)

    def mu_surrender(self, t):
        return self.rates["surrender"][self.row(t)] * (self.working(t) & self.data["may_surrender"])

    def stays(self, t):
        return 1 - self.mu_active(t) - self.mu_disability(t) - self.mu_surrender(t)

    def converting(self, t):
        return self.active(t) * self.rates["free_policy"][self.row(t)] * self.working(t)

    def active(self, t):
        if t == 0:
            return 1.0 * ~(self.data["starts_disabled"] | self.data["starts_free"])
        return self.active(t - 1) * self.stays(t - 1) - self.converting(t - 1)

    def disabled(self, t):
        if t == 0:
            return 1.0 * self.data["starts_disabled"]
        return self.disabled(t - 1) * (1 - self.mu_disabled(t - 1)) + self.active(t - 1) * self.mu_disability(t - 1)

    def free_active(self, t):
        """The three free-policy states are weighted by the share of the benefit that is kept."""
        if t == 0:
            return 1.0 * self.data["starts_free"]
        kept = 1 - (self.data["pension"] - t) / 640
        return self.free_active(t - 1) * self.stays(t - 1) + self.converting(t - 1) * kept

    def free_disabled(self, t):
        if t == 0:
            return 0.0 * self.data["starts_free"]
        survivors = self.free_disabled(t - 1) * (1 - self.mu_disabled(t - 1))
        return survivors + self.free_active(t - 1) * self.mu_disability(t - 1)

    def all_active(self, t):
        return self.active(t) + self.free_active(t)

    def all_disabled(self, t):
        return self.disabled(t) + self.free_disabled(t)

    def dying(self, t):
        return self.all_active(t) * self.mu_active(t) + self.all_disabled(t) * self.mu_disabled(t)

    def dead(self, t):
        """With and without a free policy. The surrendered are the rest."""
        return self.dead(t - 1) + self.dying(t - 1) if t else 0.0 * self.data["to_dead"]

    def benefits(self, t):
        data, active, disabled = self.data, self.all_active(t), self.all_disabled(t)
        paid = active * data["to_active"] + disabled * data["to_disabled"] + self.dead(t) * data["to_dead"]
        annuity = paid * ((t >= data["annuity_from"]) & (t < data["annuity_to"])) / 12
        on_death = self.dying(t) * data["on_death"] * (t < data["death_cover_to"])
        endowment = (active + disabled) * (data["at_pension"] & (t == data["pension"]))
        return data["benefit"] * (
            annuity + on_death + endowment + active * self.mu_disability(t) * data["on_disablement"]
        )

    def premiums(self, t):
        return self.active(t) * self.working(t) * self.data["premium"] / 12

    def expenses(self, t):
        return self.terms.premium_cost * self.premiums(t) + (self.all_active(t) + self.all_disabled(t)) * (
            self.terms.fee / 36
        )

    def pv_benefits(self, t):
        self.benefits_so_far = self.benefits(t) * self.factors[t] + (self.pv_benefits(t - 1) if t else 0)
        return self.benefits_so_far

    def pv_rest(self, t):
        return (self.expenses(t) - self.premiums(t)) * self.factors[t] + (self.pv_rest(t - 1) if t else 0)
