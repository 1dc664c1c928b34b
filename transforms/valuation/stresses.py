"""How far each stress of the standard formula's life module raises provisions (Regulation 2015/35, 136-143)."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.cash_flows import KINDS
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.scenarios import Scenario, mortality_times
from levetid.transforms.valuation.valuation import Valuation

SCENARIOS = {
    "mortality": mortality_times(1.15),
    "longevity": mortality_times(0.8),
    "catastrophe": Scenario(extra_deaths=0.0015),
    "disability": Scenario(early_disability_scale=1.35, disability_scale=1.25, recovery_scale=0.8),
    "more_surrenders": Scenario(surrender_scale=1.5),
    "more_free_policies": Scenario(free_policy_scale=1.5),
    "fewer_surrenders": Scenario(surrender_scale=0.5),
    "fewer_free_policies": Scenario(free_policy_scale=0.5),
}
_MASS_LAPSE = 0.4
_EXPENSES, _EXPENSE_INFLATION = 1.1, 0.01


@dataclass(frozen=True)
class Rise:
    """What a stress adds to the provision of each investment group. A group's may be negative."""

    by_group: Floats

    @property
    def gross(self) -> float:
        return max(float(self.by_group.sum()), 0.0)

    def net(self, bonus: Floats) -> float:
        """What is left when each group's bonus potential has taken all that it can."""
        return min(float(np.maximum(self.by_group - bonus, 0).sum()), self.gross)


class _Members:
    """A stress counts for a member as a whole, whichever groups the member's holdings are in."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._firsts = np.searchsorted(portfolio.holding_starts, portfolio.member_starts)

    def whole(self, change: Floats) -> Floats:
        """For each holding, the change of its member."""
        return np.repeat(np.add.reduceat(change, self._firsts[:-1]), np.diff(self._firsts))

    def rising(self, change: Floats) -> Floats:
        return np.asarray(change * (self.whole(change) > 0))


def rises(valuation: Valuation, longer_lived: Floats | None = None) -> dict[str, Rise]:
    """From a valuation with SCENARIOS. `longer_lived` is each holding's value under another longevity stress.

    The disability and expense stresses apply to everyone; the others only to members whose provision they raise.
    """
    portfolio, values = valuation.portfolio, valuation.holdings
    members, change = _Members(portfolio), dict(zip(SCENARIOS, valuation.scenario_changes(), strict=True))
    if longer_lived is not None:
        change["longevity"] = longer_lived - values["guaranteed_benefits"]
    surrender, free_policy = valuation.surrender_strain(), values["free_policy_value"] - values["guaranteed_benefits"]
    worse_exit = np.where(members.whole(surrender) > members.whole(free_policy), surrender, free_policy)
    by_holding = {
        **{risk: members.rising(change[risk]) for risk in ("mortality", "longevity", "catastrophe")},
        "disability": change["disability"],
        "lapse_up": members.rising(change["more_surrenders"]) + members.rising(change["more_free_policies"]),
        "lapse_down": members.rising(change["fewer_surrenders"]) + members.rising(change["fewer_free_policies"]),
        "lapse_mass": _MASS_LAPSE * members.rising(worse_exit),
    }
    flows, setup = valuation.projection.cash_flows, valuation.setup
    dearer = _EXPENSES * flows.monthly(setup, inflation=_EXPENSE_INFLATION) - flows.monthly(setup)
    found = {risk: Rise(portfolio.by_group(amounts)) for risk, amounts in by_holding.items()}
    return found | {"expense": Rise(dearer[:, KINDS.index("expenses")].sum(axis=1))}
