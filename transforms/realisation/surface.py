"""The reserve's response to the betas, so that thousands of repetitions need only a few valuations."""

from collections.abc import Callable, Mapping

import numpy as np

from levetid.transforms.analysis.group_result import Betas
from levetid.transforms.analysis.groups import Group
from levetid.transforms.intensities import Floats

# From betas to the log of the model's factor on the benchmark at the ages 40, 60 and 80, and back.
_TO_KNOTS = np.tril(np.ones((3, 3)))
_TO_BETAS = np.eye(3) - np.eye(3, k=-1)
# Between the extremes of a wide range of moves, these are valued too.
_WAYPOINTS = (-2.0, -0.7, 0.0, 0.7, 2.0)
_NO_MOVE = 1e-9


def response(
    change_on: Callable[[Mapping[Group, Betas]], float], group: Group, current: Betas, simulated: Floats
) -> Floats:
    """The change in reserve in each repetition from one group's betas [repetition, beta].

    It is the sum of the effects of moving mortality at each of the ages 40, 60 and 80 alone. Each is interpolated
    between valuations that span the repetitions, on a scale that levels off as the reserve does: a sparse group
    can give betas far too large for a polynomial.
    """
    from scipy.interpolate import PchipInterpolator

    def change_at(knot: int, move: float) -> float:
        beta1, beta2, beta3 = (current + move * _TO_BETAS[knot]).tolist()
        return change_on({group: (beta1, beta2, beta3)}) if move else 0.0

    total = np.zeros(len(simulated))
    for knot, moves in enumerate(np.einsum("rb,bk->kr", simulated - current, _TO_KNOTS)):
        low, high = min(moves.min(), 0), max(moves.max(), 0)
        ends = [end for end in (low, high) if abs(end) > _NO_MOVE]
        inner = [move for move in _WAYPOINTS if low <= 1.5 * move <= high]
        nodes = sorted({*ends, *inner, *([ends[0] / 2] if len(ends) == len(inner) == 1 else [])})
        if ends:
            curve = PchipInterpolator(np.arctan(np.array(nodes) / 2), [change_at(knot, move) for move in nodes])
            total += curve(np.arctan(moves / 2))
    return total
