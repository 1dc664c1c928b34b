"""From cells back to members. These loops run over every coverage, and keep nothing per step."""

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.compiling import entry
from levetid.transforms.valuation.kernel.records import Indices, Ints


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
    first: int,
    last: int,
) -> None:
    """out[column, i]: the value of rows `starts[i]` to `starts[i + 1]`, for i from `first` to `last`.

    `units[contract, column]` holds the value of a krone of benefit, of a krone of premium, and of the fee.
    """
    for i in range(first, last):
        for column in range(units.shape[1]):
            total = 0.0
            for row in range(starts[i], starts[i + 1]):
                c = contract[row]
                total += benefit[row] * units[c, column, 0] + premium[row] * units[c, column, 1]
                if pays_fee[row]:
                    total += pays_fee[row] * units[c, column, 2]
            out[column, i] = total
