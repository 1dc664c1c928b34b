"""Parquet files, which is also how a database query's result arrives."""

from collections.abc import Collection, Iterator
from pathlib import Path

import polars as pl

from levetid.sources.reading import limits
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.sheet import Row, Sheet, plain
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
        self.nested = {position for position, dtype in enumerate(self._schema.dtypes()) if dtype.is_nested()}
        if len(self._schema) > limits.COLUMNS:
            raise too_large("columns", limits.COLUMNS)
        if self._height > limits.ROWS:
            raise too_large("rows", limits.ROWS)

    @property
    def head(self) -> list[Row]:
        return [Row(0, 0, tuple(name.strip() for name in self._schema))]

    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        frame = self._frame.select(plain(self._schema, position) for position in sorted(wanted))
        for start in range(0, self._height, _BATCH_ROWS):
            try:
                batch = frame.slice(start, _BATCH_ROWS).collect()
            except _FAILURES:
                raise UnreadableError(*_DAMAGED) from None
            yield batch.with_columns(pl.int_range(start + 1, start + batch.height + 1, dtype=pl.Int64).alias(LINE))
