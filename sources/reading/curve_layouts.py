"""The curves in a sheet: plain terms and rates, EIOPA's workbook, or the supervisor's row for each day."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import polars as pl

from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import captions, headers, units
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.numbers import NumberReader
from levetid.sources.reading.result import Part
from levetid.sources.reading.sheet import STORED_NUMBER, WIDTH, Row, Sheet
from levetid.sources.reading.table import Field, Table, joined, number_reader, reader_for
from levetid.sources.reading.vocabulary import key
from levetid.sources.schemas import LINE

EIOPA_SHEETS = {"rfrspotnova": False, "rfrspotwithva": True}

_EIOPA_DATE = re.compile(r"_(\d\d?)_(\d\d?)_(\d{4})_")
_YEARS = re.compile(r"(\d{1,3})(?:aar|ar|r|y|years?)?")
_PART_YEARS = Problem(
    "part_years",
    Text(
        "The term is not a whole number of years from 1, and is left out.",
        "Løbetiden er ikke et helt antal år fra 1 og er udeladt.",
    ),
    severity="info",
)


@dataclass(frozen=True)
class Curve:
    """A curve that is on offer, read only if it is chosen. A plain file need not say its date, or whether it has VA."""

    sheet: Sheet
    date: datetime.date | None
    read: Callable[[Faults], Part]
    line: int | None = None


def column_names(source: Source) -> headers.Names:
    return headers.Names(["term", "rate", "date"], source, {"aar": "term", "year": "term", "years": "term"})


def plain_curves(sheet: Sheet, source: Source, faults: Faults) -> list[Curve] | None:
    names = column_names(source)
    header = headers.find_header(sheet, names)
    if header is None or not any(names.column(cell) == "term" for cell in header.cells):
        return None
    positions = headers.find_columns(sheet, header, names, faults)
    if "rate" not in positions:
        problem = headers.absent_column(
            "rate", headers.unused_headers(header, positions.values()), names, required=True
        )
        raise UnreadableError(
            "missing_column_rate", "The column rate is missing.", problem.remedy if problem else "", header.line
        )
    reader = number_reader("rate", source)
    fields = {
        "term": Field(positions["term"], number_reader("term", source)),
        "rate": Field(positions["rate"], reader),
    }
    if "date" in positions:
        fields["date"] = Field(positions["date"], reader_for("date", "date", source, sheet))
    table = Table(sheet, header, fields, source)
    frame = table.collect(faults)
    titles = captions.titles(sheet, header)
    said = [*titles, header.cells[positions["rate"]]]
    usual: units.Unit = "percent" if units.says_per_cent(said) else "fraction"

    def read(rows: pl.DataFrame, faults: Faults) -> Part:
        part_year = ((pl.col("term") % 1 != 0) | (pl.col("term") == 0)).fill_null(False)
        faults.add_rows(_PART_YEARS, sheet.label, rows.filter(part_year))
        return _part(sheet, rows.filter(~part_year), reader, source, usual, table.understood())

    if "date" in positions and frame["date"].count():
        frame = frame.with_columns(pl.col("date").forward_fill().backward_fill())
        return [Curve(sheet, day, partial(read, rows)) for (day,), rows in frame.group_by("date", maintain_order=True)]
    in_name = captions.dates_in_name(sheet.name or "") or captions.dates_in_name(PurePath(sheet.file).name)
    days = captions.dates_as_of(titles) or in_name
    if in_name and days[0] not in in_name:
        text = f"The title says {days[0]}, but the name says {in_name[0]}."
        raise UnreadableError("curve_date", text, "Correct the one that is wrong, or add a column date.")
    return [Curve(sheet, day, partial(read, frame)) for day in days] or [Curve(sheet, None, partial(read, frame))]


def daily_curves(sheet: Sheet, source: Source) -> list[Curve] | None:
    """Finanstilsynet's files: Dato, then a column for each term, in per cent."""
    names = column_names(source)
    header = next((row for row in sheet.head if len(_terms(row)) > 1 and "date" in map(names.column, row.cells)), None)
    if header is None:
        return None
    date_at, terms = [names.column(cell) for cell in header.cells].index("date"), _terms(header)
    frame = joined(sheet.batches(header, [date_at, *terms]))
    if frame.is_empty():
        return []
    dates = reader_for("date", "date", source, sheet)
    dates.read(frame[str(date_at)])
    dates.settle([])
    days = dates.read(frame[str(date_at)]).values

    def read(number: int, faults: Faults) -> Part:
        row = frame.slice(number, 1)
        line = row[LINE].item()
        if WIDTH in row.columns and row[str(len(header.cells))].item() is not None:
            raise UnreadableError(
                "too_many_cells", "The line has more cells than the header.", "Export it again.", line
            )
        columns = [row[str(position)] for position in terms]
        cells = pl.concat([c if c.dtype == pl.String else STORED_NUMBER + c.cast(pl.String) for c in columns])
        rows = pl.DataFrame({"term": list(terms.values()), "rate": cells}).with_columns(pl.lit(line).alias(LINE))
        understood: dict[str, object] = {"layout": "a row for each day", "header_line": header.line or None}
        return _from_cells(sheet, rows, source, "percent", understood, faults)

    return [Curve(sheet, day, partial(read, n), frame[LINE][n]) for n, day in enumerate(days) if day is not None]


