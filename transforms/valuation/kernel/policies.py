"""One free-policy factor for a policy: 1 − ρ(u) = Σ π·a*(u) / Σ b·A*(u) over its coverages.

This is not linear in b and π, so it is found policy by policy. The cells supply A*, a* and W through the Pool,
and a coverage then costs a few dot products. ρ is constant within each month.
"""

from typing import NamedTuple

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import entry, inner
from levetid.transforms.valuation.kernel.model import KINDS
from levetid.transforms.valuation.kernel.records import (
    BENEFIT,
    FIRST_ORDER,
    FREE_POLICY_VALUE,
    PREMIUM,
    Indices,
    Ints,
    Pool,
    Record,
    Records,
)

# What free policies change in a holding's figures: the value as a free policy from today, the provision of the rows
# that may surrender today, and from CONVERSIONS on the columns of `Pool.conversions`.
TODAY, SURRENDERABLE, CONVERSIONS = range(3)


class Pooled(Record):
    """A contract's cell of benefits and cell of premiums, and its rows in the Pool."""

    cell: int
    premium_cell: int
    row: int
    premium_row: int
    holder_row: int
    # Months to the pension age.
    months: int
    is_active: int
    may_surrender: int


class Policies(NamedTuple):
    """Policy p has the coverages `starts[p]` to `starts[p + 1]`. `contract` indexes the Pooled in `contracts`."""

    starts: Ints
    contract: Indices
    holding: Indices
    benefit: Floats
    premium: Floats
    contracts: Records


@inner
def _unpaid_shares(room: Floats, pool: Pool, policies: Policies, first: int, last: int) -> int:
    """Write 1 − ρ by month into `room[0]` for the policy of these coverages, and return for how many months.

    ρ is 0 where it has no benefits left.
    """
    months = policies.contracts[policies.contract[first]].months
    unpaid, whole = room[0, :months], room[1, :months]
    rows.fill(unpaid, 0.0)
    rows.fill(whole, 0.0)
    for i in range(first, last):
        own = policies.contracts[policies.contract[i]]
        rows.add(whole, pool.reserves[own.row], policies.benefit[i])
        rows.add(unpaid, pool.reserves[own.premium_row], -policies.premium[i])
    for k in range(months):
        share = unpaid[k] / whole[k]
        unpaid[k] = share if whole[k] > 0 else 1.0
    return len(unpaid)


@inner
def _unpaid_today(figures: Floats, policies: Policies, first: int, last: int) -> float:
    unpaid = whole = 0.0
    for i in range(first, last):
        own = policies.contracts[policies.contract[i]]
        whole += policies.benefit[i] * figures[own.cell, FIRST_ORDER, BENEFIT]
        unpaid -= policies.premium[i] * figures[own.premium_cell, FIRST_ORDER, PREMIUM]
    return unpaid / whole if whole > 0 else 1.0


@entry
def give_up(pool: Pool, policies: Policies, room: Floats) -> None:
    """Fill `pool.given_up`, which starts at zero."""
    for p in range(len(policies.starts) - 1):
        first, last = policies.starts[p], policies.starts[p + 1]
        unpaid = room[0, : _unpaid_shares(room, pool, policies, first, last)]
        for i in range(first, last):
            row = policies.contracts[policies.contract[i]].holder_row
            rows.add(pool.given_up[row, : len(unpaid)], unpaid, policies.benefit[i])


@entry
def value_given_up(out: Floats, pool: Pool, policies: Policies, figures: Floats, curve: int, room: Floats) -> None:
    """Subtract from `out[holding]` the value of what free policies give up."""
    for p in range(len(policies.starts) - 1):
        first, last = policies.starts[p], policies.starts[p + 1]
        unpaid = room[0, : _unpaid_shares(room, pool, policies, first, last)]
        today = _unpaid_today(figures, policies, first, last)
        for i in range(first, last):
            own, changes = policies.contracts[policies.contract[i]], out[policies.holding[i]]
            benefit, best = policies.benefit[i], 0.0
            for column in range(pool.conversions.shape[2]):
                value = benefit * rows.dot(unpaid, pool.conversions[curve, own.row, column])
                changes[CONVERSIONS + column] -= value
                best += value if column < KINDS else 0.0
            changes[SURRENDERABLE] -= best * own.may_surrender
            changes[TODAY] -= benefit * today * figures[own.cell, FREE_POLICY_VALUE, BENEFIT] if own.is_active else best
