"""Lines of text with more or fewer cells than the header."""

from collections import Counter

import polars as pl

from levetid.findings.text import Text
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.sheet import OPEN_ENDED, WIDTH, Row, Sheet
from levetid.sources.schemas import LINE

TOO_MANY = Problem(
    "too_many_cells",
    "The line has more cells than the header.",
    "Put quotation marks around a cell that holds the separator, such as a number with a decimal comma.",
)
_TOO_FEW = Problem(
    "too_few_cells", "The line has fewer cells than the header; the file may be cut short.", "Export it again."
)
_ENDS_LEFT_OUT = Problem(
    "short_lines",
    Text(
        "The line has fewer cells than the header. Its last cells are taken as empty.",
        "Linjen har færre celler end overskriften. De sidste celler regnes for tomme.",
    ),
    severity="warning",
)


class Widths:
    """A line of text with a cell too many or too few has its values under the wrong headers."""

    def __init__(self, sheet: Sheet, header: Row) -> None:
        self._named = max(position for position, cell in enumerate(header.cells) if cell) + 1
        below = Counter(len(row.cells) for row in sheet.head if row.line > header.line and any(row.cells))
        # Some systems end every row in a separator, but not the header.
        all_one_more = bool(below) and all(width == len(header.cells) + 1 for width in below if width >= self._named)
        self._most = len(header.cells) + all_one_more
        self._must_be_empty = range(
            self._named if sheet.understood.get("separator") == "," else len(header.cells), len(header.cells) + 1
        )
        self._writes_empty_ends = False
        self.short = pl.Series(LINE, [], pl.Int64)

    def too_wide(self, batch: pl.DataFrame) -> pl.DataFrame:
        self._writes_empty_ends |= bool(batch[OPEN_ENDED].any())
        self.short.append(batch[LINE].filter(batch[WIDTH] < self._named))
        beyond = (pl.col(str(position)).is_not_null() for position in self._must_be_empty)
        return batch.filter(pl.any_horizontal(pl.col(WIDTH) > self._most, *beyond))

    def verdict_on_short(self, last_line: int) -> Problem:
        """Short lines are in order only from a system that never writes the empty cells at a line's end."""
        return _TOO_FEW if self._writes_empty_ends or self.short.to_list() == [last_line] else _ENDS_LEFT_OUT