def eiopa_curves(sheet: Sheet, source: Source) -> list[Curve] | None:
    """A column for each country. The cell below the country has the curve's date, as in DK_31_12_2017_SWP."""
    pairs = zip(sheet.head, sheet.head[1:], strict=False)
    header, codes = next(((a, b) for a, b in pairs if any(map(_EIOPA_DATE.search, b.cells))), (None, None))
    if header is None or codes is None:
        return None
    countries = {key(header.cell(at)): at for at, code in enumerate(codes.cells) if _EIOPA_DATE.search(code)}
    position = countries.get(key(source.country))
    if position is None:
        remedy = f"Set {{source}}.country to one of: {', '.join(header.cell(at) for at in countries.values())}."
        raise UnreadableError("country", f'There is no curve for "{source.country}".', remedy, header.line)
    date = captions.read_dates(["-".join(found) for found in _EIOPA_DATE.findall(codes.cells[position])])
    if not date:
        raise UnreadableError("curve_date", "The curve's date cannot be read.", "Fetch the file again.", codes.line)

    def read(faults: Faults) -> Part:
        term_at = min(countries.values()) - 1
        rows = joined(sheet.batches(codes, [term_at, position])).select(
            LINE, term=pl.col(str(term_at)).cast(pl.Int32, strict=False), rate=pl.col(str(position))
        )
        understood = {"layout": "EIOPA", "header_line": header.line, "country": header.cells[position]}
        return _from_cells(sheet, rows.drop_nulls("term"), source, "fraction", understood, faults)

    return [Curve(sheet, date[0], read, codes.line)]


def _terms(row: Row) -> dict[int, int]:
    """The columns for whole years, such as "10 år". Those for months are not used."""
    found = {at: _YEARS.fullmatch(key(cell)) for at, cell in enumerate(row.cells) if not re.search(r"\d[.,]\d", cell)}
    return {at: int(match[1]) for at, match in found.items() if match and int(match[1])}


def _from_cells(
    sheet: Sheet, rows: pl.DataFrame, source: Source, usual: units.Unit, understood: dict[str, object], faults: Faults
) -> Part:
    reader = number_reader("rate", source)
    parsed = reader.read(rows["rate"])
    for problem, mask in parsed.faults.items():
        faults.add_rows(problem, sheet.label, rows.filter(mask), "rate")
    formats = {"formats": {"rate": form} if (form := reader.understood()) else {}}
    return _part(
        sheet, rows.with_columns(rate=parsed.values), reader, source, usual, sheet.understood | understood | formats
    )


def _part(
    sheet: Sheet,
    rows: pl.DataFrame,
    reader: NumberReader,
    source: Source,
    usual: units.Unit,
    understood: dict[str, object],
) -> Part:
    """The layout's usual unit holds only if the sizes bear it out."""
    largest = units.size(rows["rate"], 1)
    fits = largest == 0 or (largest > units.LARGEST_FRACTION) == (usual == "percent")
    rates, unit = units.as_fractions(sheet, rows["rate"], [reader], source.rate_unit, usual if fits else None)
    return Part(sheet.label, rows.select("term", LINE, rate=rates).sort("term", LINE), understood | {"unit": unit})
