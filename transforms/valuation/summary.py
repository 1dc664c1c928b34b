"""What is kept of a valuation once its members are added up."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation import capital, stresses
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import KINDS, by_year, net
from levetid.transforms.valuation.discounting import shifted
from levetid.transforms.valuation.provisions import Position
from levetid.transforms.valuation.scenarios import Scenario
from levetid.transforms.valuation.valuation import Valuation


@dataclass(frozen=True)
class Summary:
    """`groups` and `rises` are as in a `Position`. The rest are their tables, less the basis."""

    setup: Setup
    groups: pl.DataFrame
    rises: dict[str, stresses.Rise]
    cash_flows: pl.DataFrame
    sensitivities: pl.DataFrame

    @property
    def position(self) -> Position:
        return Position(self.groups, self.rises, self.setup.assumptions)


def needed_stresses(setup: Setup) -> list[Scenario]:
    """There is no need for them when the balances give the SCR."""
    return list(stresses.SCENARIOS.values()) if setup.assumptions.balances.scr is None else []


def _sums(valuation: Valuation) -> dict[str, Floats]:
    """With the earlier split, which is per member. Without bonus rights a free policy's value is no floor."""
    portfolio, values = valuation.portfolio, valuation.holdings
    terms = map(valuation.setup.assumptions.terms_of, portfolio.groups)
    with_bonus = np.array([own.bonus and not own.market_rate for own in terms])[portfolio.holding_group]
    guaranteed, retrospective = values["guaranteed_benefits"], values["retrospective_reserve"]
    floor = np.where(with_bonus, np.maximum(guaranteed, values["free_policy_value"]), guaranteed)
    return {
        "npv": portfolio.by_group(guaranteed),
        "first_order_reserve": portfolio.by_group(values["first_order_reserve"]),
        "retrospective_reserve": portfolio.by_group(retrospective),
        "bonus_potential_premiums": portfolio.by_group(floor - guaranteed),
        "bonus_potential_free_policy": portfolio.by_group(np.maximum(retrospective - floor, 0) * with_bonus),
        "value_adjustment": portfolio.by_group(np.maximum(floor - retrospective, 0)),
    }


def _cash_flow_table(valuation: Valuation) -> pl.DataFrame:
    flows, groups = valuation.projection.cash_flows, valuation.portfolio.groups
    amounts = by_year(flows.monthly())
    years = int(np.flatnonzero(amounts.any(axis=(0, 1))).max(initial=0)) + 1
    columns = {kind: amounts[:, row] for row, kind in enumerate(KINDS)}
    columns["present_value"] = net(by_year(flows.monthly(valuation.setup)))
    columns["first_order_reserve"] = flows.first_order_reserves()[:, ::12]
    keys = {
        "investment_group": [name for name in groups for _ in range(years)],
        "year": np.tile(np.arange(years) + 1, len(groups)),
    }
    return pl.DataFrame(keys | {name: values[:, :years].ravel() for name, values in columns.items()})


def _sensitivity_table(valuation: Valuation) -> pl.DataFrame:
    """Macaulay's duration of the net payments, and the change in NPV when all spot rates move a point before tax."""
    flows, setup = valuation.projection.cash_flows, valuation.setup

    def npv(shift: float, *, timed: bool = False) -> Floats:
        return np.asarray(net(flows.monthly(shifted(setup, shift), timed=timed)).sum(axis=1))

    base = npv(0)
    table = pl.DataFrame({"investment_group": valuation.portfolio.groups, "npv": base, "duration": npv(0, timed=True)})
    return table.with_columns(
        duration=pl.when(pl.col("npv") > 0).then(pl.col("duration") / pl.col("npv")),
        rate_up=npv(0.01) - base,
        rate_down=npv(-0.01) - base,
    )


def summarise(valuation: Valuation, longer_lived: Floats | None = None) -> Summary:
    """From a valuation with the `needed_stresses`. `longer_lived` is as for `stresses.rises`."""
    portfolio, setup, flows = valuation.portfolio, valuation.setup, valuation.projection.cash_flows
    run_off = capital.run_off(flows, setup)
    groups = pl.DataFrame(
        {
            "investment_group": portfolio.groups,
            "members": np.bincount(portfolio.holding_group, minlength=len(portfolio.groups)),
            **_sums(valuation),
            "first_year_premiums": flows.monthly()[:, KINDS.index("premiums"), :12].sum(axis=1),
            **{
                f"margin_per_scr_{rules}": capital.risk_margin(run_off, setup, rules)
                for rules in capital.COST_OF_CAPITAL
            },
        }
    )
    rises = stresses.rises(valuation, longer_lived) if setup.assumptions.balances.scr is None else {}
    return Summary(setup, groups, rises, _cash_flow_table(valuation), _sensitivity_table(valuation))
