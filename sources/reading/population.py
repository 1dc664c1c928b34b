"""A population's deaths or exposure by year, sex and age: the Human Mortality Database's 1x1 files, or plain tables."""

import re
from pathlib import Path

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading import captions, headers, limits, text
from levetid.sources.reading.faults import Faults, UnreadableError, too_large
from levetid.sources.reading.held import Held
from levetid.sources.reading.result import Part
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.table import Field, Table, reader_for
from levetid.sources.reading.vocabulary import key
from levetid.sources.schemas import CODES, LINE, SCHEMAS

MEASURES = {"population_deaths": "deaths", "population_exposure": "exposure"}

_SPACED_HEADER = re.compile(r"\s*Year +Age +\w+(?: +\w+)*\s*")
# The title, as in "Denmark, Deaths (period 1x1)".
_KIND = re.compile(r", ([A-Za-z -]+) \((period|cohort) (\d+x\d+)\)")
_TITLES = {"population_deaths": "Deaths", "population_exposure": "Exposure to risk"}
_WORDS = ("antal", "count", "number", "value", "værdi")
_OWN_WORDS = {"deaths": (), "exposure": ("exposures", "exposure to risk", "person years", "personår", "middelfolketal")}


def open_spaced(file: str, path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """The file as a table whose cells are set apart by spaces, if `head`, its first lines, has such a header."""
    start = next((number for number, line in enumerate(head, 1) if _SPACED_HEADER.fullmatch(line)), None)
    if start is None:
        return None
    lines = pl.Series(dtype=pl.String)
    for _, block in text.line_blocks(path, encoding, text.BLOCK_BYTES):
        if len(lines := lines.append(pl.read_lines(block).to_series())) > limits.TABLE_ROWS:
            raise too_large("rows in a population's table", limits.TABLE_ROWS)
    names, cells = head[start - 1].split(), lines.slice(start).str.extract_all(r"\S+")
    if (uneven := ~cells.list.len().is_in([0, len(names)])).any():
        problem = "The line has more or fewer cells than the header; the file may be cut short."
        raise UnreadableError("too_few_cells", problem, "Fetch it again.", start + 1 + uneven.arg_true()[0])
    rows = pl.DataFrame({str(at): cells.list.get(at, null_on_oob=True) for at in range(len(names))})
    titles = [Row(number, number, (line.strip(),)) for number, line in enumerate(head[: start - 1], 1)]
    understood: dict[str, object] = {"format": "text", "encoding": encoding, "separator": " "}
    numbers = pl.int_range(start + 1, start + 1 + rows.height, eager=True)
    return Held(file, None, understood, [*titles, Row(start, start, tuple(names))], rows, numbers)


def column_names(schema: str, source: Source) -> headers.Names:
    measure = MEASURES[schema]
    more = dict.fromkeys(map(key, (*_WORDS, *_OWN_WORDS[measure])), measure)
    sexes = {
        key(word): sex
        for sex, own in (("female", "kvinder women females"), ("male", "mænd men males"))
        for word in (sex, *own.split())
    }
    return headers.Names([*SCHEMAS[schema].columns, *CODES["sex"]], source, more | sexes)


def read_population(sheets: list[Sheet], schema: str, source: Source, faults: Faults) -> list[Part]:
    names = column_names(schema, source)
    found = [(sheet, header) for sheet in sheets if (header := headers.find_header(sheet, names))]
    if not found:
        raise headers.no_header(f"Year, Age, Female and Male, or year, sex, age and {MEASURES[schema]}")
    if len(found) > 1 and not source.sheet:
        raise headers.several_sheets([sheet for sheet, _ in found])
    return [_read(sheet, header, schema, source, faults) for sheet, header in found]


def _read(sheet: Sheet, header: Row, schema: str, source: Source, faults: Faults) -> Part:
    _check_title(captions.titles(sheet, header), schema)
    measure, columns = MEASURES[schema], SCHEMAS[schema].columns
    positions = headers.find_columns(sheet, header, column_names(schema, source), faults)
    by_sex = [sex for sex in CODES["sex"] if sex in positions and "sex" not in positions]
    needed = ["year", "age", *by_sex] if by_sex else list(columns)
    if lacking := [name for name in needed if name not in positions]:
        remedy = f"Check that this is the population's {measure}. Another header can be named in {{source}}.columns."
        raise UnreadableError("missing_column", f"There is no column for {', '.join(lacking)}.", remedy, header.line)
    read_as = {name: measure if name in by_sex else name for name in needed}
    fields = {
        name: Field(positions[name], reader_for(own, columns[own], source, sheet)) for name, own in read_as.items()
    }
    table = Table(sheet, header, fields, source)
    rows = table.collect(faults)
    if by_sex:
        rows = rows.unpivot(by_sex, index=["year", "age", LINE], variable_name="sex", value_name=measure)
    return Part(sheet.label, rows.sort("year", "sex", "age", LINE), table.understood())


def _check_title(titles: list[str], schema: str) -> None:
    said, wanted = _KIND.search(" ".join(titles)), _TITLES[schema]
    if said is None or (
        said[1].lower().startswith(wanted[:5].lower())
        and said[1].lower() != "death rates"
        and said.groups()[1:] == ("period", "1x1")
    ):
        return
    is_swapped = said[1] in _TITLES.values() and said[1] != wanted
    raise UnreadableError(
        "wrong_table",
        f'By its title, the file holds "{said[0][2:]}", not "{wanted} (period 1x1)".'
        + " The deaths and the exposures seem to be swapped." * is_swapped,
        "Correct {source}.path.",
    )
