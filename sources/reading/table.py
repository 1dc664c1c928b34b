"""The rows below a header, typed a batch at a time."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import asides, captions, limits
from levetid.sources.reading.cells import Reader, as_text
from levetid.sources.reading.dates import DateReader
from levetid.sources.reading.faults import Faults, Problem, UnreadableError, too_large
from levetid.sources.reading.headers import printable, unused_headers
from levetid.sources.reading.ids import IdReader
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.numbers import AMOUNTS, NumberReader
from levetid.sources.reading.sheet import WIDTH, Row, Sheet
from levetid.sources.reading.widths import TOO_MANY, Widths
from levetid.sources.schemas import LINE, Kind

_EXCEL_LAST_ROWS = (65_536, 1_048_576)

_STRAY_TEXT = Problem("stray_text", "The line is text in the middle of the table.", "Remove it, or complete the row.")
_ABOVE_HEADER = Problem("above_header", "The line is a row of data above the header.", "Move the header to the top.")
_SCALED = Problem(
    "scaled_amounts",
    "A title, header or note speaks of thousands or millions, but amounts are read as kroner.",
    "Give the amounts in kroner. If they are, set {source}.in_kroner = true.",
)
_FULL_SHEET = Problem(
    "full_sheet", "The table ends on Excel's last row, so rows may have been cut off.", "Export it as CSV.", "warning"
)


@dataclass(frozen=True)
class Field:
    position: int
    reader: Reader
    required: bool = True


def reader_for(column: str, kind: Kind, source: Source) -> Reader:
    if kind == "date":
        return DateReader(column, source.date_order)
    if kind in ("number", "integer"):
        return NumberReader(column, source.decimal, whole=kind == "integer")
    if column in ("member_id", "coverage_id", "policy_id"):
        return IdReader(is_cpr=None if column == "member_id" else False)
    return LabelReader(column, source.codes.get(column, {}))


def joined(batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The batches of a benchmark or curve as one frame."""
    kept = []
    for batch in batches:
        kept.append(batch)
        if sum(map(len, kept)) > limits.TABLE_ROWS:
            raise too_large("rows in a benchmark or curve", limits.TABLE_ROWS)
    return pl.concat(kept) if kept else pl.DataFrame()


def _one_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The next batch is split into cells on another core while this one is typed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(batches, None))
        while (batch := coming.result()) is not None:
            coming = pool.submit(lambda: next(batches, None))
            yield batch


