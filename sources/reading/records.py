"""Sources with one row to a record: members, portfolio and the like."""

import datetime
import re
from collections.abc import Iterator
from functools import partial

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading import advice, headers, measures, omissions, shapes, statements, topics
from levetid.sources.reading.dates import DateReader
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.ids import CprReader, IdReader, mostly_cpr
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.selection import Given
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.table import Field, Table, reader_for
from levetid.sources.reading.unread import Unread
from levetid.sources.reading.vocabulary import CODE_WORDS, HEADERS, OWN_HEADERS, key, spaced
from levetid.sources.schemas import CODES, LINE, SCHEMAS, Kind

# Columns that a file may have, and that serve only to work out the source's own.
_SERVING: dict[str, dict[str, Kind]] = {
    "members": {"as_of": "date", "pension_date": "date"},
    "portfolio": {"as_of": "date", "pension_date": "date", "expiry_date": "date"},
    "balances": {"as_of": "date"},
    "deaths": {"status": "code"},
}
_STATUS_WORDS = {"members": "member_status", "deaths": "life_status"}
# A header near one of these is most likely a slip for it. Many harmless ones are near the others.
_OFTEN_MISSPELT = (
    *("exit_date", "death_date", "disability_date", "claim_status", "premium", "expiry_age"),
    *("term", "investment_group", "retrospective_reserve", "may_surrender"),
)
_DATE_OF_STATUS = re.compile(r"(?:status|haendelses?|event)? ?(?:start ?)?(?:dato|date)")
_ENTRY = re.compile(r"indtr|indmeld|tilgang|optag|oprett|start|entr|join|enrol|hire")

_STATUS_ALONE = Problem(
    "missing_column",
    'The column is missing, and "status" tells only active from disabled.',
    'Add it, or set {source}.columns.state = "status" if no one is retired or has a free policy.',
)
_DATE_OF_WHAT = " It must be the date of death on every row: leave any other rows out with {source}.where."


def column_names(schema: str, source: Source) -> headers.Names:
    own = SCHEMAS[schema]
    numbers = ["cpr"] * own.personal + ["second_cpr"] * ("second_sex" in own.columns)
    return headers.Names([*own.columns, *numbers, *_SERVING.get(schema, ())], source, OWN_HEADERS.get(schema))


def known_codes(schema: str) -> dict[str, tuple[str, ...]]:
    """What `codes` may map each column's values to."""
    words = CODE_WORDS.get(_STATUS_WORDS.get(schema, ""))
    return CODES | ({"status": tuple(dict.fromkeys(words.values()))} if words else {})


def find_tables(
    sheets: list[Sheet], schema: str, source: Source, date: datetime.date | None, faults: Faults
) -> list[Table]:
    """The sheet that has the table, or all those that the settings name."""
    names = column_names(schema, source)
    found = [(sheet, header) for sheet in sheets if (header := headers.find_header(sheet, names))]
    if not found or (source.sheet and len(found) < len(sheets)):
        raise headers.no_header(f"the columns {', '.join(SCHEMAS[schema].required)}")
    if not source.sheet and len(found) > 1:
        whole = [pair for pair in found if _table(*pair, schema, source, date, Faults(""))]
        if len(whole) > 1:
            raise headers.several_sheets(sheet for sheet, _ in whole)
        found = whole or [max(found, key=lambda pair: names.count(pair[1]))]
    tables = [table for sheet, header in found if (table := _table(sheet, header, schema, source, date, faults))]
    for table in tables if not source.sheet else ():
        omissions.check_other_sheets(table, sheets, names, faults)
    return tables


def share_spellings(tables: list[Table]) -> None:
    """A name must be written in one way across a source's files, as within one."""
    spellings: dict[str, dict[str, str]] = {}
    for table in tables:
        for name, field in table.fields.items():
            if isinstance(field.reader, LabelReader):
                field.reader.spellings = spellings.setdefault(name, {})


def typed_batches(
    table: Table, schema: str, source: Source, date: datetime.date | None, faults: Faults
) -> Iterator[pl.DataFrame]:
    for batch in table.batches(faults):
        yield shapes.shaped(batch, table, schema, source, date, faults)
    if schema == "deaths":
        shapes.check_register(table, source, faults)
    state = table.fields.get("state")
    if state and isinstance(state.reader, LabelReader) and "state" not in source.columns:
        is_borrowed = table.header.cells[state.position].lower() == "status"
        if is_borrowed and state.reader.seen <= {*CODES["status"], None}:
            faults.add(_STATUS_ALONE, headers.place(table.sheet, table.header), column="state")


