"""The columns that are not read. One that could change what the rows say stops the run until the settings name it."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import advice, headers, measures, statements, topics
from levetid.sources.reading.cells import as_text
from levetid.sources.reading.dates import DateReader, PeriodReader
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.numbers import AMOUNTS
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.topics import Claim, Topic
from levetid.sources.reading.vocabulary import CODE_WORDS, spaced
from levetid.sources.schemas import LINE, SCHEMAS

# A column with more different values than this is no column of codes.
_MOST_CODES = 200
# What says that two rows are the same thing at two dates.
_KEYS = {
    "members": ("member_id", "entry_date"),
    "portfolio": ("member_id", "product", "coverage_id", "policy_id"),
    "covers": ("scheme_id", "member_id", "entry_date"),
    "balances": ("item", "investment_group"),
    "experience": ("sex", "year", "age", "status", "entity"),
    "scheme_experience": ("scheme_id", "year"),
}
# The claims that matter to each source, each with the typed cells that already say the same. None is any value.
_CONFIRMED_BY: dict[str, dict[Claim, dict[str, tuple[str, ...] | None]]] = {
    "members": {
        "dead": {"death_date": None, "exit_reason": ("death",), "status": ("dead",)},
        "left": {"exit_date": None, "death_date": None},
        "disabled": {"disability_date": None, "status": ("disabled",)},
        "void": {},
    },
    "covers": {"dead": {"death_date": None}, "left": {"exit_date": None, "death_date": None}, "void": {}},
    "portfolio": {
        "dead": {},
        "left": {},
        "void": {},
        "disabled": {"state": ("disabled",), "status": ("disabled",)},
        "retired": {"state": ("retired", "disabled")},
        "free_policy": {"state": ("free_policy", "premium_free")},
    },
    "deaths": {"living": {"status": ("living",)}, "left": {"status": ("living",)}, "void": {"status": ("living",)}},
    "experience": {"disabled": {"status": ("disabled",)}, "void": {}},
}
# Without one of these a run still goes through, but with other figures.
_HINTS = {
    "premium": r"praem|\bprm|\bprem|bidrag|indbetal|contrib",
    "expiry_age": r"(?:udl|ophoer|slut|expir|end|ceas).*(?:ald|age)|^udl\w*$|^expiry$",
    "retrospective_reserve": r"reserve|hensaet|opspar|depot|saldo|konto ?vaerdi|saving|account ?(?:value|balance)",
}
_OF_THE_ROW = re.compile(
    r"^(?:status|tilstand|state|stat|aarsag|arsag|reason|cause|haendelse|event)"
    r"|medlem|member|polic|daekning|cover|person|\bcpr|forsikr|insur|\bliv|\blife|vital|record|raekke|\brow|helbred"
    r"|health|pension|aftale|contract|afgang|ophoer|udtr|udmeld|fratr|slut|stop|exit|leav|terminat|\bend"
)
_ASPECT_OF: dict[Topic | None, str] = {"frequency": "period", "currency": "currency"}
_AS_OF = re.compile(r"\b(?:pr|per|as of|as at)$|^(?:status ?)?(?:dato|date)$|ultimo|^(?:periode?|kvartal|quarter)$")
_OF_A_JOB = re.compile(r"fratr|udtr|udmeld|leav|left")
_NO_AMOUNT = re.compile(r"senest|sidst|last|dato|date|pct|procent|sats|\brate|andel|share|\bnr\b|nummer|kode|\bid\b")


class Column:
    """What has been seen of one column. `lines` has, for each claim that no typed cell confirms, its first lines."""

    def __init__(self, header: str, topic: Topic | None, dates: DateReader) -> None:
        self.header, self.topic, self.dates = header, topic, dates
        self.values: set[str] = set()
        self.has_many = self.has_gaps = False
        self.lines: dict[Claim, pl.Series] = {}
        self.open_ends: set[str] = set()
        # While the column could be the date of an extract: each row's key, and its value.
        self.keyed: list[pl.DataFrame] | None = [] if topic in (None, "status", "frequency") else None


class Unread:
    """Shown each batch with its typed rows, it judges the columns at the end."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        positions: Collection[int],
        schema: str,
        read: Collection[str],
        source: Source,
        date: datetime.date | None,
    ) -> None:
        self.sheet, self.header, self._schema, self._read = sheet, header, schema, read
        self._source, self._date = source, date
        self._in_where = statements.names_in(source.where)
        self._claims = _CONFIRMED_BY.get(schema, {})
        self.columns = {position: self._column(header.cells[position]) for position in positions}
        self.positions = list(self.columns)

    def _column(self, header: str) -> Column:
        topic = "dead" if topics.is_of_another(header) and "second_sex" in self._read else topics.topic_of(header)
        source, serials = self._source, self._source.serial_dates or self.sheet.serial_dates
        return Column(header, topic, DateReader("exit_date", source.date_order, serials, source.no_date))

    def see(self, batch: pl.DataFrame, typed: pl.DataFrame) -> None:
        for position, column in self.columns.items():
            if column.has_many and column.topic not in topics.DATES:
                continue
            cells = as_text(batch[str(position)])
            is_constant = len(column.values) <= 1 and cells.eq_missing(cells.first()).all()
            values = (cells.head(1) if is_constant else cells.unique(maintain_order=True)).drop_nulls()
            column.has_gaps |= cells.has_nulls()
            column.values.update(values.head(_MOST_CODES + 1).to_list() if not column.has_many else ())
            column.has_many = len(column.values) > _MOST_CODES
            if column.header.lower() in self._in_where:
                continue
            for claim, said in self._claims_in(column, values).items():
                confirmed = [
                    typed[name].is_not_null() if codes is None else typed[name].is_in(codes).fill_null(False)
                    for name, codes in self._confirming(column, claim).items()
                    if name in typed.columns
                ]
                is_news = pl.select(pl.all_horizontal(cells.is_in(said), *(~own for own in confirmed))).to_series()
                lines = batch[LINE].filter(is_news)
                if not lines.is_empty():
                    column.lines[claim] = column.lines[claim].append(lines) if claim in column.lines else lines
            self._keep_keys(column, cells, values, typed)

    def _confirming(self, column: Column, claim: Claim) -> Mapping[str, tuple[str, ...] | None]:
        if self._schema == "portfolio" and claim == "left" and _OF_A_JOB.search(spaced(column.header)):
            # Those who left their job keep a free policy, and later draw a pension.
            return {"state": ("free_policy", "premium_free", "retired", "disabled")}
        return self._claims[claim]

    def _claims_in(self, column: Column, values: pl.Series) -> dict[Claim, list[str]]:
        found: dict[Claim, list[str]] = {}
        if column.topic in topics.DATES and self._are_dates(column, values):
            days = column.dates.read(values).values
            column.open_ends.update(values.filter(days.is_null()).head(3).to_list())
            has_happened = days <= self._date if self._date and self._schema == "portfolio" else days.is_not_null()
            event: Claim = "dead" if column.topic == "dead" else "disabled" if column.topic == "disabled" else "left"
            found[event] = values.filter(has_happened).to_list()
        elif not column.has_many:
            for value in values:
                if claim := self._claim(column, value):
                    found.setdefault(claim, []).append(value)
        if self._schema == "deaths" and column.topic == "status":
            found["living"] = [*found.get("living", ()), *found.get("in_force", ())]
        return {claim: said for claim, said in found.items() if claim in self._claims and said}

    def _claim(self, column: Column, value: str) -> Claim | None:
        topic, answer = column.topic, topics.answer_of(value)
        if topic in ("in_force", "living") and answer is False:
            return (
                "dead"
                if topic == "living"
                else "left"
                if self._schema != "portfolio" or "aktiv" not in spaced(column.header)
                else "free_policy"
            )
        if topic in ("dead", "left", "disabled", "retired", "free_policy", "void") and answer is not None:
            is_cover = "pension" in spaced(column.header).removesuffix("pensionist") and topic == "disabled"
            return "living" if topic == "dead" and not answer else topic if answer and not is_cover else None
        claim = topics.claim_of(value)
        if topic == "dead" and claim is None and not topics.is_nothing(value) and self._is_word_or_year(value):
            return "dead"
        if topic == "status" and "cpr" in spaced(column.header) and value in CODE_WORDS["life_status"]:
            return "dead" if value == "90" else "left" if value == "70" else "living"
        return None if topic == "description" or (topic == "harmless" and claim != "dead") else claim

    @staticmethod
    def _is_word_or_year(value: str) -> bool:
        """As a cause or a year of death is. An amount under a header about death is a cover's."""
        return re.fullmatch(r"(?:19|20)\d\d|.*[^\W\d].*", value) is not None

    def _are_dates(self, column: Column, values: pl.Series) -> bool:
        """Plain numbers count as dates only under a header that says that they are."""
        first = values.head(_MOST_CODES)
        says_date = re.search(r"dato|date|\bdt\b|dag\b|tidspunkt|\bden$", spaced(column.header))
        first = first if says_date else first.filter(~first.str.contains(r"^\d{1,7}(?:[.,]\d+)?$"))
        return column.dates.read(first).values.count() > 0

    def _keep_keys(self, column: Column, cells: pl.Series, values: pl.Series, typed: pl.DataFrame) -> None:
        keys = [name for name in _KEYS.get(self._schema, ()) if name in typed.columns]
        if column.keyed is None or not keys or column.has_many or not _could_date_extracts(column.header, values):
            column.keyed = None
        else:
            column.keyed.append(pl.DataFrame({"key": typed.select(keys).hash_rows(), "value": cells}).drop_nulls())

    def judge(self, stated: Mapping[str, list[measures.Unit]], faults: Faults) -> dict[str, list[measures.Unit]]:
        """`stated` is what the header of each measured column says. Returns the units that unread columns give them."""
        units: dict[str, list[measures.Unit]] = {}
        unknown: dict[str, list[str]] = {}
        for column in self.columns.values():
            name = headers.printable(column.header)
            if problem := self._on_units(column, stated, units):
                is_named = column.header.lower() in self._in_where
                faults.add(replace(problem, severity="warning") if is_named else problem, self._place())
            elif column.header.lower() in self._in_where:
                continue
            elif column.lines:
                claim = next(claim for claim in self._claims if claim in column.lines)
                problem = advice.on_claim(name, claim, self._schema, self._read, self._open_ends(column))
                faults.add_rows(problem, self.sheet.label, column.lines[claim].to_frame())
            elif problem := self._on_topic(column, name):
                faults.add(problem, self._place())
            elif lacking := self._could_be(column):
                unknown[name] = lacking
        if unknown:
            faults.add(advice.on_unknown(unknown), self._place())
        return units

    def _place(self) -> Place:
        return headers.place(self.sheet, self.header)

    def _open_ends(self, column: Column) -> list[str] | None:
        """How a column of dates writes that there is none. None if it is no column of dates."""
        if column.topic not in topics.DATES or not self._are_dates(
            column, pl.Series(sorted(column.values), dtype=pl.String)
        ):
            return None
        ends = pl.Series(sorted(column.open_ends), dtype=pl.String)
        is_faulty = pl.select(pl.any_horizontal(False, *column.dates.read(ends).faults.values())).to_series()
        return ends.to_list() if not is_faulty.any() else ends.filter(~is_faulty).to_list()

    def _on_units(
        self, column: Column, stated: Mapping[str, list[measures.Unit]], units: dict[str, list[measures.Unit]]
    ) -> Problem | None:
        """Adds to `units` the one unit that the column gives to all rows, if that is what it does."""
        values = [value for value in column.values if not topics.is_nothing(value) or value.lower().startswith("kr")]
        if column.topic == "harmless" or not values:
            return None
        is_factor = column.topic == "unit" and all(re.fullmatch(r"10{2,}|0[.,]0*1", value) for value in values)
        found = {topics.unit_of(value, column.topic) for value in values}
        said = {unit for unit in found if unit and unit.factor != 1}
        is_opaque = None in found and (
            column.topic in ("currency", "frequency") or is_factor or (column.topic == "unit" and bool(said))
        )
        if not is_opaque and (
            not said
            or (
                None in found
                and len(found) <= 2
                and sum(not topics.unit_of(value, column.topic) for value in values) > len(values) / 2
            )
        ):
            return None
        aspect = next((unit.aspect for unit in sorted(said, key=repr)), _ASPECT_OF.get(column.topic, "size"))
        if aspect == "period" and re.search(r"loebetid|varighed|\bterm\b|duration|tids", spaced(column.header)):
            aspect, said = (
                "duration",
                {measures.part_of_year(unit.factor) for unit in said if unit.factor in (4, 12, 52)},
            )
        touched = [name for name in _concerned(column.header, aspect) if name in stated]
        touched = [
            name for name in touched if aspect != "period" or all(unit.aspect != aspect for unit in stated[name])
        ]
        if not touched:
            return None
        is_one = len(found) == 1 and not is_opaque and bool(said)
        if is_one and column.header.lower() not in self._in_where:
            for name in touched:
                units.setdefault(name, []).extend(said)
        is_answered = aspect != "currency" or column.header.lower() in self._in_where
        if is_one and is_answered and self._source.scale.keys() >= set(touched):
            return None
        return advice.on_unit(headers.printable(column.header), aspect, next(iter(said)) if is_one else None, touched)

    def _on_topic(self, column: Column, name: str) -> Problem | None:
        """A header that tells of the rows' meaning, over values that are not understood."""
        values = [value for value in column.values if not topics.is_nothing(value)]
        if column.topic == "count" and self._schema in ("members", "portfolio", "covers", "deaths"):
            return advice.on_count(name) if set(column.values) - {"1"} else None
        if self._is_of_another_date(column):
            return advice.on_other_date(name)
        is_settled = column.topic == "reason" and (self._schema == "deaths" or "exit_reason" in self._read)
        if column.topic not in ("status", "reason") or is_settled or not self._claims:
            return None
        opaque = [value for value in values if not self._claim(column, value)]
        if not opaque or self._are_dates(column, pl.Series(opaque)) or re.search(r"dato|date", spaced(column.header)):
            return self._on_dropped_reason(column, name, values)
        is_of_the_row = _OF_THE_ROW.search(spaced(column.header)) or all(len(value) <= 3 for value in opaque)
        is_flag = all(topics.answer_of(value) is not None and not value.isdigit() for value in opaque)
        return (
            advice.on_codes(name, column.topic, self._schema, self._read)
            if is_of_the_row and not (is_flag and not _OF_THE_ROW.search(spaced(column.header)))
            else None
        )

    def _is_of_another_date(self, column: Column) -> bool:
        """Whether a source that holds at one date has one month's end on every row, and not the valuation's."""
        is_one_date = (
            self._schema in ("portfolio", "balances") and len(column.values) == 1 and "as_of" not in self._read
        )
        if not (is_one_date and self._date and _AS_OF.search(spaced(column.header))):
            return False
        days = PeriodReader("as_of", self._source.date_order).read(pl.Series(list(column.values))).values
        return bool(((days == days.dt.month_end()) & (days != self._date)).any())

    def _on_dropped_reason(self, column: Column, name: str, values: list[str]) -> Problem | None:
        """A surrender is confirmed by the exit date, but is still lost if the members' reasons are not read."""
        tells_of_exits = any(self._claim(column, value) in ("left", "dead") for value in values)
        is_lost = self._schema == "members" and column.topic == "reason" and tells_of_exits
        return advice.on_codes(name, "reason", self._schema, self._read) if is_lost else None

    def _could_be(self, column: Column) -> list[str]:
        """The optional columns that the file lacks, and that this one could be under a name of the fund's own."""
        lacking = [name for name in SCHEMAS[self._schema].optional if name not in self._read]
        values = pl.Series(sorted(column.values), dtype=pl.String)
        if column.topic == "harmless" or values.is_empty():
            return []
        said = spaced(column.header)
        if self._schema == "portfolio":
            return self._could_be_figures(column, values, [name for name in _HINTS if name in lacking])
        # Something that has happened to some, and not to others.
        is_partial = column.has_gaps or column.dates.read(values).values.has_nulls()
        is_event = (
            column.topic is None
            and is_partial
            and not re.search(r"s(?:idst|enest)|last|latest|naeste|next|pension", said)
        )
        events = [name for name in dict.fromkeys(topics.DATES.values()) if name in lacking]
        return events if events and is_event and self._are_dates(column, values) else []

    def _could_be_figures(self, column: Column, values: pl.Series, lacking: list[str]) -> list[str]:
        said = spaced(column.header)
        if "expiry_date" in self._read:
            lacking = [name for name in lacking if name != "expiry_age"]
        if column.topic in ("left", "end") and self._are_dates(column, values):
            could_expire = "expiry_age" in lacking and "term" not in self._read and not _OF_A_JOB.search(said)
            return ["expiry_date"] * could_expire
        are_figures = values.str.contains(r"^(?i:kr\.?|dkk)?[\s(+−-]*\d").all() and column.values != {"0"}
        if not are_figures or "%" in column.header or _NO_AMOUNT.search(said):
            return []
        return [name for name in lacking if re.search(_HINTS[name], said)]


