"""The present value of one sex's closed portfolio when both its mortality and its lifetimes are uncertain."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import END_OF_LIFE, valuation_rates
from levetid.transforms.realisation.model_points import ages_in_months, has_spouses, totals
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.kernel.records import Ints
from levetid.transforms.valuation.scenarios import Scenario, death_at
from levetid.transforms.valuation.valuation import Valuation, Valuer

# Lifetimes are drawn for this many members, those whose value varies most. The rest sum to a normal variable.
MOST_DRAWN = 500
# Years from now. A death within an interval is valued at its middle.
_EDGES = np.concatenate([np.arange(0, 10), np.arange(10, 50, 2), np.arange(50, END_OF_LIFE + 5, 5)])
_OWN_NODES, _SPOUSE_NODES = 9, 5
# Repetitions or members handled at a time, which bounds the memory.
_CHUNK = 2000


@dataclass(frozen=True)
class _Lives:
    """`hazards[cohort, edge]` is the cumulative mortality. The valuation has a scenario for each interval of death."""

    valuation: Valuation
    cohort: Ints
    hazards: Floats

    def values(self, start: int, end: int) -> Floats:
        """[member, interval of death]"""
        return self.valuation.scenario_values(self.valuation.portfolio.member_starts[start : end + 1])[1:].T

    def moments(self, factors: Floats) -> tuple[Floats, Floats]:
        """Each member's mean and variance [member, factor]."""
        alive = np.exp(-self.hazards[:, None, :] * factors[:, None])
        # Whoever is alive at the last edge dies in the last interval.
        alive[:, :, -1] = 0
        dying = -np.diff(alive)
        means, variances = np.empty((2, len(self.cohort), len(factors)))
        for start in range(0, len(self.cohort), _CHUNK):
            part = slice(start, start + _CHUNK)
            values, weights = self.values(part.start, part.stop)[:, None, :], dying[self.cohort[part]]
            means[part] = (weights * values).sum(axis=2)
            variances[part] = (weights * (values - means[part, :, None]) ** 2).sum(axis=2)
        return means, variances

    def draw(self, members: Ints, factors: Floats, random: np.random.Generator) -> Floats:
        """These members' total present value under each factor, with a random lifetime for each."""
        values = np.concatenate(
            [
                self.values(start, start + _CHUNK)[members[members // _CHUNK == start // _CHUNK] - start]
                for start in range(0, len(self.cohort), _CHUNK)
            ]
        )
        # One sorted axis holds every member's edges, each mapped into a unit interval of their own.
        offsets = np.arange(len(members))[:, None]
        hazards = self.hazards[self.cohort[members], :-1]
        axis, sums = (2 * offsets + hazards / (1 + hazards)).ravel(), np.empty(len(factors))
        for start in range(0, len(factors), _CHUNK):
            part = slice(start, start + _CHUNK)
            fatal = random.standard_exponential((len(members), len(factors[part])))
            intervals = np.searchsorted(axis, 2 * offsets + fatal / (factors[part] + fatal), "right") - 1
            sums[part] = values.ravel()[intervals].sum(axis=0)
        return sums


def _cumulative_mortality(setup: Setup, cohorts: pl.DataFrame, edges: Ints) -> Floats:
    """[cohort, edge], for those who stay in the status that they have now."""
    months = np.arange(12 * edges[-1])
    first_year, first_month = divmod(setup.date.year * 12 + setup.date.month, 12)
    year = (first_month + months) // 12
    ages = ages_in_months(cohorts["birth_month"], setup.date)[:, None] + months
    rates = np.empty(ages.shape)
    for (group, sex, status), rows in cohorts.with_row_index().group_by("investment_group", "sex", "status"):
        table = valuation_rates(setup.mortality.of(group)[sex][status], first_year + np.arange(year[-1] + 1), 12)
        index = rows["index"].to_numpy()
        rates[index] = table[year, np.minimum(ages[index], table.shape[1] - 1)]
    return np.column_stack([np.zeros(len(rates)), np.cumsum(rates / 12, axis=1)])[:, 12 * edges]


def _lives(valuer: Valuer, setup: Setup) -> _Lives:
    portfolio = valuer.portfolio
    disabled = (pl.col("state") == "disabled") | pl.col("status").eq_missing("disabled")
    status = pl.when(disabled).then(pl.lit("disabled")).otherwise(pl.lit("active"))
    keys = portfolio.contracts.select("investment_group", "sex", "birth_month", status=status)
    cohorts = keys.unique(maintain_order=True)
    of_contract = keys.join(cohorts.with_row_index(), keys.columns, "left", maintain_order="left")["index"].to_numpy()
    longest = END_OF_LIFE - ages_in_months(cohorts["birth_month"], setup.date).min() / 12
    edges = _EDGES[: max(int(np.searchsorted(_EDGES, longest)), 1) + 1]
    valuation = valuer.value(setup, [death_at((start + end) / 2) for start, end in pairwise(edges)], cash_flows=False)
    cohort = of_contract[portfolio.contract[portfolio.member_starts[:-1]]].astype(np.int64)
    return _Lives(valuation, cohort, _cumulative_mortality(setup, cohorts, edges))


def _nodes(factors: Floats, count: int) -> Floats:
    """Factors that span those drawn. Even steps in the cube root suit a gamma variable, which it makes near normal."""
    return np.linspace(np.cbrt(factors.min()) * 0.999, np.cbrt(factors.max()), count) ** 3


def _interpolated(nodes: Floats, values: Floats, factors: Floats) -> Floats:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(np.cbrt(nodes), values)(np.cbrt(factors)))


def excess(
    valuer: Valuer, setup: Setup, factors: Floats, spouse_factors: Floats, random: np.random.Generator
) -> Floats:
    """The present value less the reserve in each repetition, given its factors on members' and spouses' mortality.

    The mean under a factor comes from the full valuation model; only the scatter around it comes from the grid.
    """
    lives = _lives(valuer, setup)
    nodes = _nodes(factors, _OWN_NODES)
    spouse_nodes = _nodes(spouse_factors, _SPOUSE_NODES if has_spouses(lives.valuation) else 0)
    scenarios = [Scenario(mortality_scale=node, same_sex_mortality_scale=node) for node in nodes.tolist()]
    scenarios += [Scenario(spouse_mortality_scale=node) for node in spouse_nodes.tolist()]
    reserve, *scaled = totals(valuer.value(setup, scenarios, cash_flows=False))
    changes = np.array(scaled) - reserve

    means, variances = lives.moments(nodes)
    ranked = np.argsort(-variances[:, len(nodes) // 2], kind="stable")
    drawn, rest = np.sort(ranked[:MOST_DRAWN]), ranked[MOST_DRAWN:]
    found = _interpolated(nodes, changes[: len(nodes)] - means[drawn].sum(axis=0), factors)
    found += lives.draw(drawn, factors, random)
    found += _interpolated(nodes, np.sqrt(variances[rest].sum(axis=0)), factors) * random.standard_normal(len(factors))
    if len(spouse_nodes):
        found += _interpolated(spouse_nodes, changes[len(nodes) :], spouse_factors)
    return found
