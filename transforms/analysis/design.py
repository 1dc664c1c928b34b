"""The regressors of the Poisson model, and what the data allow them to estimate.

The likelihood depends on the cells only through their deaths and expected deaths summed by age. All ages up to 40
share their regressors, and from 100 they are zero, so 60 classes of age carry everything.
"""

from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import regressors

Flags = NDArray[np.bool_]

CLASS_AGES = np.arange(40, 100)
REGRESSORS = regressors(CLASS_AGES)
# The regressors are twentieths, so questions of sign and rank can be settled in whole numbers.
_WHOLE = np.rint(20 * REGRESSORS).astype(np.int64)


def by_class(cells: pl.DataFrame, column: str) -> Floats:
    """A column's sum in each class of age."""
    classes = np.maximum(cells["age"].to_numpy() - CLASS_AGES[0], 0)
    return np.bincount(classes, cells[column].to_numpy(), len(CLASS_AGES))[: len(CLASS_AGES)].astype(float)


def as_bits(classes: Flags) -> NDArray[np.int64]:
    """Each row as one number, which sorts far faster than the row."""
    return np.asarray(classes @ (1 << np.arange(classes.shape[1], dtype=np.int64)))


def estimable(classes: Flags, size: int) -> list[int]:
    """Which of the first `size` betas these classes can tell apart from zero and from the betas before them."""
    columns: list[int] = []
    for column in range(size if classes.any() else 0):
        if np.linalg.matrix_rank(_WHOLE[classes][:, [*columns, column]]) > len(columns):
            columns.append(column)
    return columns


@lru_cache(maxsize=256)
def _escapes(exposed: tuple[bool, ...], size: int) -> Flags:
    """For each edge of the cone of directions in β that raise no exposed class's mean: the classes that it lowers."""
    classes = np.array(exposed)
    rows = _WHOLE[:, estimable(classes, size)] * classes[:, None]
    # An edge of a cone in n dimensions is perpendicular to n − 1 of its constraints.
    if rows.shape[1] == 3:
        first, second = np.triu_indices(len(rows), 1)
        edges = np.cross(rows[first], rows[second])
    elif rows.shape[1] == 2:
        edges = rows[:, ::-1] * [1, -1]
    else:
        edges = np.ones((1, rows.shape[1]), np.int64)
    changes = np.concatenate([edges, -edges]) @ rows.T
    lowered = changes[(changes <= 0).all(axis=1)] < 0
    return lowered[np.unique(as_bits(lowered), return_index=True)[1]]


def vanishing(deaths: Floats, expected: Floats, size: int) -> Flags:
    """[sample, class]: where the mean goes to zero as the likelihood nears its supremum with `size` free betas.

    The estimate is infinite exactly when some direction lowers the mean of classes without deaths and changes no
    other. Every such direction is a sum of edges that do the same, so looking at the edges is enough.
    """
    escapes = _escapes(tuple((expected > 0).tolist()), size)
    open_edges = ~((deaths > 0) @ escapes.T)
    return np.asarray(open_edges @ escapes)
