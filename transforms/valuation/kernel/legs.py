"""The legs of a cell's product, with their milestones turned into steps."""

from typing import NamedTuple

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.layout import Grid, Ints


class Products(NamedTuple):
    """Product p has the legs `first[p]` to `first[p + 1]`."""

    first: Ints
    # [leg, KIND or WHO]
    kinds: Ints
    # [leg, FIRST to PAY_TO, weight]: each time is a weighted sum of 1 month and the cell's columns in TIMED.
    times: Ints
    shares: Floats


TIMED = (at.AGE, at.PENSION, at.EXPIRY, at.TERM)


@inner
def fill_legs(legs: Ints, shares: Floats, products: Products, grid: Grid, cell: Ints) -> int:
    """Write the cell's legs, and return how many it has."""
    first = products.first[cell[at.PRODUCT]]
    count = products.first[cell[at.PRODUCT] + 1] - first
    for leg in range(count):
        legs[leg, at.KIND], legs[leg, at.WHO] = products.kinds[first + leg, 0], products.kinds[first + leg, 1]
        shares[leg] = products.shares[first + leg]
        for column in range(4):
            time = products.times[first + leg, column, 0] * (grid.per_year // 12)
            for term in range(len(TIMED)):
                time += products.times[first + leg, column, term + 1] * cell[TIMED[term]]
            legs[leg, at.FIRST + column] = time
    return count


@inner
def span_of(leg: Ints, steps: int) -> tuple[int, int]:
    """The leg's steps among the first `steps`. Neither end is negative, so they can bound a slice."""
    return max(leg[at.FIRST], 0), max(min(leg[at.LAST], steps), 0)


@inner
def weights(who: int, share: float) -> tuple[float, float, float]:
    """What a leg pays for the active state, the disabled state and disablement."""
    return (
        share if who & at.WHEN_ACTIVE else 0.0,
        share if who & at.WHEN_DISABLED else 0.0,
        share if who & at.ON_DISABLEMENT else 0.0,
    )


@inner
def births_index(grid: Grid, cell: Ints, step: int) -> int:
    """Where a step, which may lie in the past, is in `births_to_come`."""
    return int(at.MARGIN_YEARS * grid.per_year + cell[at.AGE] + step)


@inner
def to_come(grid: Grid, cell: Ints, step: int) -> float:
    return float(grid.births_to_come[cell[at.SEX], 0, births_index(grid, cell, step)])


@inner
def mean_to_come(grid: Grid, cell: Ints, step: int) -> float:
    return float(grid.births_to_come[cell[at.SEX], 1, births_index(grid, cell, step)])