class Table:
    """Read `batches` to the end; if `settle` then says so, read them once more and discard the first reading."""

    def __init__(
        self, sheet: Sheet, header: Row, fields: Mapping[str, Field], *, personal: bool = False, in_kroner: bool = False
    ) -> None:
        self.sheet, self.header, self.fields, self._personal = sheet, header, fields, personal
        self._in_kroner = in_kroner
        self._required = {field.position for field in fields.values() if field.required}

    def batches(self, faults: Faults) -> Iterator[pl.DataFrame]:
        self._check_titles(faults)
        sums = {name: 0.0 for name, field in self.fields.items() if isinstance(field.reader, NumberReader)}
        for batch in self._rows(faults):
            typed = {}
            for name, field in self.fields.items():
                parsed = field.reader.read(batch[str(field.position)])
                typed[name] = parsed.values
                for problem, mask in parsed.faults.items():
                    if mask.any():
                        faults.add_rows(problem, self.sheet.label, self._as_written(batch.filter(mask)), name)
            frame = pl.DataFrame(typed | {LINE: batch[LINE]})
            sums = {name: total + float(frame[name].cast(pl.Float64).sum()) for name, total in sums.items()}
            if self._is_unlabelled_total(batch.tail(1), frame.tail(1), sums):
                faults.add_rows(asides.TOTALS, self.sheet.label, self._as_written(batch.tail(1)))
                frame = frame.head(-1)
            yield frame

    def settle(self) -> bool:
        readers = [field.reader for field in self.fields.values()]
        return sum(reader.settle(readers) for reader in readers) > 0

    def collect(self, faults: Faults) -> pl.DataFrame:
        """A small table, whole."""
        trial = Faults("")
        frame = joined(self.batches(trial))
        if self.settle() or trial.findings():
            frame = joined(self.batches(faults))
        if frame.is_empty():
            raise UnreadableError(
                "no_rows", "There are no rows below the header.", "Export it again.", self.header.line
            )
        return frame

    def understood(self) -> dict[str, object]:
        used = {field.position for field in self.fields.values()}
        return self.sheet.understood | {
            "header_line": self.header.line or None,
            "columns": {name: self.header.cells[field.position] for name, field in self.fields.items()},
            "ignored_columns": [printable(header) for header in unused_headers(self.header, used)],
            "formats": {name: form for name, field in self.fields.items() if (form := field.reader.understood())},
        }

    def _rows(self, faults: Faults) -> Iterator[pl.DataFrame]:
        """The batches without the lines that are not rows."""
        label, widths = self.sheet.label, Widths(self.sheet, self.header)
        names = {
            field.position: field.reader.stated_names
            for field in self.fields.values()
            if isinstance(field.reader, LabelReader) and field.reader.stated_names is not None
        }
        notes, last_line = pl.Series(LINE, [], pl.Int64), 0
        for batch in _one_ahead(self.sheet.batches(self.header, {field.position for field in self.fields.values()})):
            for kind, lines in asides.find_asides(
                batch, self.header, self._required, names, personal=self._personal
            ).items():
                if lines.is_empty():
                    continue
                is_aside = pl.col(LINE).is_in(lines.implode())
                if kind == asides.NOTE:
                    notes.append(lines)
                    cells = batch.filter(is_aside).head(limits.HEADER_WITHIN).select(pl.col(pl.String))
                    self._check_scale((cell for row in cells.rows() for cell in row if cell), faults)
                elif kind is not None:
                    faults.add_rows(kind, label, self._as_written(batch.filter(is_aside)))
                batch = batch.filter(~is_aside)
            if batch.is_empty():
                continue
            last_line = batch[LINE][-1]
            if WIDTH in batch.columns:
                faults.add_rows(TOO_MANY, label, self._as_written(widths.too_wide(batch)))
            yield batch
        faults.add_rows(_STRAY_TEXT, label, notes.filter(notes < last_line).to_frame())
        faults.add_rows(asides.NOTE, label, notes.filter(notes > last_line).to_frame())
        faults.add_rows(widths.verdict_on_short(last_line), label, widths.short.to_frame())
        if self.sheet.name is not None and last_line in _EXCEL_LAST_ROWS:
            faults.add(_FULL_SHEET, Place(label, last_line))

    def _as_written(self, rows: pl.DataFrame) -> pl.DataFrame:
        cells = {name: as_text(rows[str(field.position)]) for name, field in self.fields.items()}
        return pl.DataFrame({LINE: rows[LINE]} | cells)

    def could_be_row(self, row: Row) -> bool:
        figures = [
            f.position for f in self.fields.values() if f.required and isinstance(f.reader, DateReader | NumberReader)
        ]
        is_complete = all(map(row.cell, self._required)) and not any(cell.endswith(":") for cell in row.cells)
        return is_complete and all(re.match(r"-?\d", row.cell(position)) for position in figures)

    def _check_titles(self, faults: Faults) -> None:
        """Sorting a sheet can move its header down among the rows."""
        for row in self.sheet.head:
            if row.line < self.header.line and self.could_be_row(row):
                faults.add(_ABOVE_HEADER, Place(self.sheet.label, row.line))
        headers = [self.header.cells[field.position] for name, field in self.fields.items() if name in AMOUNTS]
        self._check_scale([self.sheet.name or "", *captions.titles(self.sheet, self.header), *headers], faults)

    def _check_scale(self, said: Iterable[str], faults: Faults) -> None:
        if not self._in_kroner and self.fields.keys() & set(AMOUNTS) and captions.says_scaled(said):
            faults.add(_SCALED, Place(self.sheet.label))

    def _is_unlabelled_total(self, cells: pl.DataFrame, row: pl.DataFrame, sums: dict[str, float]) -> bool:
        """A row with nothing but the sums of the columns above it. `sums` include the row itself."""
        filled = [name for name, field in self.fields.items() if cells[str(field.position)].count()]
        return (
            any(cells[str(position)].has_nulls() for position in self._required)
            and sums.keys() >= set(filled)
            and any(row[name].item() for name in filled)
            and all(math.isclose(2 * (row[name].item() or 0), sums[name], rel_tol=1e-4) for name in filled)
        )
