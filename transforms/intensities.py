"""Intensities given by a formula in exact age."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SEXES = ("female", "male")
STATUSES = ("active", "disabled")


@dataclass(frozen=True)
class Piece:
    """`slope·x + intercept`, or Makeham's `a + 10^(b + c·x − 10)`, on `start <= x < end`."""

    start: float = 0.0
    end: float | None = None
    linear: tuple[float, float] | None = None
    makeham: tuple[float, float, float] | None = None


Intensity = tuple[Piece, ...]

BUILT_IN: dict[str, Intensity] = {
    "G82M": (Piece(makeham=(0.0005, 5.88, 0.038)),),
    "G82K": (Piece(makeham=(0.0005, 5.728, 0.038)),),
    "GA82M": (Piece(makeham=(0.0004, 4.54, 0.06)),),
    "GA82K": (Piece(makeham=(0.0006, 4.71609, 0.06)),),
}


def _inside(piece: Piece, ages: Floats) -> NDArray[np.bool_]:
    return (ages >= piece.start) & (ages < (math.inf if piece.end is None else piece.end))


def outside(intensity: Intensity, ages: Floats) -> Floats:
    """1 at the ages that no piece covers, and 0 at the others."""
    return np.asarray(1 - sum((_inside(piece, ages) for piece in intensity), np.zeros(ages.shape)), float)


def times(intensity: Intensity, factor: float) -> Intensity:
    pieces = []
    for piece in intensity:
        if piece.linear is not None:
            pieces.append(replace(piece, linear=(factor * piece.linear[0], factor * piece.linear[1])))
        elif piece.makeham is not None:
            a, b, c = piece.makeham
            pieces.append(replace(piece, makeham=(factor * a, b + float(np.log10(factor)), c)))
    return tuple(pieces)


def intensity_at(intensity: Intensity, ages: Floats) -> Floats:
    """The intensity at exact ages: zero outside its pieces, and floored at zero."""
    rates = np.zeros(ages.shape)
    for piece in intensity:
        inside = _inside(piece, ages)
        if piece.linear is not None:
            slope, intercept = piece.linear
            rates[inside] = slope * ages[inside] + intercept
        elif piece.makeham is not None:
            a, b, c = piece.makeham
            rates[inside] = a + 10 ** (b + c * ages[inside] - 10)
    return np.maximum(rates, 0)


def step_points(per_year: int, years: int) -> Floats:
    """[step, point]: ages spread evenly over each step of 1/per_year years, from birth."""
    points = 10
    return ((np.arange(years * per_year * points) + 0.5) / (per_year * points)).reshape(-1, points)


def step_means(intensity: Intensity, per_year: int, years: int) -> Floats:
    """The mean intensity in each step of age."""
    return np.asarray(intensity_at(intensity, step_points(per_year, years)).mean(axis=1))
