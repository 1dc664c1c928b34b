"""A grid of cells, whichever format it came from."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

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

    @property
    @abstractmethod
    def head(self) -> list[Row]:
        """The first rows, among which the header is sought."""

    @abstractmethod
    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows below `header`: LINE, and at least the `wanted` columns, named by position from "0".

        Text is trimmed, and an empty cell is null.
        """

    def shows_as_per_cent(self, rates: pl.Series) -> bool:
        """Whether these rates are fractions in cells that are formatted as per cent."""
        return False


def trimmed(cells: pl.Expr) -> pl.Expr:
    text = cells.str.strip_chars()
    return pl.when(text != "").then(text)


def shown(cell: str) -> str:
    return cell.removeprefix(STORED_NUMBER)
