"""The Poisson fit of an intensity, in the form that is assumed: the same pieces, each of the same kind."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from levetid.transforms.analysis.graduation import fit_makeham
from levetid.transforms.intensities import Floats, Intensity, Piece, intensity_at
from levetid.transforms.mortality import END_OF_LIFE

# With fewer moves than these, actual and expected, a piece is left as it is; or keeps its shape and gets a new level.
FEWEST_FOR_LEVEL, FEWEST_FOR_SHAPE = 5, 20
_DIGITS = 7


@dataclass(frozen=True)
class Observed:
    """Exposure and moves in years of age, whose middles are `ages`."""

    ages: Floats
    exposure: Floats
    moves: Floats

    def within(self, piece: Piece) -> "Observed":
        inside = (self.ages >= piece.start) & (self.ages < (math.inf if piece.end is None else piece.end))
        return Observed(self.ages[inside], self.exposure[inside], self.moves[inside])

    def expected(self, intensity: Intensity) -> Floats:
        return self.exposure * intensity_at(intensity, self.ages)


@dataclass(frozen=True)
class Refit:
    """`errors` are the fitted intensity's standard errors at the observed ages; NaN where nothing was estimated."""

    intensity: Intensity
    parameters: int
    errors: Floats


def log_likelihood(moves: Floats, means: Floats) -> float:
    if (means[moves > 0] <= 0).any():
        return -math.inf
    return float(moves[moves > 0] @ np.log(means[moves > 0]) - means.sum())


def _levelled(piece: Piece, seen: Observed) -> Piece:
    """The same shape, scaled to expect as many moves as there were. If it expects none, a constant."""
    moves, expected = float(seen.moves.sum()), float(seen.expected((piece,)).sum())
    if not moves or not expected:
        return replace(piece, linear=(0.0, moves / float(seen.exposure.sum())), makeham=None)
    factor = moves / expected
    if piece.makeham:
        a, b, c = piece.makeham
        return replace(piece, makeham=(factor * a, b + math.log10(factor), c))
    assert piece.linear
    return replace(piece, linear=(factor * piece.linear[0], factor * piece.linear[1]))


def _best_shape(shaped: Callable[[Floats], Piece], size: int, seen: Observed) -> Piece:
    """Whatever the shape, the best level expects as many moves as there were. The search starts from zeros."""
    from scipy.optimize import minimize

    def loss(values: Floats) -> float:
        means = seen.expected((shaped(values),))
        return -log_likelihood(seen.moves, means * seen.moves.sum() / (means.sum() or 1))

    options = {"initial_simplex": 0.3 * np.eye(size + 1, size, -1), "xatol": 1e-7, "fatol": 1e-9}
    return _levelled(shaped(minimize(loss, np.zeros(size), method="Nelder-Mead", options=options).x), seen)


def _reshaped(piece: Piece, seen: Observed) -> Piece:
    """A Makeham constant `a` that is 0 stays 0, and one that is positive does not turn negative."""
    middle, spread = float(np.average(seen.ages, weights=seen.moves)), float(np.ptp(seen.ages))
    if piece.makeham is None:
        return _best_shape(lambda v: replace(piece, linear=(v[0] / spread, 1 - v[0] * middle / spread)), 1, seen)
    if piece.makeham[0] > 0:
        return replace(piece, makeham=fit_makeham(seen.ages, seen.exposure, seen.moves))

    def shaped(values: Floats) -> Piece:
        c = float(np.clip(values[0], -10, 10)) / spread
        return replace(piece, makeham=(values[1] if len(values) > 1 else 0.0, 10 - c * middle, c))

    return _best_shape(shaped, 1 if piece.makeham[0] == 0 else 2, seen)


def _is_tame(piece: Piece) -> bool:
    """The settings refuse a formula that passes a million a year."""
    oldest = min(piece.end or END_OF_LIFE, END_OF_LIFE)
    return piece.makeham is None or piece.makeham[1] + piece.makeham[2] * oldest - 10 < 6


def _gradient(piece: Piece, ages: Floats, size: int) -> Floats:
    """[age, parameter]: columns that span the intensity's derivatives in the parameters that were estimated."""
    if size == 1:
        return intensity_at((piece,), ages)[:, None]
    ones, centred = np.ones(len(ages)), ages - ages.mean()
    if piece.makeham is None:
        return np.column_stack([ones, centred])
    rising = 10 ** (piece.makeham[1] + piece.makeham[2] * ages - 10)
    return np.column_stack([rising, rising * centred, ones][:size])


def _errors(piece: Piece, seen: Observed, size: int) -> Floats:
    """By the delta method, from Fisher's information."""
    rates = intensity_at((piece,), seen.ages)
    gradient = _gradient(piece, seen.ages, size) * (rates > 0)[:, None]
    gradient /= np.where(gradient.any(axis=0), np.abs(gradient).max(axis=0), 1)
    # A fit can pin the intensity to zero at an age with no moves, which would seem to be infinite information.
    floor = np.minimum(1 / seen.exposure, np.average(rates, weights=seen.exposure) / 20)
    weights = np.divide(seen.exposure, np.maximum(rates, floor), out=np.zeros(len(rates)), where=rates > 0)
    covariance = np.linalg.pinv(gradient.T @ (gradient * weights[:, None]))
    return np.where(rates > 0, np.sqrt(np.abs(((gradient @ covariance) * gradient).sum(axis=1))), np.nan)


def _fitted(piece: Piece, seen: Observed) -> tuple[Piece, int]:
    """With the number of parameters that were estimated. A constant stays a constant."""
    moves = seen.moves.sum()
    if max(moves, seen.expected((piece,)).sum()) < FEWEST_FOR_LEVEL:
        return piece, 0
    slope = piece.makeham[2] if piece.makeham else piece.linear and piece.linear[0]
    shows_shape = moves >= FEWEST_FOR_SHAPE and len(np.unique(seen.ages[seen.moves > 0])) >= 3
    if slope and shows_shape and _is_tame(found := _reshaped(piece, seen)):
        return found, 3 if piece.makeham and piece.makeham[0] else 2
    return _levelled(piece, seen), 1


def _rounded(piece: Piece) -> Piece:
    """To the digits that are printed, so that what is valued is what is pasted."""

    def short(value: float) -> float:
        return float(f"{value:.{_DIGITS}g}")

    if piece.makeham:
        a, b, c = map(short, piece.makeham)
        return replace(piece, makeham=(a, b, c))
    assert piece.linear
    return replace(piece, linear=(short(piece.linear[0]), short(piece.linear[1])))


def _gaps(assumed: Intensity) -> Iterator[Piece]:
    """The ages that no piece covers, where the assumption is a constant of zero."""
    reached: float | None = 0.0
    for piece in sorted(assumed, key=lambda piece: piece.start):
        if reached is not None and piece.start > reached:
            yield Piece(reached, piece.start, (0.0, 0.0))
        reached = piece.end
    if reached is not None:
        yield Piece(reached, None, (0.0, 0.0))


def refit(assumed: Intensity, observed: Observed) -> Refit:
    """Ages that no piece covers get a constant, if enough have moved there."""
    pieces, parameters, errors = [], 0, np.full(len(observed.ages), np.nan)
    for piece in sorted((*assumed, *_gaps(assumed)), key=lambda piece: piece.start):
        seen = observed.within(piece)
        found, size = _fitted(piece, seen)
        if size:
            pieces.append(_rounded(found))
            errors[np.isin(observed.ages, seen.ages)] = _errors(found, seen, size)
            parameters += size
        elif piece in assumed:
            pieces.append(piece)
    return Refit(tuple(pieces), parameters, errors)
