"""Benchmarks and a fund's own tables: rates by age, with sex and year wherever the file puts them."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import captions, headers, units
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.result import Part
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.table import Field, Table, number_reader, reader_for
from levetid.sources.reading.vocabulary import CODE_WORDS, key, words
from levetid.sources.schemas import CODES, LINE, SCHEMAS

_KEYS = ("age", "year", "sex", "status")
_RATE_WORDS = {
    "benchmark_mortality": ("mu", "dødelighed", "intensitet", "dødsintensitet", "mortality"),
    "benchmark_improvement": ("r", "levetidsforbedring", "levetidsforbedringer", "forbedring", "improvement"),
}
_KINDS = {"benchmark_improvement": "forbedring|improvement", "benchmark_mortality": "do?e?delighed|mortality"}
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_FULL_DATE = re.compile(r"(?<!\d)(?:\d{4}([-.])\d\d\1\d\d|\d\d([-.])\d\d\2\d{4})(?!\d)")
# Per cent improvements are mostly above this. Mortality in a file mistaken for improvements is mostly below.
_TYPICAL_PER_CENT = 0.25
# Only in per cent or per mille does a tenth of a mortality table lie above this.
_LARGEST_MORTALITY = 5

Labels = dict[str, str | int]


@dataclass(frozen=True)
class _Layout:
    """`keys` are the columns such as age; `rates` are the others, each with what its header says of it."""

    sheet: Sheet
    header: Row
    keys: dict[str, int]
    rates: dict[int, Labels]


def column_names(schema: str, source: Source) -> headers.Names:
    spellings = _RATE_WORDS.get(schema) or [word for kind in _RATE_WORDS.values() for word in kind]
    more = {key(word): "rate" for word in spellings} | ({"unisex": "rate"} if schema == "table" else {})
    return headers.Names([*SCHEMAS[schema].columns, *CODES["sex"]], source, more)


def read_by_age(sheets: list[Sheet], name: str, schema: str, source: Source, faults: Faults) -> list[Part]:
    names = column_names(schema, source)
    layouts = [layout for sheet in sheets if (layout := _layout(sheet, names, schema, faults))]
    if not layouts:
        raise headers.no_header("age and rates, such as Alder, Kvinder, Mænd")
    # One workbook may hold both mortality and improvements.
    kind = schema if schema in _KINDS else kind_named(name) or "benchmark_mortality"
    layouts = [layout for layout in layouts if kind_named(layout.sheet.name or "") in (kind, None)] or layouts
    parts = []
    for layout in layouts:
        try:
            parts.append(_read(layout, schema, kind, source, faults, alone=len(layouts) == 1))
        except UnreadableError as error:
            faults.add_error(error, layout.sheet.label)
    return parts


def check_overlaps(parts: list[Part], faults: Faults) -> None:
    """Two files or sheets must not both give a year's rates for one sex."""
    owners: dict[tuple[object, ...], Part] = {}
    clashes: dict[tuple[str, str], set[str]] = {}
    for part in parts:
        groups = part.rows.select(pl.exclude("age", "rate", LINE)).unique(maintain_order=True)
        for group in groups.iter_rows(named=True):
            owner = owners.setdefault((group.get("year"), group["sex"], group.get("status")), part)
            if owner is not part:
                clashes.setdefault((owner.label, part.label), set()).add(str(group.get("year", "the same group")))
    for (first, second), years in clashes.items():
        text = f"Both give the rates for {', '.join(sorted(years))}."
        remedy = "Remove one, or narrow {source}.path or {source}.sheet."
        faults.add(Problem("two_files_for_a_year", text, remedy), Place(first), Place(second))


def kind_named(name: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, "".join(words(name)))), None)


def _labels(text: str) -> Labels:
    """The sex, status and year that a header or a name mentions, if just one of each."""
    parts = [part for word in words(text) for part in re.findall(r"\d+|\D+", word)]
    found: dict[str, set[str | int]] = {
        column: {CODE_WORDS[column][part] for part in parts if part in CODE_WORDS[column]}
        for column in ("sex", "status")
    }
    found["year"] = {int(year) for year in _YEAR.findall(_FULL_DATE.sub("", text))}
    return {column: values.pop() for column, values in found.items() if len(values) == 1}


def _layout(sheet: Sheet, names: headers.Names, schema: str, faults: Faults) -> _Layout | None:
    for number, row in enumerate(sheet.head):
        if not any(names.column(cell) == "age" for cell in row.cells):
            continue
        above = sheet.head[number - 1] if number else None
        below = sheet.head[number + 1] if number + 1 < len(sheet.head) else None
        age_at = next(position for position, cell in enumerate(row.cells) if names.column(cell) == "age")
        if below and not below.cell(age_at) and any(map(_labels, below.cells)):
            # The header has two rows, and "Alder" is merged across both.
            cells = (row.cell(p) if names.column(row.cell(p)) in _KEYS else cell for p, cell in enumerate(below.cells))
            above, row = row, Row(below.line, below.last_line, tuple(cells))
        if rates := _rate_columns(row, above, names, schema):
            only_keys = Row(row.line, row.last_line, tuple("" if p in rates else c for p, c in enumerate(row.cells)))
            return _Layout(sheet, row, headers.find_columns(sheet, only_keys, names, faults), rates)
    return None


def _rate_columns(header: Row, above: Row | None, names: headers.Names, schema: str) -> dict[int, Labels]:
    rates, group = {}, ""
    # A row of groups has several cells, each standing for the columns up to the next. A title has one.
    groups = above if above and sum(bool(_labels(cell) or kind_named(cell)) for cell in above.cells) > 1 else None
    for position, cell in enumerate(header.cells):
        group = (groups.cell(position) if groups else "") or group
        column = names.column(cell)
        if not cell or column in _KEYS or names.is_ignored(cell):
            continue
        if schema in _KINDS and kind_named(f"{group} {cell}") not in (schema, None):
            continue
        labels = {"sex": column} if column in CODES["sex"] else _labels(cell)
        if labels or column == "rate":
            rates[position] = _labels(group) | labels
    return rates


