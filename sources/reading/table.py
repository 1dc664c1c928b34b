"""The rows below a header, typed a batch at a time."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import asides, captions, limits, measures
from levetid.sources.reading.cells import Reader, as_text
from levetid.sources.reading.dates import DateReader, PeriodReader
from levetid.sources.reading.faults import Faults, Problem, UnreadableError, too_large
from levetid.sources.reading.headers import place, printable, unused_headers
from levetid.sources.reading.ids import IdReader
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.numbers import AMOUNTS, NumberReader
from levetid.sources.reading.rows import Rows
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.unread import Unread
from levetid.sources.reading.vocabulary import HEADERS
from levetid.sources.schemas import LINE, Kind

# No pension is paid for a fixed term of more years than this.
_LONGEST_TERM = 60
_ABOVE_HEADER = Problem("above_header", "The line is a row of data above the header.", "Move the header to the top.")


@dataclass(frozen=True)
class Field:
    position: int
    reader: Reader
    required: bool = True


def number_reader(column: str, source: Source, *, whole: bool = False) -> NumberReader:
    return NumberReader(column, source.decimal, whole=whole, scale=source.scale.get(column, 1))


def reader_for(column: str, kind: Kind, source: Source, sheet: Sheet, vocabulary: str | None = None) -> Reader:
    if kind == "date":
        is_workbooks_own = sheet.serial_dates == "1904" and source.serial_dates == "excel"
        serials = sheet.serial_dates if is_workbooks_own else source.serial_dates or sheet.serial_dates
        return (PeriodReader if column == "as_of" else DateReader)(column, source.date_order, serials, source.no_date)
    if kind in ("number", "integer"):
        return number_reader(column, source, whole=kind == "integer")
    if column in ("member_id", "coverage_id", "policy_id"):
        return IdReader(is_cpr=None if column == "member_id" else False)
    return LabelReader(column, source.codes.get(column, {}), vocabulary)


def joined(batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The batches of a benchmark or curve as one frame."""
    kept = []
    for batch in batches:
        kept.append(batch)
        if sum(map(len, kept)) > limits.TABLE_ROWS:
            raise too_large("rows in a benchmark or curve", limits.TABLE_ROWS)
    return pl.concat(kept) if kept else pl.DataFrame()