def check_not_selected(
    part: Given, table: Table, schema: str, source: Source, date: datetime.date | None, faults: Faults
) -> None:
    """The file's columns that `sql` neither names nor passes on are as unread as any."""
    names, own = column_names(schema, source), part.rows.drop(LINE)
    dealt_with = statements.names_in(source.sql) | {cell.lower() for cell in table.header.cells}
    left = [at for at, name in enumerate(own.columns) if name.lower() not in dealt_with and not names.is_ignored(name)]
    header = Row(part.header.line, part.header.last_line, tuple(own.columns))
    unread = Unread(part.sheet, header, left, schema, table.fields, source, date)
    batch = pl.DataFrame([part.rows[LINE], *(own[:, at].alias(str(at)) for at in left)])
    unread.see(batch, batch.select(LINE))
    unread.judge({name: [] for name in table.fields}, faults)


def _table(
    sheet: Sheet, header: Row, schema: str, source: Source, date: datetime.date | None, faults: Faults
) -> Table | None:
    """None if a required column is missing."""
    own, names = SCHEMAS[schema], column_names(schema, source)
    positions = _positions(sheet, header, schema, names, faults)
    required = set(own.required) - {"pension_age"}
    kinds = own.columns | _SERVING.get(schema, {})
    fields = {
        name: Field(
            positions[name],
            reader_for(name, kind, source, sheet, _STATUS_WORDS.get(schema) if name == "status" else None),
            name in required,
        )
        for name, kind in kinds.items()
        if name in positions
    }
    if own.personal:
        fields |= _from_cpr(sheet, header, positions, kinds, source)
    if "second_cpr" in positions:
        parts = {"second_sex": CprReader("sex", is_id=False), "second_birth_date": CprReader("birth_date", is_id=False)}
        fields = {name: Field(positions["second_cpr"], part, required=False) for name, part in parts.items()} | fields
    unused = [
        at
        for at, cell in enumerate(header.cells)
        if cell and at not in positions.values() and not names.is_ignored(cell)
    ]
    needed = set(own.required) - (
        {"pension_age"} if _needs_no_pension_age(sheet, header, fields, is_filtered=bool(source.where)) else set()
    )
    if "entry_date" in needed - fields.keys() and (log := _event_log(sheet, header, positions)):
        faults.add(log, headers.place(sheet, header))
        return None
    named = statements.names_in(source.where, source.sql)
    for name in names.columns:
        if (
            name in fields
            or name in positions
            or not (name in needed or name in source.columns or name in _OFTEN_MISSPELT)
        ):
            continue
        open_to = [at for at in unused if name in needed or header.cells[at].lower() not in named]
        if problem := _absent(name, kinds.get(name, "text"), sheet, header, open_to, names, needed=name in needed):
            faults.add(problem, headers.place(sheet, header), column=name)
            unused = [at for at in unused if f'"{header.cells[at]}"' not in problem.text]
    if not fields.keys() >= needed:
        return None
    in_order = {name: fields[name] for name in kinds if name in fields}
    in_sql = statements.names_in(source.sql)
    unused = [at for at in unused if header.cells[at].lower() not in in_sql and at not in sheet.computed]
    unread = partial(
        Unread, sheet, header, [at for at in unused if at not in sheet.nested], schema, in_order, source, date
    )
    return Table(sheet, header, in_order, source, personal=own.personal, unread=unread)


def _positions(sheet: Sheet, header: Row, schema: str, names: headers.Names, faults: Faults) -> dict[str, int]:
    positions = headers.find_columns(sheet, header, names, faults)
    if "state" in names.columns and "state" not in positions | names.stated and "status" in positions:
        # In Danish, "Status" is also the word for aktiv, fripolice and pensionist.
        positions["state"] = positions.pop("status")
    for position, cell in enumerate(header.cells):
        if position in positions.values() or names.is_ignored(cell):
            continue
        column = (measures.split_header(cell, names.known) or ("",))[0]
        if schema == "deaths" and "status" in positions and _DATE_OF_STATUS.fullmatch(spaced(cell)):
            column = "death_date"
        if column and column not in positions | names.stated and "%" not in cell:
            positions[column] = position
    for day, age in (("pension_date", "pension_age"), ("expiry_date", "expiry_age")):
        # The age is what is valued. Beside it, a date has a say only where the age is empty.
        if (
            day in positions
            and day not in names.stated
            and (
                age in positions
                and len(sheet.sample(header, positions[age])) >= len(sheet.sample(header, positions[day]))
            )
        ):
            del positions[day]
    return positions


def _needs_no_pension_age(sheet: Sheet, header: Row, fields: dict[str, Field], *, is_filtered: bool) -> bool:
    """Going by the first rows. One further down that needs an age and has none is refused by line."""
    if "pension_date" in fields or "state" not in fields:
        return "pension_date" in fields
    if is_filtered:
        return True
    states = pl.Series(sheet.sample(header, fields["state"].position), dtype=pl.String)
    return not states.is_empty() and bool((fields["state"].reader.read(states).values == "retired").all())