def _concerned(header: str, aspect: str) -> Sequence[str]:
    if aspect == "duration":
        return ("term",)
    if aspect != "period":
        return AMOUNTS
    said = spaced(header)
    if re.search(r"praemie|bidrag|indbetal|opkraev|premium|contrib", said):
        return ("premium", "base_premium")
    return ("benefit",) if re.search(r"ydelse|udbetal|pension|benefit|payout", said) else measures.FLOWS


def _could_date_extracts(header: str, values: pl.Series) -> bool:
    """Whether all are ends of periods, or dates under a header that speaks of an extract."""
    if not values.str.contains(r"\d{4}").all():
        return False
    days = PeriodReader("as_of", None).read(values).values
    if days.has_nulls():
        return False
    is_of_extract = re.search(
        r"udtr(?:aek|ukket)|koer|extract|export|snapshot|\brun\b|\bload|version|^(?:status ?)?(?:dato|date)$",
        spaced(header),
    )
    return bool(is_of_extract or (days == days.dt.month_end()).all())


def check_stacked(judged: Sequence[Unread], schema: str, faults: Faults) -> None:
    """Extracts of several dates, told by the same things coming again under another value of one column."""
    by_header: dict[str, list[tuple[Unread, list[pl.DataFrame]]]] = {}
    for unread in judged:
        for column in unread.columns.values():
            if column.keyed:
                by_header.setdefault(column.header, []).append((unread, column.keyed))
    for header, found in by_header.items():
        rows = pl.concat(frame for _, frames in found for frame in frames)
        if rows["value"].n_unique() < 2:
            continue
        if (rows.group_by("key").agg(pl.col("value").n_unique())["value"] > 1).sum() >= rows["key"].n_unique() / 3:
            places = (headers.place(unread.sheet, unread.header) for unread, _ in found)
            faults.add(advice.on_stacked(headers.printable(header), schema), *places)
