"""CSV and its relatives, a block at a time, with each row's line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path

import polars as pl

from levetid.sources.reading import limits, text
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.sheet import OPEN_ENDED, WIDTH, Row, Sheet, trimmed
from levetid.sources.schemas import LINE

# In order of preference: a comma may be a decimal comma.
_SEPARATORS = "\t;|,"
_HEAD_BYTES = 1 << 16
_STATED_SEPARATOR = re.compile(r'"?sep=([\t;|,])', re.IGNORECASE)
_QUOTES = "Close the quotation mark, and double any that is part of a cell's text."


class Delimited(Sheet):
    """`is_header` tells whether a cell is a column name, which settles the separator."""

    def __init__(self, file: str, path: Path, encoding: str, is_header: Callable[[str], bool]) -> None:
        self._path, self._encoding = path, encoding
        lines = list(islice(self._lines(), limits.HEADER_WITHIN))
        if not any(line.strip() for line in lines):
            raise UnreadableError("empty_file", "The file is empty.", "Export it again.")
        if stated := _STATED_SEPARATOR.match(lines[0]):
            candidates, lines[0] = [stated[1]], "\n"
        else:
            candidates = [mark for mark in _SEPARATORS if any(mark in line for line in lines)] or [","]
        heads = {mark: _head(lines, mark) for mark in candidates}
        self.separator = max(heads, key=lambda mark: _fit(heads[mark], is_header))
        self._head = heads[self.separator]
        if wide := next((row for row in self._head if len(row.cells) > limits.COLUMNS), None):
            raise too_large("columns", limits.COLUMNS, wide.line)
        super().__init__(file, None, {"format": "text", "encoding": encoding, "separator": self.separator})

    @property
    def head(self) -> list[Row]:
        return self._head

    def _lines(self) -> Iterator[str]:
        for _, block in text.line_blocks(self._path, self._encoding, _HEAD_BYTES):
            yield from io.StringIO(block.decode())

    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        # One column more than the header, to see what a line has beyond it.
        schema = dict.fromkeys(map(str, range(len(header.cells) + 1)), pl.String)
        unfinished, start = b"", header.last_line + 1
        for line, block in text.line_blocks(self._path, self._encoding, text.BLOCK_BYTES):
            if line < start:
                block = b"".join(block.split(b"\n", start - line)[start - line :])
            elif not unfinished:
                start = line
            if not (block := unfinished + block):
                continue
            batch, unfinished = self._regular(block, start, schema), b""
            if batch is None:
                batch, unfinished, start = self._irregular(block, start, schema)
            if any(mark in block for mark in b' \t"\xc2\xe2' if mark != ord(self.separator)):
                batch = batch.with_columns(trimmed(pl.col(name)) for name in schema)
            yield batch
        if unfinished:
            raise UnreadableError(
                "quotes", "A quotation mark is never closed; the file may be cut short.", _QUOTES, start
            )

    def _regular(self, block: bytes, start: int, schema: dict[str, type[pl.String]]) -> pl.DataFrame | None:
        """The block read by Polars, which needs one row to a line and quotation marks only around whole cells."""
        lines = pl.read_lines(block).to_series()
        if (too_long := lines.str.len_bytes() > limits.CELL_CHARACTERS).any():
            _check_cells(lines.filter(too_long), too_long.arg_true() + start, self.separator)
        if b'"' in block:
            mark = f"\\x{ord(self.separator):02x}"
            cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
            if not lines.str.contains(f"^{cell}(?:{mark}{cell})*$").all():
                return None
        bare = lines.str.replace_all('"[^"]*"', "q") if b'"' in block else lines
        cells = pl.read_csv(
            block,
            has_header=False,
            separator=self.separator,
            schema=schema,
            missing_columns="insert",
            extra_columns="ignore",
            truncate_ragged_lines=True,
        )
        if cells.height != len(lines):
            return None
        return cells.with_columns(
            pl.int_range(start, start + cells.height, dtype=pl.Int64).alias(LINE),
            (bare.str.count_matches(self.separator, literal=True) + 1).alias(WIDTH),
            bare.str.ends_with(self.separator).alias(OPEN_ENDED),
        )

    def _irregular(
        self, block: bytes, start: int, schema: dict[str, type[pl.String]]
    ) -> tuple[pl.DataFrame, bytes, int]:
        """The block read by `csv`; also the text and line of a last row whose quoted cell goes on in the next block."""
        lines = io.StringIO(re.sub(f'" +(?=[{self.separator}\n]|$)', '"', block.decode())).readlines()
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        rows, done, padding = [], 0, [None] * len(schema)
        try:
            for cells in reader:
                if reader.line_num > done + 1:
                    self._check_not_rows(cells, len(schema) - 1, start + done)
                padded = [cell or None for cell in cells] + padding
                rows.append((*padded[: len(schema)], start + done, len(cells), cells[-1:] == [""]))
                done = reader.line_num
        except csv.Error as error:
            if "end of data" not in str(error):
                raise UnreadableError("quotes", "A quotation mark is out of place.", _QUOTES, start + done) from None
        types = schema | {LINE: pl.Int64, WIDTH: pl.UInt32, OPEN_ENDED: pl.Boolean}
        return pl.DataFrame(rows, schema=types, orient="row"), "".join(lines[done:]).encode(), start + done

    def _check_not_rows(self, cells: list[str], width: int, line: int) -> None:
        """Two stray quotation marks would make one cell of all the rows between them."""
        if any("\n" in cell and cell.count(self.separator) >= width - 1 for cell in cells):
            raise UnreadableError("quotes", "A quotation mark joins several rows into one cell.", _QUOTES, line)


def _check_cells(lines: pl.Series, numbers: pl.Series, separator: str) -> None:
    for line, number in zip(lines, numbers, strict=True):
        if max(map(len, line.split(separator))) > limits.CELL_CHARACTERS:
            raise too_large("characters in a cell", limits.CELL_CHARACTERS, number)
        if line.count(separator) >= limits.COLUMNS:
            raise too_large("columns", limits.COLUMNS, number)


def _head(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, done = [], 0
    try:
        for cells in reader:
            rows.append(Row(done + 1, reader.line_num, tuple(cell.strip() for cell in cells)))
            done = reader.line_num
    except csv.Error:
        if not rows:
            raise too_large("characters in a cell", limits.CELL_CHARACTERS, done + 1) from None
    return rows


def _fit(rows: list[Row], is_header: Callable[[str], bool]) -> tuple[int, int]:
    """The most column names in a row, then the most rows of one width."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(sum(map(is_header, row.cells[:50])) for row in rows), max(widths.values(), default=0)
