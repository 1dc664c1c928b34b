"""Next year's analysis, simulated: new deaths on the model mortality, the window rolled and the tests redone."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from levetid.transforms.analysis.design import by_class
from levetid.transforms.analysis.group_result import BETA_NAMES, GroupResult
from levetid.transforms.analysis.groups import with_benchmark
from levetid.transforms.analysis.hierarchy import MODELS
from levetid.transforms.mortality import Mortality, moved

BATCH = 1000


def used(results: Sequence[GroupResult]) -> list[GroupResult]:
    """The groups of the model basis, in an order that does not depend on how they arrived."""
    return sorted((result for result in results if result.used), key=lambda r: (r.group.sex, r.group.status))


def simulate_batch(
    cells: pl.DataFrame,
    results: Sequence[GroupResult],
    benchmark: Mapping[str, Mortality],
    *,
    seed: int,
    batch: int,
    size: int,
    window: Sequence[int] | None = None,
) -> pl.DataFrame:
    """The model and betas of each repetition and used group. Batches are numbered from 0, and hold up to `BATCH`.

    Next year has the last year's exposure by age. `window` is the analysis's years, by default those of `cells`.
    """
    years = window or cells["year"].unique().to_list() or [benchmark["female"].year]
    first, last = min(years), max(years)
    tables = {last + 1: {sex: moved(table, last + 1) for sex, table in benchmark.items()}}
    coming = with_benchmark(cells.filter(year=last).with_columns(year=last + 1, deaths=0), tables)
    frames = []
    for stream, result in enumerate(used(results)):
        kept, new = result.group.cells_of(cells.filter(pl.col("year") > first)), result.group.cells_of(coming)
        means = by_class(new.with_columns(fitted=result.fitted(new)), "fitted")
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, stream)))
        deaths = by_class(kept, "deaths") + random.poisson(means, (size, len(means)))
        sizes, betas = result.redone(deaths, by_class(kept, "expected") + by_class(new, "expected"))
        rows = {"repetition": batch * BATCH + np.arange(size), "model": np.array(MODELS)[sizes]}
        frames.append(result.group.labelled(pl.DataFrame(rows | dict(zip(BETA_NAMES, betas.T, strict=True)))))
    return pl.concat(frames)
