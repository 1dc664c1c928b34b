"""The fit that is filed: one group's Poisson regression, by statsmodels."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.analysis.design import REGRESSORS, estimable, vanishing
from levetid.transforms.analysis.newton import NEGLIGIBLE, gain, maximise
from levetid.transforms.intensities import Floats


@dataclass(frozen=True)
class Fit:
    """`gain` is as in `Fits`. The betas that were estimated, and their standard errors, are keyed 0, 1, 2."""

    gain: float
    finite: bool
    betas: dict[int, float]
    errors: dict[int, float]


def _estimate(design: Floats, deaths: Floats, expected: Floats) -> tuple[Floats, list[float]]:
    """The betas, and their standard errors unless the information is singular to working precision."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    # statsmodels never shortens a step, and overshoots on sparse data unless it starts near the maximum.
    start = maximise(design, deaths[None], expected)[0]
    means = expected * np.exp(design @ start)
    # It also raises tiny means to a floor, which would give their classes a weight that they do not have.
    counted = means > NEGLIGIBLE
    if deaths[~counted].any() or np.linalg.cond(design.T @ (design * (means * counted)[:, None])) > 1e9:
        return start, []
    model = GLM(deaths[counted], design[counted], Poisson(), exposure=expected[counted])
    result = model.fit(start, method="newton", max_start_irls=0, tol=1e-6)
    return result.params, result.bse.tolist()


def fit(deaths: Floats, expected: Floats, size: int) -> Fit:
    """The model with the first `size` betas free, from deaths and expected deaths by class of age.

    Where the estimate is infinite, the supremum is the maximum over the classes whose mean does not go to zero.
    """
    lost = vanishing(deaths[None], expected, size)[0]
    kept = (expected > 0) & ~lost
    columns = estimable(kept, size)
    finite, gain_of_lost = not lost.any(), 2 * float(expected[lost].sum())
    if not columns:
        return Fit(gain_of_lost, finite, {}, {})
    design = REGRESSORS[kept][:, columns]
    betas, errors = _estimate(design, deaths[kept], expected[kept])
    total = gain_of_lost + float(gain(design @ betas, deaths[kept], expected[kept]))
    if not finite:
        return Fit(total, False, {}, {})
    return Fit(total, True, dict(zip(columns, betas.tolist(), strict=True)), dict(zip(columns, errors, strict=False)))
