"""A grid of cells, whichever format it came from."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from levetid.sources.reading import limits
from levetid.sources.reading.faults import UnreadableError

# Leads a number that the file stores as a number, so that its point is known to be a decimal point.
STORED_NUMBER = "\ue000"

# Columns of a text file's batches: how many cells the line has, and whether it ends in a separator.
WIDTH = "_width"
OPEN_ENDED = "_open_ended"


@dataclass(frozen=True)
class Row:
    """Trimmed cells, and the lines that they start and end on."""

    line: int
    last_line: int
    cells: tuple[str, ...]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Sheet(ABC):
    """A text file, a Parquet file, or one sheet of a workbook."""

    def __init__(self, file: str, name: str | None, understood: dict[str, object]) -> None:
        self.file = file
        self.name = name
        self.label = file if name is None else f"{file}, sheet {name}"
        self.understood = understood
        # How the format counts days, when a date is a plain number.
        self.serial_dates: str | None = None
        # By position: all that is said of a column, where its header is not all.
        self.described: dict[int, str] = {}
        # The positions of columns that `sql` works out, and of those that hold lists.
        self.computed: set[int] = set()
        self.nested: set[int] = set()

    @property
    @abstractmethod
    def head(self) -> list[Row]:
        """The first rows, among which the header is sought."""

    @abstractmethod
    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows below `header`: LINE, and at least the `wanted` columns, named by position from "0".

        Text is trimmed, and an empty cell is null.
        """

    @property
    def uncalculated(self) -> Mapping[int, list[int]]:
        """By position, the lines of formulas whose stored result is not theirs."""
        return {}

    def sample(self, header: Row, position: int) -> list[str]:
        """The first cells of a column that are not empty."""
        if rows := [row for row in self.head if row.line > header.line]:
            return [shown(row.cell(position)) for row in rows if row.cell(position)]
        batch = None if position in self.nested else next(self.batches(header, [position]), None)
        return (
            []
            if batch is None
            else batch[str(position)].drop_nulls().head(limits.HEADER_WITHIN).cast(pl.String).to_list()
        )

    def shows_as_per_cent(self, rates: pl.Series) -> bool:
        """Whether these rates are fractions in cells that are formatted as per cent."""
        return False


def trimmed(cells: pl.Expr) -> pl.Expr:
    text = cells.str.strip_chars()
    return pl.when(text != "").then(text)


def shown(cell: str) -> str:
    return cell.removeprefix(STORED_NUMBER)


def plain(schema: pl.Schema, position: int) -> pl.Expr:
    """A typed column as a batch has it."""
    return _plain(schema, position).alias(str(position))


def _plain(schema: pl.Schema, position: int) -> pl.Expr:
    """The column as text, dates, Float64 or whole numbers."""
    cells, (name, dtype) = pl.nth(position), list(schema.items())[position]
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
        own, danish = (z.dt.replace_time_zone(None) for z in (cells, cells.dt.convert_time_zone("Europe/Copenhagen")))
        return pl.when(own == own.dt.truncate("1d")).then(own).otherwise(danish).cast(pl.String)
    return trimmed(cells.cast(pl.String))
