"""Keeps schemes so small that their deaths could identify a person out of everything that is written."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from levetid.reports.background import Background
from levetid.reports.language import Language
from levetid.reports.messages import in_language
from levetid.reports.run import Run, Withheld
from levetid.store.record import Record

# With the schemes that are shown, each of these would let a reader work back to one that is not.
_TELLING = {
    "rating_parameters": ("mean", "within_variance", "between_variance", "other_between_variance"),
    "rating_factors": ("base_premium",),
}
_TELLING_TABLES = ("rating_years", "data_basis")


def _without_small_schemes(run: Run) -> Run:
    lives, expected = run.settings.rating.minimum_lives_shown, run.settings.rating.minimum_expected_shown
    large = (pl.col("lives") >= lives).fill_null(pl.col("expected") >= expected)
    factors = run.tables["rating_factors"]
    shown, small = factors.filter(large), factors.filter(~large)
    if small.is_empty():
        return run
    tables = {
        name: table.filter(pl.col("scheme_id").is_in(shown["scheme_id"].to_list())) if "scheme_id" in table else table
        for name, table in run.tables.items()
    }
    with_history = small.filter((pl.col("expected") > 0) | (pl.col("actual") > 0))
    pooled = with_history.select(
        pl.col("expected").sum(), pl.when(pl.col("lives").is_not_null().all()).then(pl.col("lives").sum())
    )
    if with_history.is_empty() or (len(with_history) > 1 and pooled.select(large).item()):
        sums = {name: float(small[name].to_numpy().sum()) for name in ("actual", "expected", "base_premium")}
        sums["rated_premium"] = float((small["base_premium"] * small["factor"]).to_numpy().sum())
        return replace(run, tables=tables, withheld=Withheld(len(small), sums))
    for name, columns in _TELLING.items():
        tables[name] = tables[name].with_columns(pl.lit(None, pl.Float64).alias(column) for column in columns)
    kept = {name: table for name, table in tables.items() if name not in _TELLING_TABLES}
    return replace(run, tables=kept, withheld=Withheld(len(small), None))


def disclosed(
    record: Record,
    tables: Mapping[str, pl.DataFrame],
    language: str | None = None,
    background: Background | None = None,
) -> Run:
    """The run as far as it may be shown, by default in the fund's language."""
    settings = record.settings
    say = Language(language or settings.report.language, (record.flow, settings.fund.kind))
    run = Run(record, in_language(tables, say.code), say, background=background or Background())
    return _without_small_schemes(run) if "rating_factors" in tables else run