def _are_dates(cells: list[str]) -> bool:
    parsed = DateReader("exit_date", None).read(pl.Series(cells, dtype=pl.String))
    return (
        sum(int(mask.sum()) for problem, mask in parsed.faults.items() if problem.check == "unreadable")
        <= len(cells) / 2
    )


def _absent(
    name: str, kind: Kind, sheet: Sheet, header: Row, unused: list[int], names: headers.Names, *, needed: bool
) -> Problem | None:
    """Only a header that could be the column is ever suggested: one of its kind of values, and of no other meaning."""

    def could_be(position: int) -> bool:
        cell = header.cells[position]
        if name in names.stated or names.likeness(cell, name) < headers.WORTH_SUGGESTING:
            return name in names.stated
        cells, topic = sheet.sample(header, position), topics.topic_of(cell)
        is_of_another = HEADERS.get(key(cell), name) not in (name, "date") or (topic == "harmless" and not needed)
        if is_of_another or (kind == "date" and topic in topics.DATES and topics.DATES[topic] != name):
            return False
        is_figure = [bool(re.match(r"(?i)(?:kr\.?|dkk)?[\s(+−-]*\d", own)) for own in cells]
        is_date = [bool(re.match(r"\d+[-/]\w+[-/]\d|\d+\.\d\d?\.\d|\d\d[A-Za-z]{3}\d", own)) for own in cells]
        if kind in ("number", "integer"):
            return (
                sum(is_figure) - sum(is_date) >= len(cells) / 2
                and not (needed and "%" in cell)
                and not re.search(r"dato|date", key(cell))
            )
        return _are_dates(cells) if kind == "date" else sum(is_date) <= len(cells) / 2

    problem = headers.absent_column(name, [header.cells[at] for at in unused if could_be(at)], names, required=needed)
    if problem and name == "death_date" and needed:
        return Problem(problem.check, problem.text, problem.remedy + _DATE_OF_WHAT)
    return problem


def is_log_with_entries(sheet: Sheet, header: Row, positions: dict[str, int]) -> bool:
    """A log with no entries in it is a register."""
    cells = (cell for position in range(len(header.cells)) for cell in sheet.sample(header, position))
    return _event_log(sheet, header, positions) is not None and any(_ENTRY.match(key(cell)) for cell in cells)


def _event_log(sheet: Sheet, header: Row, positions: dict[str, int]) -> Problem | None:
    """A column that names entries, or is called an event, beside a column of dates."""
    samples = {
        at: sheet.sample(header, at)
        for at, cell in enumerate(header.cells)
        if cell and at != positions.get("birth_date")
    }
    person = positions.get("member_id", positions.get("cpr"))
    events = [
        at
        for at, cells in samples.items()
        if cells and not _are_dates(cells)
        if re.search(r"haendelse|event|begivenhed|transaktion|bevaegelse", key(header.cells[at]))
        or (any(_ENTRY.match(key(cell)) for cell in cells) and any(topics.claim_of(cell) for cell in cells))
    ]
    days = [
        at for at, cells in samples.items() if at not in (person, positions.get("cpr")) and cells and _are_dates(cells)
    ]
    if not (events and days):
        return None
    named = (headers.printable(header.cells[at]) for at in (0 if person is None else person, events[0], days[0]))
    return advice.on_event_log(*named)


def _from_cpr(
    sheet: Sheet, header: Row, positions: dict[str, int], kinds: dict[str, Kind], source: Source
) -> dict[str, Field]:
    """The fields that a CPR number gives: the id, birth date and sex, where the file has no column for them."""
    absent = [name for name in ("birth_date", "sex") if name in kinds and name not in positions | source.columns]
    id_at, cpr_at = positions.get("member_id"), positions.get("cpr")
    if cpr_at is None and id_at is not None:
        is_named = headers.Names(["cpr"], Source(path=".")).column(header.cells[id_at])
        first = None if is_named or not absent else next(sheet.batches(header, [id_at]), None)
        if is_named or (first is not None and mostly_cpr(first[str(id_at)])):
            cpr_at = id_at
    if cpr_at is None:
        return {}
    is_id = id_at == cpr_at or (id_at is None and "member_id" not in source.columns)
    fields: dict[str, Field] = {
        name: Field(cpr_at, CprReader("sex" if name == "sex" else "birth_date", is_id=is_id)) for name in absent
    }
    if is_id:
        fields["member_id"] = Field(cpr_at, IdReader(is_cpr=True))
    return fields
