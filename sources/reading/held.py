"""A table that is held in memory whole, such as a SAS data set or the result of `sql`."""

from collections.abc import Collection, Iterator, Sequence

import polars as pl

from levetid.sources.reading.sheet import Row, Sheet, plain
from levetid.sources.schemas import LINE


class Held(Sheet):
    """`head` ends in the header, after any titles. `lines` has each row's line in the file."""

    def __init__(
        self,
        file: str,
        name: str | None,
        understood: dict[str, object],
        head: Sequence[Row],
        rows: pl.DataFrame,
        lines: pl.Series,
    ) -> None:
        super().__init__(file, name, understood)
        self._head, self._rows, self._lines = list(head), rows, lines.cast(pl.Int64).alias(LINE)
        self.nested = {position for position, dtype in enumerate(rows.dtypes) if dtype.is_nested()}

    @property
    def head(self) -> list[Row]:
        return self._head

    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        yield self._rows.select(*(plain(self._rows.schema, position) for position in sorted(wanted)), self._lines)
