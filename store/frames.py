"""Frames in the shape of a published table."""

from collections.abc import Mapping
from typing import Any

import polars as pl

_TYPES: dict[str, Any] = {
    "VARCHAR": pl.String,
    "BIGINT": pl.Int64,
    "DOUBLE": pl.Float64,
    "BOOLEAN": pl.Boolean,
    "DATE": pl.Date,
    "TIMESTAMP": pl.Datetime("us"),
    "VARCHAR[]": pl.List(pl.String),
}


def schema(columns: Mapping[str, str]) -> pl.Schema:
    return pl.Schema({name: _TYPES[kind] for name, kind in columns.items()})


def conform(frame: pl.DataFrame, columns: Mapping[str, str]) -> pl.DataFrame:
    """Exactly these columns, in order. One that the frame lacks is an error."""
    return frame.select(pl.col(name).cast(kind) for name, kind in schema(columns).items()).rechunk()
