"""Discount factors from a curve of annual spot rates."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup


def shifted(setup: Setup, shift: float) -> Setup:
    """With this added to every spot rate, before tax."""
    return replace(setup, curve=tuple(rate + shift for rate in setup.curve))


def after_tax(setup: Setup) -> Floats:
    """The spot rates less tax on returns (PAL)."""
    return np.asarray(setup.curve) * (1 - setup.assumptions.tax_rate)


def discount(setup: Setup, times: ArrayLike) -> Floats:
    """Log-linear between whole years, and at the last forward rate beyond the curve.

    A curve that is Δ old gives its forward factors, D(Δ + t)/D(Δ).
    """
    rates = after_tax(setup)
    terms = np.arange(len(rates) + 1)
    logs = -terms * np.log1p(np.concatenate([[0.0], rates]))

    def log_factor(years: ArrayLike) -> Floats:
        beyond = np.maximum(np.asarray(years) - terms[-1], 0)
        return np.asarray(np.interp(np.asarray(years, float), terms, logs) + beyond * (logs[-1] - logs[-2]))

    since = setup.forward_months / 12
    return np.exp(log_factor(since + np.asarray(times)) - log_factor(since))


def step_factors(setup: Setup, per_year: int, steps: int) -> tuple[Floats, Floats]:
    """The factors for a payment spread evenly over each step, and for one due at its start.

    Both are 0 in the months that are skipped, and time is counted from the end of those.
    """
    step = np.arange(steps) - setup.skipped_months * per_year // 12
    counted, convention = step >= 0, setup.assumptions.discounting
    if convention != "continuous":
        yearly = counted * discount(setup, step // per_year + (0.5 if convention == "mid_year" else 1.0))
        return yearly, yearly
    start, middle, end = (counted * discount(setup, (step + part) / per_year) for part in (0, 0.5, 1))
    return (start + 4 * middle + end) / 6, start


def growth(rate: float, per_year: int, steps: int) -> tuple[Floats, Floats]:
    """(1 + rate)^t in the middle of each step, and at its start."""
    step = np.arange(steps)
    return (1 + rate) ** ((step + 0.5) / per_year), (1 + rate) ** (step / per_year)
