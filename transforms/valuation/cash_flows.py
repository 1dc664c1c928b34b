"""A portfolio's expected payments by investment group and step of time, and their present values."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cells import PROJECTION_MONTHS
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.kernel import layout as at

KINDS = ("benefits", "surrenders", "expenses", "premiums")
# Premiums come in, and the rest goes out.
SIGNS = np.array([1.0, 1.0, 1.0, -1.0])


@dataclass(frozen=True)
class CashFlows:
    """`parts` maps steps a year to the kernel's [group, flow, step], with benefits indexed."""

    parts: dict[int, Floats]

    def monthly(self, setup: Setup | None = None, inflation: float = 0.0, *, timed: bool = False) -> Floats:
        """[group, kind, month]: the payments, or with a `setup` their present values.

        `inflation` raises them all by that much a year, and `timed` weights each by the years until it is paid.
        """
        groups = len(next(iter(self.parts.values())))
        total = np.zeros((groups, len(KINDS), PROJECTION_MONTHS))
        for per_year, flows in self.parts.items():
            steps = flows.shape[2]
            spread, due = growth(inflation, per_year, steps)
            if setup is not None:
                factors = step_factors(setup, per_year, steps)
                spread, due = spread * factors[0], due * factors[1]
            if timed:
                spread, due = spread * (np.arange(steps) + 0.5) / per_year, due * np.arange(steps) / per_year
            values = flows[:, : len(KINDS)] * spread
            values[:, at.BENEFITS] += flows[:, at.DUE] * due
            months = values.reshape(groups, len(KINDS), -1, per_year // 12).sum(axis=3)
            total[:, :, : months.shape[2]] += months
        return total

    def first_order_reserves(self) -> Floats:
        """[group, month]: the expected first-order reserve at the start of each month."""
        groups = len(next(iter(self.parts.values())))
        total = np.zeros((groups, PROJECTION_MONTHS))
        for per_year, flows in self.parts.items():
            months = flows[:, at.RESERVE, :: per_year // 12]
            total[:, : months.shape[1]] += months
        return total


def by_year(monthly: Floats) -> Floats:
    return np.asarray(monthly.reshape(*monthly.shape[:-1], -1, 12).sum(axis=-1))


def net(by_kind: Floats) -> Floats:
    """Payments out less premiums, from [group, kind, time]."""
    return np.asarray((by_kind * SIGNS[:, None]).sum(axis=1))
