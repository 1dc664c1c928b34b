"""The letter's hierarchy of likelihood-ratio tests (testhierarki). Arrays may have leading axes of samples."""

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.analysis.design import Flags
from levetid.transforms.analysis.newton import fit_samples
from levetid.transforms.intensities import Floats

Sizes = NDArray[np.int64]

LEVEL = 0.05
# A model's index is its size: the number of free betas.
MODELS = ("H0", "H1", "H2", "M0")
# The hypothesis and the model that it is tested against, in steps 1 to 4.
HYPOTHESES = np.array([0, 2, 1, 0])
AGAINST = np.array([3, 3, 2, 1])
DEGREES_OF_FREEDOM = AGAINST - HYPOTHESES


def statistics(gains: Floats) -> Floats:
    """−2 log Q of each step, from the gain of each model over the benchmark. Rounding cannot make one negative."""
    nested = np.maximum.accumulate(gains, axis=-1)
    return np.asarray(nested[..., AGAINST] - nested[..., HYPOTHESES])


def p_values(statistics: Floats, step: int | slice = slice(None)) -> Floats:
    """Of every step, or of the one that is numbered `step` from 0."""
    from scipy.special import chdtrc

    return np.asarray(chdtrc(DEGREES_OF_FREEDOM[step], statistics[..., step]))


def reached(rejected: Flags) -> Flags:
    """Step 1 goes on when it rejects, and steps 2 and 3 when they accept."""
    goes_on = rejected[..., :3] == [True, False, False]
    first = np.ones_like(goes_on[..., :1])
    return np.logical_and.accumulate(np.concatenate([first, goes_on], axis=-1), axis=-1)


def selected(rejected: Flags) -> Sizes:
    """The model that the hierarchy ends in: the one that a rejection in steps 2 to 4 falls back on, or else H0."""
    return np.asarray(((rejected & reached(rejected)) * AGAINST)[..., 1:].sum(axis=-1))


def select_samples(deaths: Floats, expected: Floats, size: int | None = None) -> tuple[Sizes, Floats]:
    """Each sample's model and betas, by the hierarchy or for a given `size`. With no finite estimate it is H0.

    A model is fitted only to the samples that reach its test.
    """
    if size is not None:
        fits = fit_samples(deaths, expected, size)
        return size * fits.finite.astype(np.int64), fits.betas
    shape = len(deaths), len(MODELS)
    gains, finite, betas = np.zeros(shape), np.ones(shape, bool), np.zeros((*shape, 3))
    rejected = np.zeros((len(deaths), len(HYPOTHESES)), bool)
    for step in range(len(HYPOTHESES)):
        rows = np.flatnonzero(reached(rejected)[:, step])
        # H0 is the benchmark, so the steps that test it have no hypothesis to fit.
        if free := (HYPOTHESES[step] if step else AGAINST[step]):
            fits = fit_samples(deaths[rows], expected, int(free))
            gains[rows, free], finite[rows, free], betas[rows, free] = fits.gain, fits.finite, fits.betas
        rejected[rows, step] = p_values(statistics(gains[rows]), step) < LEVEL
    sizes = selected(rejected)
    chosen = np.arange(len(deaths)), sizes
    return sizes * finite[chosen], betas[chosen]
