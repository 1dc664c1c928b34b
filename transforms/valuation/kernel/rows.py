"""Arithmetic on whole rows.

Numba checks any index that might be negative, which rules out vector instructions. These loops count
from zero over a slice, so they need no check. The first row sets the length.
"""

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.lanes import has_lanes


@inner
def fill(out: Floats, value: float) -> None:
    for k in range(len(out)):
        out[k] = value


@inner
def scale(out: Floats, row: Floats, factor: float) -> None:
    for k in range(len(out)):
        out[k] = row[k] * factor


@inner
def shift(out: Floats, value: float) -> None:
    for k in range(len(out)):
        out[k] += value


@inner
def add(out: Floats, row: Floats, factor: float) -> None:
    if factor != 0:
        for k in range(len(out)):
            out[k] += row[k] * factor


@inner
def multiply(out: Floats, one: Floats, other: Floats) -> None:
    for k in range(len(out)):
        out[k] = one[k] * other[k]


@inner
def add_product(out: Floats, one: Floats, other: Floats, factor: float) -> None:
    if factor != 0:
        for k in range(len(out)):
            out[k] += one[k] * other[k] * factor


@inner
def add_by_month(out: Floats, row: Floats, steps_a_month: int, factor: float) -> None:
    """Here `row` sets the length."""
    if steps_a_month == 1:
        add(out[: len(row)], row, factor)
    else:
        for k in range(len(row)):
            out[k // steps_a_month] += row[k] * factor


@inner
def _product(one: Floats, other: Floats, third: Floats | None, k: int) -> float:
    product: float = one[uint64(k)] * other[uint64(k)]
    if third is not None:
        product *= third[uint64(k)]
    return product


@inner
def sum_of_products(one: Floats, other: Floats, third: Floats | None) -> float:
    """Sums are split, so that an addition need not wait for the last. For plain numbers the compiler does that."""
    part = len(one) // 3 if has_lanes(other) else 0
    first = middle = last = 0.0
    for k in range(part):
        first += _product(one, other, third, k)
        middle += _product(one, other, third, part + k)
        last += _product(one, other, third, 2 * part + k)
    for k in range(3 * part, len(one)):
        last += _product(one, other, third, k)
    return first + middle + last


@inner
def dot(one: Floats, other: Floats) -> float:
    return sum_of_products(one, other, None)
