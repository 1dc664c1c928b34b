"""Actual against expected deaths, by band of age, by year and in total."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from levetid.transforms.analysis.groups import Group, groups, tidy
from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import END_OF_LIFE, Basis, valuation_rates

# The labels sort as text in the order of age.
_BANDS = {0: "00-39", 40: "40-49", 50: "50-59", 60: "60-69", 70: "70-79", 80: "80-89", 90: "90+"}
_TAIL = 0.025
_SCHEMA = dict.fromkeys(["basis", "sex", "status", "dimension", "band"], pl.String) | dict.fromkeys(
    ["exposure", "actual", "expected"], pl.Float64
)


def expected_on(cells: pl.DataFrame, basis: Basis) -> Floats:
    """Each cell's expected deaths on the valuation mortality, moved to the cell's year by its own improvements."""
    years, year = np.unique(cells["year"].to_numpy(), return_inverse=True)
    ages = np.minimum(cells["age"].to_numpy(), END_OF_LIFE - 1)
    rates = np.zeros(len(cells))
    for sex, status in cells.select("sex", "status").unique().iter_rows():
        rows = ((cells["sex"] == sex) & (cells["status"] == status)).to_numpy()
        rates[rows] = valuation_rates(basis[sex][status], years)[year[rows], ages[rows]]
    return np.asarray(cells["exposure"].to_numpy() * rates)


def _with_ratios(sums: pl.DataFrame) -> pl.DataFrame:
    """Garwood's exact 95% interval for a Poisson mean, as a share of the expected deaths."""
    from scipy.special import gammaincinv

    actual = sums["actual"].to_numpy()
    counts = {
        "ratio": actual,
        "ratio_lower": np.where(actual > 0, gammaincinv(np.where(actual > 0, actual, 1), _TAIL), 0),
        "ratio_upper": gammaincinv(actual + 1, 1 - _TAIL),
    }
    expected = pl.col("expected")
    return sums.with_columns(
        pl.when(expected > 0).then(pl.Series(count) / expected).alias(name) for name, count in counts.items()
    )


def actual_expected(cells: pl.DataFrame, expected: Mapping[str, Floats], shown: Iterable[Group]) -> pl.DataFrame:
    """The table `actual_expected`, from each cell's expected deaths by basis. A group always has its total."""
    rows = []
    for group in shown:
        own = group.cells_of(cells.with_row_index())
        bands = np.array(list(_BANDS.values()))[np.searchsorted(list(_BANDS), own["age"].to_numpy(), "right") - 1]
        parts = [("total", "all", np.ones(len(own), bool))]
        for dimension, labels in (("age", bands), ("year", own["year"].to_numpy())):
            parts += [(dimension, str(label), labels == label) for label in np.unique(labels)]
        for basis, deaths in expected.items():
            values = own["exposure"].to_numpy(), own["deaths"].to_numpy(), deaths[own["index"].to_numpy()]
            rows += [
                (basis, group.sex, group.status, dimension, band, *(float(value[part].sum()) for value in values))
                for dimension, band, part in parts
            ]
    return _with_ratios(pl.DataFrame(sorted(rows), schema=_SCHEMA, orient="row"))


def actual_expected_on(exposure: pl.DataFrame, name: str, basis: Basis) -> pl.DataFrame:
    """The table `actual_expected` for each sex and status on one basis."""
    cells = tidy(exposure)
    return actual_expected(cells, {name: expected_on(cells, basis)}, groups(pool_sexes=False, pool_statuses=False))
