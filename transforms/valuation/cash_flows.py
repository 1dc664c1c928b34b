"""A portfolio's expected payments by investment group and step of time, and their present values."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cells import PACES
from levetid.transforms.valuation.contracts import PROJECTION_MONTHS
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.kernel.model import BENEFITS
from levetid.transforms.valuation.kernel.records import Records

KINDS = ("benefits", "surrenders", "expenses", "premiums")
# Premiums come in, and the rest goes out.
SIGNS = np.array([1.0, 1.0, 1.0, -1.0])
_STEPS = {pace.per_year: pace.months * pace.per_year // 12 for pace in PACES}


@dataclass(frozen=True)
class CashFlows:
    """`parts` maps steps a year to the kernel's Flows by group, with benefits indexed."""

    parts: dict[int, Records]

    def _by_month(self, rows: dict[int, Floats]) -> Floats:
        """From [..., step] for each number of steps a year to their sum [..., month]."""
        total = np.zeros((*next(iter(rows.values())).shape[:-1], PROJECTION_MONTHS))
        for per_year, values in rows.items():
            months = values.reshape(*values.shape[:-1], -1, per_year // 12).sum(axis=-1)
            total[..., : months.shape[-1]] += months
        return total

    def monthly(self, setup: Setup | None = None, inflation: float = 0.0, *, timed: bool = False) -> Floats:
        """[group, kind, month]: the payments, or with a `setup` their present values.

        `inflation` raises them all by that much a year, and `timed` weights each by the years until it is paid.
        """
        values = {}
        for per_year, flows in self.parts.items():
            steps = _STEPS[per_year]
            spread, due = growth(inflation, per_year, steps)
            if setup is not None:
                factors = step_factors(setup, per_year, steps)
                spread, due = spread * factors[0], due * factors[1]
            if timed:
                spread, due = spread * (np.arange(steps) + 0.5) / per_year, due * np.arange(steps) / per_year
            values[per_year] = flows["spread"][:, :, :steps] * spread * SIGNS[:, None]
            values[per_year][:, BENEFITS] += flows["due"][:, :steps] * due
        return self._by_month(values)

    def first_order_reserves(self) -> Floats:
        """[group, month]: the expected first-order reserve at the start of each month."""
        return self._by_month(
            {
                per_year: flows["reserve"][:, : _STEPS[per_year]]
                * (np.arange(_STEPS[per_year]) % (per_year // 12) == 0)
                for per_year, flows in self.parts.items()
            }
        )


def by_year(monthly: Floats) -> Floats:
    return np.asarray(monthly.reshape(*monthly.shape[:-1], -1, 12).sum(axis=-1))


def net(by_kind: Floats) -> Floats:
    """Payments out less premiums, from [group, kind, time]."""
    return np.asarray((by_kind * SIGNS[:, None]).sum(axis=1))
