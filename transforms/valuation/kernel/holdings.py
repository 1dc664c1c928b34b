"""From cells back to members. These loops run over every coverage, and keep nothing per step."""

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.compiling import entry, prefetch
from levetid.transforms.valuation.kernel.records import Indices, Ints

# How many rows ahead a contract's values are asked for. They are scattered over more than the processor's cache.
_AHEAD = 12


@entry
def highest_rows(out: Ints, starts: Ints, contract: Indices, ranks: Ints) -> None:
    """Each member's row whose contract has the highest rank."""
    for member in range(len(out)):
        best = starts[member]
        for row in range(best + 1, starts[member + 1]):
            if ranks[contract[row]] > ranks[contract[best]]:
                best = row
        out[member] = best


@entry
def add_up(
    out: Floats,
    starts: Ints,
    contract: Indices,
    benefit: Floats,
    premium: Floats,
    pays_fee: NDArray[np.bool_] | Floats,
    units: Floats,
    totals: Floats,
    first: int,
    last: int,
) -> None:
    """out[column, i]: the value of rows `starts[i]` to `starts[i + 1]`, for i from `first` to `last`.

    `units[contract, :, column]` holds the value of a krone of benefit, of a krone of premium, and of the fee.
    `totals` is room for one stretch.
    """
    for i in range(first, last):
        for column in range(len(totals)):
            totals[column] = 0.0
        for row in range(starts[i], starts[i + 1]):
            coming = units[contract[min(row + _AHEAD, len(contract) - 1)]]
            for unit in range(len(coming)):
                prefetch(coming[unit])
            own, amount, paid, fee = units[contract[row]], benefit[row], premium[row], pays_fee[row]
            for column in range(len(totals)):
                totals[column] += amount * own[0, column] + paid * own[1, column] + fee * own[2, column]
        for column in range(len(totals)):
            out[column, i] = totals[column]
