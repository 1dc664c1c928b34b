"""Parquet files, which is also how a database query's result arrives."""

from collections.abc import Collection, Iterator
from pathlib import Path

import polars as pl

from levetid.sources.reading import limits
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.sheet import Row, Sheet, trimmed
from levetid.sources.schemas import LINE

_BATCH_ROWS = 500_000
_DAMAGED = ("damaged_file", "The Parquet file is cut short or damaged.", "Export it again.")
_FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


class Parquet(Sheet):
    """The header is line 0, so that a line number is the row's number. Dates and numbers keep their types."""

    def __init__(self, file: str, content: Path | bytes) -> None:
        super().__init__(file, None, {"format": "parquet"})
        try:
            self._frame = pl.scan_parquet(content, glob=False, hive_partitioning=False)
            self._schema = self._frame.collect_schema()
            self._height = self._frame.select(pl.len()).collect().item()
        except _FAILURES:
            raise UnreadableError(*_DAMAGED) from None
        if len(self._schema) > limits.COLUMNS:
            raise too_large("columns", limits.COLUMNS)
        if self._height > limits.ROWS:
            raise too_large("rows", limits.ROWS)

    @property
    def head(self) -> list[Row]:
        return [Row(0, 0, tuple(name.strip() for name in self._schema))]

    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        frame = self._frame.select(self._plain(position).alias(str(position)) for position in sorted(wanted))
        for start in range(0, self._height, _BATCH_ROWS):
            try:
                batch = frame.slice(start, _BATCH_ROWS).collect()
            except _FAILURES:
                raise UnreadableError(*_DAMAGED) from None
            yield batch.with_columns(pl.int_range(start + 1, start + batch.height + 1, dtype=pl.Int64).alias(LINE))

    def _plain(self, position: int) -> pl.Expr:
        """The column as text, dates, Float64 or whole numbers."""
        cells, (name, dtype) = pl.nth(position), list(self._schema.items())[position]
        if dtype.is_nested():
            raise UnreadableError("file_format", f'The column "{name}" holds lists.', "Give one value to a cell.")
        if dtype in (pl.Date, pl.Float64) or dtype.is_integer():
            return cells
        if isinstance(dtype, pl.Decimal) and dtype.scale == 0:
            return cells.cast(pl.String)
        if dtype.is_numeric():
            # By way of text, so that a Float32's 0.1 stays 0.1.
            return cells.cast(pl.String).cast(pl.Float64)
        if isinstance(dtype, pl.Datetime) and dtype.time_zone:
            # A database hands over Danish midnight as 22:00 or 23:00 UTC on the day before.
            own, danish = (
                z.dt.replace_time_zone(None) for z in (cells, cells.dt.convert_time_zone("Europe/Copenhagen"))
            )
            return pl.when(own == own.dt.truncate("1d")).then(own).otherwise(danish).cast(pl.String)
        return trimmed(cells.cast(pl.String))