class Table:
    """Read `batches` to the end; if `settle` then says so, read them once more and discard the first reading.

    `left_out` counts the rows that the table has and the typed rows have not, by the reason. `faulty_lines` are
    those of the latest batch with a cell that could not be read.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        fields: Mapping[str, Field],
        source: Source,
        *,
        personal: bool = False,
        unread: Callable[[], Unread] | None = None,
    ) -> None:
        self.sheet, self.header, self.fields, self._source = sheet, header, fields, source
        self._required = {field.position for field in fields.values() if field.required}
        names = {
            field.position: field.reader.stated_names
            for field in fields.values()
            if isinstance(field.reader, LabelReader) and field.reader.stated_names is not None
        }
        # With `sql`, the condition has already been applied to the file's own rows.
        choosing = source.model_copy(update={"where": None}) if source.sql else source
        read = {field.position for field in fields.values()}
        self._rows = Rows(sheet, header, choosing, read, self._required, names, personal=personal)
        self._new_unread = unread
        self.unread: Unread | None = None
        self.faulty_lines = pl.Series(LINE, [], pl.Int64)
        self.units: dict[str, list[measures.Unit]] = {}
        self.left_out, self._rows_out = Counter[str](), 0

    def batches(self, faults: Faults) -> Iterator[pl.DataFrame]:
        self._check_titles(faults)
        self.unread = self._new_unread() if self._new_unread else None
        self.left_out, self._rows_out = Counter(), 0
        sums = {name: 0.0 for name, field in self.fields.items() if isinstance(field.reader, NumberReader)}
        largest = dict(sums)
        for batch in self._rows.batches(faults, self._as_written, self.unread.positions if self.unread else ()):
            typed, self.faulty_lines = {}, pl.Series(LINE, [], pl.Int64)
            for name, field in self.fields.items():
                parsed = field.reader.read(batch[str(field.position)])
                typed[name] = parsed.values
                for problem, mask in parsed.faults.items():
                    if mask.any():
                        faults.add_rows(problem, self.sheet.label, self._as_written(batch.filter(mask)), name)
                        self.faulty_lines.append(batch[LINE].filter(mask))
            frame = pl.DataFrame(typed | {LINE: batch[LINE]})
            sums = {name: total + float(frame[name].cast(pl.Float64).sum()) for name, total in sums.items()}
            if self._is_unlabelled_total(batch.tail(1), frame.tail(1), sums):
                faults.add_rows(asides.TOTALS, self.sheet.label, self._as_written(batch.tail(1)))
                batch, frame = batch.head(-1), frame.head(-1)
                self.left_out["totals"] += 1
            largest = {
                name: max(most, frame.select(pl.col(name).abs().max()).item() or 0) for name, most in largest.items()
            }
            if self.unread:
                self.unread.see(batch, frame)
            self._rows_out += frame.height
            yield frame
        self._rows_out += self.left_out["totals"]
        self._check_columns(largest, faults)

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
        facts = {
            "header_line": self.header.line or None,
            "columns": {name: self.header.cells[field.position] for name, field in self.fields.items()},
            "ignored_columns": [printable(header) for header in unused_headers(self.header, used)],
            "formats": {name: form for name, field in self.fields.items() if (form := field.reader.understood())},
            "rows_in": self._rows.count,
            "rows_out": self._rows_out - self.left_out.total(),
        } | self.sheet.understood
        earlier = self.sheet.understood.get("left_out")
        left_out = Counter(earlier if isinstance(earlier, dict) else {}) + self._rows.left_out + self.left_out
        return {
            name: fact for name, fact in (facts | {"left_out": dict(left_out)}).items() if name != "left_out" or fact
        }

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

    def _check_columns(self, largest: Mapping[str, float], faults: Faults) -> None:
        """What can be said only of a whole column. One with nothing but zeros has no unit to be wrong in."""
        readers = [field.reader for field in self.fields.values()]
        for name, field in self.fields.items():
            for problem in field.reader.doubts(readers):
                faults.add(problem, place(self.sheet, self.header), column=name)
        measured = [
            name
            for name, most in largest.items()
            if most
            and name in (*AMOUNTS, *measures.DURATIONS)
            and self.fields[name].position not in self.sheet.computed
        ]
        titles = [self.sheet.name or "", *captions.titles(self.sheet, self.header), *self._rows.notes]
        stated = {name: measures.in_header(self._said_of(name), name, HEADERS) for name in measured}
        by_columns = self.unread.judge(stated, faults) if self.unread else {}
        units = self.units = {
            name: measures.settled(stated[name], by_columns.get(name, ()), measures.in_titles(titles, name))
            for name in measured
        }
        if "benefit" in self.fields and "term" in measured and largest["term"] > _LONGEST_TERM:
            units["term"] = measures.settled(units["term"], [measures.TOO_LONG_FOR_YEARS])
        for problem in measures.verdicts(units, self._source):
            faults.add(problem, place(self.sheet, self.header))

    def _said_of(self, name: str) -> str:
        position = self.fields[name].position
        return self.sheet.described.get(position, self.header.cells[position])

    def _is_unlabelled_total(self, cells: pl.DataFrame, row: pl.DataFrame, sums: dict[str, float]) -> bool:
        """A row with nothing but the sums of the columns above it. `sums` include the row itself."""
        filled = [name for name, field in self.fields.items() if cells[str(field.position)].count()]
        return (
            any(cells[str(position)].has_nulls() for position in self._required)
            and sums.keys() >= set(filled)
            and any(row[name].item() for name in filled)
            and all(math.isclose(2 * (row[name].item() or 0), sums[name], rel_tol=1e-4) for name in filled)
        )
