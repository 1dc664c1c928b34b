"""The evidence for the actuary's opinion on whether the analysis gives a true picture of the fund's mortality."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
import polars as pl

from levetid.transforms.analysis.actual_expected import actual_expected, actual_expected_on, expected_on
from levetid.transforms.analysis.design import by_class
from levetid.transforms.analysis.graduation import fit_makeham
from levetid.transforms.analysis.group_result import BETA_NAMES, GroupResult
from levetid.transforms.analysis.hierarchy import MODELS
from levetid.transforms.intensities import Floats, Piece, intensity_at
from levetid.transforms.mortality import END_OF_LIFE, Basis

__all__ = ["actual_expected_on", "evidence"]

Rows = Iterator[tuple[object, ...]]

# The usual least count for the χ² approximation, and below it a band of ages is called thin.
FEW_DEATHS = 5
# From 100 the model is the benchmark whatever the data say.
_THIN_BANDS = range(20, 100, 5)


def _schema(**columns: type[pl.DataType]) -> dict[str, type[pl.DataType]]:
    return {"sex": pl.String, "status": pl.String} | columns


def _real(names: str) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(names.split(), pl.Float64)


_SCHEMAS = {
    "residuals": _schema(age=pl.Int64, **_real("exposure deaths expected observed_mu residual")),
    "dispersion": _schema(pearson=pl.Float64, df=pl.Int64, **_real("dispersion p_value")),
    "thin_exposure": _schema(age_from=pl.Int64, age_to=pl.Int64, **_real("exposure deaths expected")),
    "leave_one_out": _schema(year=pl.Int64, model=pl.String, **_real(" ".join(BETA_NAMES)), changed=pl.Boolean),
    "graduation": _schema(
        age_from=pl.Int64, age_to=pl.Int64, **_real("a b c actual expected_graduated expected_model")
    ),
}


def _by_age(cells: pl.DataFrame) -> Floats:
    """Exposure, deaths and the model's expected deaths (rows) at each age from 0."""
    ages = cells["age"].to_numpy()
    columns = (cells[name].to_numpy() for name in ("exposure", "deaths", "fitted"))
    return np.array([np.bincount(ages, column, END_OF_LIFE) for column in columns], float)


def _residuals(cells: pl.DataFrame) -> Rows:
    """Deviance residuals by age, which stay nearer to normal than Pearson's where deaths are few."""
    from scipy.special import kl_div

    for age, (exposure, deaths, expected) in enumerate(_by_age(cells).T.tolist()):
        if exposure > 0:
            residual = np.sign(deaths - expected) * np.sqrt(max(2 * kl_div(deaths, expected), 0))
            yield age, exposure, deaths, expected, deaths / exposure, residual if np.isfinite(residual) else None


def _dispersion(cells: pl.DataFrame, result: GroupResult) -> Rows:
    """Pearson's χ², with neighbouring cells joined until five deaths are expected in each."""
    from scipy.special import chdtrc

    ordered = cells.sort("age", "year", "sex", "status")
    deaths, fitted = ordered["deaths"].to_numpy(), ordered["fitted"].to_numpy()
    ends, held = [0], 0.0
    for index, expected in enumerate(fitted.tolist()):
        held += expected
        if held >= FEW_DEATHS:
            ends.append(index + 1)
            held = 0.0
    # What is left over at the highest ages joins the last full cell.
    starts = ends[:-1]
    estimated = sum(result.parameters[f"se_{name}"].count() for name in BETA_NAMES)
    df = len(starts) - estimated
    if df < 1:
        yield None, 0, None, None
        return
    deaths, fitted = np.add.reduceat(deaths, starts), np.add.reduceat(fitted, starts)
    pearson = float(((deaths - fitted) ** 2 / fitted).sum())
    yield pearson, df, pearson / df, float(chdtrc(df, pearson))


def _thin_exposure(cells: pl.DataFrame) -> Rows:
    """The stretches of age in which every band of five years has under five expected deaths."""
    sums, width = _by_age(cells), _THIN_BANDS.step
    for thin, run in groupby(_THIN_BANDS, lambda start: sums[2, start : start + width].sum() < FEW_DEATHS):
        if thin:
            starts = list(run)
            yield starts[0], starts[-1] + width - 1, *sums[:, starts[0] : starts[-1] + width].sum(axis=1).tolist()


def _leave_one_out(cells: pl.DataFrame, result: GroupResult) -> Rows:
    for year in cells["year"].unique().sort():
        rest = cells.filter(pl.col("year") != year)
        sizes, betas = result.redone(by_class(rest, "deaths")[None], by_class(rest, "expected"))
        yield year, MODELS[sizes[0]], *betas[0].tolist(), MODELS[sizes[0]] != result.model


def _graduation(cells: pl.DataFrame, breaks: Sequence[int], last_year: int) -> Rows:
    """PenSam's table 5: graduated on the whole window, then set against the model on the last year's exposure.

    On the window itself, the graduation would return the actual deaths by construction.
    """
    window, last = _by_age(cells), _by_age(cells.filter(pl.col("year") == last_year))
    for start, end in pairwise(sorted({0, *breaks, window.shape[1]})):
        ages = start + np.flatnonzero(window[0, start:end])
        if not len(ages):
            continue
        middles = ages.astype(float) + 0.5
        makeham = fit_makeham(middles, window[0, ages], window[1, ages])
        ages = ages[ages < last.shape[1]]
        exposure, actual, expected = last[:, ages]
        rates = intensity_at((Piece(makeham=makeham),), middles[: len(ages)])
        graduated = float((exposure * rates).sum()) if makeham else None
        yield start, end - 1, *(makeham or (None,) * 3), float(actual.sum()), graduated, float(expected.sum())


def evidence(
    cells: pl.DataFrame, results: Sequence[GroupResult], filed: Basis, graduation_breaks: Sequence[int]
) -> dict[str, pl.DataFrame]:
    """The tables by name. A group is judged against its own model, except that the basis `model` is the one in use."""
    rows: dict[str, list[tuple[object, ...]]] = {name: [] for name in _SCHEMAS}
    on_model, last_year = np.zeros(len(cells)), int(cells["year"].to_numpy().max(initial=0))
    for result in results:
        own = result.group.cells_of(cells.with_row_index())
        own = own.with_columns(fitted=result.fitted(own))
        if result.used:
            on_model[own["index"].to_numpy()] = own["fitted"].to_numpy()
        found = {
            "residuals": _residuals(own),
            "dispersion": _dispersion(own, result),
            "thin_exposure": _thin_exposure(own),
            "leave_one_out": _leave_one_out(own, result),
            "graduation": _graduation(own, graduation_breaks, last_year),
        }
        for name, new in found.items():
            rows[name] += [(result.group.sex, result.group.status, *row) for row in new]
    expected = {"filed": expected_on(cells, filed), "benchmark": cells["expected"].to_numpy(), "model": on_model}
    return {"actual_expected": actual_expected(cells, expected, [result.group for result in results])} | {
        name: pl.DataFrame(rows[name], schema=schema, orient="row").sort("sex", "status", maintain_order=True)
        for name, schema in _SCHEMAS.items()
    }
