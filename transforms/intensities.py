"""Intensities given by a formula in exact age."""

import math
from dataclasses import dataclass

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


def intensity_at(intensity: Intensity, ages: Floats) -> Floats:
    """The intensity at exact ages: zero outside its pieces, and floored at zero."""
    rates = np.zeros(ages.shape)
    for piece in intensity:
        inside = (ages >= piece.start) & (ages < (math.inf if piece.end is None else piece.end))
        if piece.linear is not None:
            slope, intercept = piece.linear
            rates[inside] = slope * ages[inside] + intercept
        elif piece.makeham is not None:
            a, b, c = piece.makeham
            rates[inside] = a + 10 ** (b + c * ages[inside] - 10)
    return np.maximum(rates, 0)


def step_means(intensity: Intensity, per_year: int, years: int) -> Floats:
    """The mean intensity in each step of 1/per_year years of age, from birth."""
    points = 10
    ages = (np.arange(years * per_year * points) + 0.5) / (per_year * points)
    return intensity_at(intensity, ages).reshape(-1, points).mean(axis=1)
