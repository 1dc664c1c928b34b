"""A Gompertz-Makeham graduation (udglatning) of deaths and exposure, by maximum likelihood."""

import numpy as np

from levetid.transforms.intensities import Floats

FEWEST_DEATHS = 5
# Mortality's c is near 0.04. The bound keeps a lone death at the edge of the data from taking c to infinity.
_STEEPEST = 0.15


def _best_share(deaths: Floats, flat: Floats, rising: Floats) -> Floats:
    """For each row of `rising`, the w in (0, 1) that maximises the concave Σ deaths·log(w·flat + (1 − w)·rising)."""
    share = np.full((len(rising), 1), 0.5)
    for halving in range(2, 32):
        slope = (deaths * (flat - rising) / (rising + share * (flat - rising))).sum(axis=1, keepdims=True)
        share += np.sign(slope) / 2**halving
    return share


def fit_makeham(ages: Floats, exposure: Floats, deaths: Floats) -> tuple[float, float, float] | None:
    """The Poisson estimate of a + 10^(b + c·x − 10) at the exact `ages`, with a ≥ 0. None if the data are too few.

    At the maximum, expected deaths sum to the actual. That leaves c and the share of deaths that is due to a.
    The likelihood can have several peaks in c, so c is searched on a grid that narrows around the best.
    """
    if deaths.sum() < FEWEST_DEATHS or len(np.unique(ages)) < 3:
        return None
    flat, slopes = exposure / exposure.sum(), np.linspace(-_STEEPEST, _STEEPEST, 61)
    for _ in range(5):
        weights = exposure * 10 ** (slopes[:, None] * ages)
        rising = weights / weights.sum(axis=1, keepdims=True)
        shares = _best_share(deaths, flat, rising)
        best = int(np.argmax((deaths * np.log(rising + shares * (flat - rising))).sum(axis=1)))
        share, slope = shares[best, 0], slopes[best]
        slopes = np.linspace(slopes[max(best - 1, 0)], slopes[min(best + 1, len(slopes) - 1)], 21)
    level = (1 - share) * deaths.sum() / weights[best].sum()
    return float(share * deaths.sum() / exposure.sum()), float(10 + np.log10(level)), float(slope)