def _read(layout: _Layout, schema: str, kind: str, source: Source, faults: Faults, *, alone: bool) -> Part:
    sheet, header, columns = layout.sheet, layout.header, SCHEMAS[schema].columns
    named = " ".join([PurePath(sheet.file).name, sheet.name or "", *header.cells])
    if schema in _KINDS and kind_named(named) and not re.search(_KINDS[schema], "".join(words(named))):
        text = "By its name, this is the other of the benchmark's two tables, mortality and improvements."
        raise UnreadableError("wrong_table", text, "Correct {source}.path, or the name.")
    keys = {name: position for name, position in layout.keys.items() if name in _KEYS}
    fields = {
        name: Field(at, reader_for(name, columns[name], source, sheet), name != "status") for name, at in keys.items()
    }
    readers = {position: number_reader("rate", source) for position in layout.rates}
    titles = {position: _title(labels) for position, labels in layout.rates.items()}
    if len({frozenset(labels.items()) for labels in layout.rates.values()}) < len(layout.rates):
        remedy = "Give each its sex and year in the header, or leave one out with {source}.ignore."
        raise UnreadableError("repeated_column", "Two columns have rates for the same group.", remedy, header.line)
    table = Table(sheet, header, fields | {titles[at]: Field(at, reader) for at, reader in readers.items()}, source)
    frame = table.collect(faults)
    pieces = []
    for position, labels in layout.rates.items():
        piece = frame.select(*keys, LINE, rate=pl.nth(frame.columns.index(titles[position])))
        labels = {name: value for name, value in labels.items() if name in columns and name not in keys}
        if "year" in columns and "year" not in keys | labels:
            labels["year"] = source.year or _year(sheet, header, alone=alone)
        if "status" in columns and "status" not in keys | labels and "status" in _labels(sheet.name or ""):
            labels["status"] = _labels(sheet.name or "")["status"]
        for sex in [{}] if "sex" in keys | labels else _sexes(layout, schema):
            pieces.append(piece.with_columns(pl.lit(value).alias(name) for name, value in (labels | sex).items()))
    rows = pl.concat(pieces, how="diagonal_relaxed")
    said = [cell for row in sheet.head if row.line <= header.line for cell in row.cells] + [sheet.name or ""]
    apparent = _apparent_unit(rows["rate"], kind, says_per_cent=units.says_per_cent(said))
    rates, unit = units.as_fractions(sheet, rows["rate"], readers.values(), source.rate_unit, apparent)
    years = {"years": rows["year"].drop_nulls().unique().sort().to_list()} if "year" in columns else {}
    order = [name for name in ("year", "sex", "status", "age", LINE) if name in rows.columns]
    return Part(sheet.label, rows.with_columns(rate=rates).sort(order), table.understood() | {"unit": unit} | years)


def _title(labels: Labels) -> str:
    return " ".join(str(labels[name]) for name in ("sex", "status", "year") if name in labels) or "rate"


def _sexes(layout: _Layout, schema: str) -> list[Labels]:
    """The sex of a column whose header gives none. A fund's own table may have one column for both."""
    for name in (layout.sheet.name or "", PurePath(layout.sheet.file).stem):
        # In a name, a single letter is too little to go by.
        if sex := _labels(" ".join(word for word in words(name) if len(word) > 1)).get("sex"):
            return [{"sex": sex}]
    if schema == "table" and not any("sex" in labels for labels in layout.rates.values()):
        return [{"sex": sex} for sex in CODES["sex"]]
    remedy = "Name the sex in the header (Kvinder, Mænd), in a column of its own, or in the sheet's or file's name."
    raise UnreadableError("sex", "Nothing says which sex the rates are for.", remedy, layout.header.line)


def _year(sheet: Sheet, header: Row, *, alone: bool) -> int:
    """From the sheet's name, the file's, or its folder's. A full date in a name is that of a revision."""
    path = PurePath(sheet.file)
    in_sheet, in_file = (_labels(name).get("year") for name in (sheet.name or "", path.name))
    remedy = "Put the year alone in the name, add a column year, or set {source}.year."
    if alone and in_sheet and in_file and in_sheet != in_file:
        raise UnreadableError("year", f"The sheet's name says {in_sheet}, but the file's says {in_file}.", remedy)
    year = in_sheet or in_file or (None if _YEAR.search(path.name) else _labels(path.parent.name).get("year"))
    if year is None:
        raise UnreadableError(
            "year", "The benchmark's year cannot be told from the file's or the sheet's name.", remedy
        )
    if (in_title := captions.benchmark_years(captions.titles(sheet, header))) and year not in in_title:
        text = f"The title says {min(in_title)}, but the name says {year}."
        raise UnreadableError("year", text, "Correct the one that is wrong, or set {source}.year.")
    return int(year)


def _apparent_unit(rates: pl.Series, kind: str, *, says_per_cent: bool) -> units.Unit | None:
    """A header's "%" is not proof: Excel shows a fraction as per cent."""
    if kind == "benchmark_mortality":
        if units.size(rates, 0.9) > _LARGEST_MORTALITY:
            return "percent" if says_per_cent else None
    elif units.size(rates, 0.5) >= _TYPICAL_PER_CENT:
        return "percent"
    elif units.size(rates, 0.95) > units.LARGEST_FRACTION:
        return "percent" if says_per_cent else None
    return None if says_per_cent else "fraction"
