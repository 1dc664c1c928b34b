"""Schemes whose actual and expected deaths the fund has worked out itself."""

import polars as pl


def as_given(rows: pl.DataFrame, first_year: int, last_year: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table `rating_years`, and each scheme in the window with the base premium of its last year there."""
    unknown = pl.lit(None, pl.Float64)
    inside = rows.filter(pl.col("year").is_between(first_year, last_year)).sort("scheme_id", "year")
    years = inside.select("scheme_id", "year", "actual", "expected", exposure=unknown, rbns=unknown)
    schemes = inside.group_by("scheme_id", maintain_order=True).agg(pl.last("base_premium"))
    return years, schemes.with_columns(lives=unknown)
