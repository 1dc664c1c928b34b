"""What other assumptions would do to provisions, found by valuations with no stresses and no cash flows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypedDict, TypeVar

from levetid.flows.steps.shocks import UNSHOCKED
from levetid.flows.steps.valuing import Coverages, Valued
from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.provisions import Position, provisions
from levetid.transforms.valuation.summary import Summary

K = TypeVar("K")


class Effect(TypedDict):
    npv_change: float | None
    total_change: float | None


UNVALUED = Effect(npv_change=None, total_change=None)


@dataclass(frozen=True)
class Baseline:
    """The valuation on `basis`, from which effects are measured. The balances belong to the position `booked`."""

    coverages: Coverages
    basis: str
    summary: Summary
    booked: Position

    @staticmethod
    def of(coverages: Coverages, basis: str, valued: Mapping[str, Valued]) -> "Baseline":
        return Baseline(coverages, basis, valued[basis].summary, valued[UNSHOCKED].summary.position)

    def with_mortality(self, mortality: Mortalities) -> Setup:
        return replace(self.summary.setup, mortality=mortality)

    def effects(self, npvs: Mapping[K, Floats]) -> dict[K, Effect]:
        """Each NPV by investment group, through the waterfall. The SCR's stresses and run-off stay as they were."""
        own = self.summary.position

        def sums(position: Position) -> Floats:
            return provisions(position, self.booked).reserves["npv", "total"].to_numpy().sum(axis=0, dtype=float)

        start = sums(own)
        changes = {
            key: sums(replace(own, groups=own.groups.with_columns(npv=npv))) - start for key, npv in npvs.items()
        }
        return {key: Effect(npv_change=float(npv), total_change=float(total)) for key, (npv, total) in changes.items()}


def by_holding(coverages: Coverages, setup: Setup) -> Floats:
    return coverages.valuer.value(setup, cash_flows=False).holdings["guaranteed_benefits"]


def npv(coverages: Coverages, setup: Setup) -> Floats:
    """By investment group."""
    return coverages.valuer.portfolio.by_group(by_holding(coverages, setup))
