"""The Danish longevity stress: its factors for a run, and its parts beside the standard formula's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.flows.steps import effects, needs
from levetid.flows.steps.effects import Baseline
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.valuing import Coverages
from levetid.transforms.analysis import longevity_stress
from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup

_STANDARD = 0.8, 1.0


@dataclass(frozen=True)
class Stressed:
    """`npv` is by investment group. `amount` is the rise for those whose provision rises, as the SCR counts it."""

    npv: Floats
    amount: float


def expected_deaths(plan: Plan, analysed: Output | None = None) -> float | None:
    """H: as given, or from this run's analysis, or from the annual run that a quarter leans on."""
    if (given := plan.settings.risk_margin.expected_deaths) is not None:
        return given
    if analysed:
        years = needs.years_back(plan, plan.settings.analysis.years)
        return longevity_stress.expected_deaths(analysed.tables["actual_expected"], years)
    if (earlier := plan.analysis) and (window := earlier.record.facts.window):
        years = range(window.first_day.year, window.last_day.year + 1)
        return longevity_stress.expected_deaths(earlier.table("actual_expected"), years)
    return None


def with_stress(setup: Setup, deaths: float | None) -> Setup:
    """The setup with the Danish stress's factors, if its SCR is to use them."""
    terms = setup.assumptions
    if terms.longevity != "danish" or (deaths is None and terms.balances.scr is not None):
        return setup
    if deaths is None:
        raise RefusalError(
            'risk_margin.longevity is "danish", which needs the fund\'s expected deaths over five years, and there is '
            "no annual run for an earlier year to take them from. Make one, or set risk_margin.expected_deaths."
        )
    factors = longevity_stress.parts(terms.danish_stress, deaths)["size"]
    return replace(setup, assumptions=replace(terms, longevity_stress=factors))


def is_shown(plan: Plan) -> bool:
    """To a fund with a risk margin that asks for the Danish stress, and once a year to one that gives a population."""
    margin, has_population = plan.settings.risk_margin, plan.settings.sources.population_deaths is not None
    return margin.rules != "none" and (margin.longevity == "danish" or (plan.flow == "annual" and has_population))


def factors(setup: Setup, deaths: float) -> dict[str, tuple[float, float]]:
    return {**longevity_stress.parts(setup.assumptions.danish_stress, deaths), "standard": _STANDARD}


def value(coverages: Coverages, setup: Setup, stresses: Mapping[str, tuple[float, float]]) -> dict[str, Stressed]:
    portfolio, before = coverages.valuer.portfolio, effects.by_holding(coverages, setup)
    firsts = np.searchsorted(portfolio.holding_starts, portfolio.member_starts[:-1])
    found = {}
    for name, own in stresses.items():
        after = effects.by_holding(
            coverages, replace(setup, mortality=longevity_stress.stressed(setup.mortality, *own))
        )
        rises = np.maximum(np.add.reduceat(after - before, firsts), 0)
        found[name] = Stressed(portfolio.by_group(after), float(rises.sum()))
    return found


def table(baseline: Baseline, deaths: float, valued: Mapping[str, Stressed]) -> Output:
    """Each part is what it adds to those before it, so the three sum to `danish`."""
    changes, used = (
        baseline.effects({name: one.npv for name, one in valued.items()}),
        factors(baseline.summary.setup, deaths),
    )
    so_far = pl.DataFrame(
        {
            "part": name,
            "mortality_factor": level,
            "improvement_factor": trend,
            "amount": valued[name].amount,
            **changes[name],
        }
        for name, (level, trend) in used.items()
    )
    figures, ratios = pl.col("amount", "npv_change", "total_change"), pl.col("mortality_factor", "improvement_factor")
    parts = so_far.filter(pl.col("part") != "standard").with_columns(
        figures - figures.shift(fill_value=0), ratios / ratios.shift(fill_value=1)
    )
    wholes = so_far.filter(pl.col("part").is_in(["size", "standard"])).with_columns(
        pl.col("part").replace("size", "danish")
    )
    rows = pl.concat([parts, wholes]).with_columns(basis=pl.lit(baseline.basis), expected_deaths=deaths)
    return Output({"longevity_stress": rows})
