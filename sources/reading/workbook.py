"""Excel workbooks, old and new."""

from __future__ import annotations

import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import cached_property
from typing import IO, TYPE_CHECKING, Literal

import polars as pl

from levetid.sources.reading import archive, formulas, limits
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.sheet import STORED_NUMBER, Row, Sheet, trimmed
from levetid.sources.schemas import LINE

if TYPE_CHECKING:
    import fastexcel

ERROR_CELL = "#ERROR!"

_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
# A program can write a formula without its result, and the cell would then arrive empty.
_NOT_CALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_XML_BYTES = 1 << 22
# In a number format, a per cent sign that is quoted or escaped is only shown, and does not scale.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
# A locked xlsx is a stream of this name. In a locked xls, the record FILEPASS follows the workbook's first.
_ENCRYPTED = re.compile(
    "EncryptedPackage".encode("utf-16-le") + rb"|\x09\x08\x10\x00\x00\x06\x05\x00.{12}(?:\x86\0\0\0)?\x2f\x00",
    re.DOTALL,
)
# The record DATEMODE set to 1, and the start of the record PRECISION, which follows it.
_XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00")
_LOCKED = ("locked_workbook", "The workbook is locked by a password.", "Save a copy without the password.")
_DAMAGED = (
    "damaged_file",
    "The file is cut short or damaged, or is not an Excel workbook.",
    "Save it again from Excel.",
)


class Worksheet(Sheet):
    def __init__(self, file: str, name: str, workbook: fastexcel.ExcelReader, content: bytes) -> None:
        super().__init__(file, name, {"format": "workbook", "sheet": name})
        self._workbook, self._content = workbook, content
        self.serial_dates = "1904" if _counts_from_1904(content) else None

    @cached_property
    def uncalculated(self) -> Mapping[int, list[int]]:
        if not self._content.startswith(b"PK"):
            return {}
        with zipfile.ZipFile(io.BytesIO(self._content)) as package:
            return formulas.uncalculated(package, str(self.name))

    def _load(self, kind: Literal["string", "float", "boolean"]) -> fastexcel.ExcelSheet:
        return self._workbook.load_sheet(str(self.name), header_row=None, skip_rows=0, dtypes=kind)

    @cached_property
    def _text(self) -> pl.DataFrame:
        with _refusing():
            sheet = self._load("string")
            if sheet.width > limits.COLUMNS:
                raise too_large("columns", limits.COLUMNS)
            if not sheet.width or not sheet.height:
                return pl.DataFrame()
            batch, errors = sheet.to_arrow_with_errors()
        columns = [column.alias(str(position)) for position, column in enumerate(pl.DataFrame(batch))]
        # A cell such as #N/A arrives empty, which would pass for "not dead".
        failed: dict[int, list[int]] = {}
        for error in errors.errors if errors else []:
            failed.setdefault(error.offset_position[1], []).append(error.offset_position[0])
        for position, rows in failed.items():
            columns[position] = columns[position].scatter(sorted(rows), ERROR_CELL)
        return pl.DataFrame(columns).select(trimmed(pl.col(column.name)) for column in columns)

    @cached_property
    def _cells(self) -> pl.DataFrame:
        """As text, fastexcel rounds to nine decimals, and writes the number 12.5 just like the text "12.5"."""
        text = self._text
        if not any(column.str.contains(r"^-?\d+\.\d+$").any() for column in text):
            return text
        with _refusing():
            # Only a stored number can be had both as a float and as a boolean.
            floats, booleans = self._load("float").to_polars(), self._load("boolean").to_polars()
        return text.select(
            pl.when(stored.is_not_null() & (number != number.round()))
            .then(STORED_NUMBER + number.cast(pl.String))
            .otherwise(cells)
            .alias(cells.name)
            for cells, number, stored in zip(text, floats, booleans, strict=True)
        )

    @cached_property
    def head(self) -> list[Row]:
        rows = self._text.head(limits.HEADER_WITHIN).rows()
        return [Row(line, line, tuple(cell or "" for cell in row)) for line, row in enumerate(rows, 1)]

    def batches(self, header: Row, wanted: Collection[int]) -> Iterator[pl.DataFrame]:
        numbered = self._cells.with_columns(pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias(LINE))
        yield numbered.slice(header.line)

    def shows_as_per_cent(self, rates: pl.Series) -> bool:
        """fastexcel does not tell formats, and openpyxl knows only xlsx."""
        import openpyxl

        try:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=True)
                shown = {
                    cell.value
                    for row in book[str(self.name)].iter_rows()
                    for cell in row
                    if isinstance(cell.value, float) and "%" in _LITERALS.sub("", cell.number_format)
                }
        except Exception:  # The format is then unknown, and the unit must be told in another way.
            return False
        given = rates.filter(rates != 0)
        return 2 * given.is_in(list(shown)).sum() > len(given) if shown else False


