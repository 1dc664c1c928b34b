"""Arithmetic on whole rows.

Numba checks any index that might be negative, which rules out vector instructions. These loops count
from zero over a slice, so they need no check. The first row sets the length.
"""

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
def dot(one: Floats, other: Floats) -> float:
    # The compiler splits a sum of plain numbers by itself, so that an addition need not wait for the one before.
    split = len(one) // 2 if has_lanes(other) else 0
    total, second, rest, other_rest = 0.0, 0.0, one[split:], other[split:]
    for k in range(split):
        total += one[k] * other[k]
        second += rest[k] * other_rest[k]
    rest, other_rest = rest[split:], other_rest[split:]
    for k in range(len(rest)):
        total += rest[k] * other_rest[k]
    return total + second


@inner
def dot_of_three(one: Floats, other: Floats, third: Floats) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k] * third[k]
    return total
