"""The fit that is filed: one group's Poisson regression, by statsmodels."""

from dataclasses import dataclass

from levetid.transforms._analysis.design import REGRESSORS, estimable, vanishing
from levetid.transforms._analysis.newton import gain, maximise
from levetid.transforms._intensities import Floats


@dataclass(frozen=True)
class Fit:
    """`gain` is as in `Fits`. The betas that were estimated, and their standard errors, are keyed 0, 1, 2."""

    gain: float
    finite: bool
    betas: dict[int, float]
    errors: dict[int, float]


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

    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    design, deaths, expected = REGRESSORS[kept][:, columns], deaths[kept], expected[kept]
    # statsmodels never shortens a step, and overshoots on sparse data unless it starts near the maximum.
    start = maximise(design, deaths[None], expected)[0]
    model = GLM(deaths, design, Poisson(), exposure=expected)
    result = model.fit(start, method="newton", max_start_irls=0)
    total = gain_of_lost + float(gain(design @ result.params, deaths, expected))
    if not finite:
        return Fit(total, False, {}, {})
    betas, errors = (dict(zip(columns, values.tolist(), strict=True)) for values in (result.params, result.bse))
    return Fit(total, True, betas, errors)