def open_workbook(file: str, content: bytes, pattern: str | None) -> list[Sheet]:
    """The sheets that `pattern` names, or all of them. None is read until it is used."""
    import fastexcel

    if content.startswith(b"PK"):
        _check_package(content)
    elif _ENCRYPTED.search(content):
        raise UnreadableError(*_LOCKED)
    elif _is_cut_short(content):
        raise UnreadableError(*_DAMAGED)
    with _refusing():
        workbook = fastexcel.read_excel(content)
    names = workbook.sheet_names
    if pattern is not None:
        names = [name for name in names if fnmatchcase(name.strip().casefold(), pattern.casefold())]
    if not names:
        sheets = ", ".join(workbook.sheet_names)
        raise UnreadableError("sheet", f'There is no sheet "{pattern}".', f"Set {{source}}.sheet to one of: {sheets}.")
    return [Worksheet(file, name, workbook, content) for name in names]


def _is_cut_short(content: bytes) -> bool:
    """Whether an xls lacks sectors that its allocation table lists. The parser would panic, and print a trace."""
    if len(content) < 512:
        return True
    size, in_use = 1 << content[30], 0
    # The header names the table's first 109 sectors.
    for number, (sector,) in enumerate(struct.iter_unpack("<i", content[76:512])):
        if sector >= 0:
            table = content[(sector + 1) * size : (sector + 2) * size]
            if len(table) < size:
                return True
            in_use = math.ceil((number * size + len(table.rstrip(b"\xff"))) / 4)
    return len(content) < (in_use + 1) * size


def _check_package(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            parts = package.infolist()
            if not archive.is_workbook(package):
                raise UnreadableError(
                    "file_format",
                    "The file is a document or an archive inside another, not a workbook.",
                    "Give the table itself.",
                )
            if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
                raise too_large("bytes in an unpacked workbook", limits.WORKBOOK_BYTES)
            for part in parts:
                if part.filename.startswith("xl/worksheets/"):
                    with package.open(part) as xml:
                        _check_sheet(xml)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError):
        raise UnreadableError(*_DAMAGED) from None
    except RuntimeError:
        raise UnreadableError(*_LOCKED) from None


def _check_sheet(xml: IO[bytes]) -> None:
    block = xml.read(_XML_BYTES)
    # A sheet is held in memory as a full rectangle, so one cell far out costs as much as all those before it.
    if (last := _LAST_CELL.search(block[:4096])) and formulas.column_number(last[1]) * int(
        last[2]
    ) > limits.SHEET_CELLS:
        raise too_large("cells in a sheet's used range", limits.SHEET_CELLS)
    while block:
        if b"</f>" in block and (cell := _NOT_CALCULATED.search(block)):
            raise UnreadableError(
                "not_calculated",
                f"The formula in cell {cell[1].decode()} of a sheet has no stored value.",
                "Open the workbook in Excel and save it.",
            )
        block = (more := xml.read(_XML_BYTES)) and block[-4096:] + more


def _counts_from_1904(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return _XLS_1904.search(content) is not None
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        book = package.read("xl/workbook.xml") if "xl/workbook.xml" in package.namelist() else b""
    return re.search(rb'date1904="(?:1|true)"', book) is not None


@contextmanager
def _refusing() -> Iterator[None]:
    import fastexcel

    try:
        yield
    except fastexcel.FastExcelError:
        raise UnreadableError(*_DAMAGED) from None
    except BaseException as error:
        # A damaged file can make the parser panic, and that exception's class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise UnreadableError(*_DAMAGED) from None
