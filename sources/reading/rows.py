"""The rows below a header, as written: without the lines that are not rows, and those that `where` leaves out."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import asides, limits, sandbox, statements
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.sheet import WIDTH, Row, Sheet
from levetid.sources.reading.widths import TOO_MANY, Widths
from levetid.sources.schemas import LINE

_EXCEL_LAST_ROWS = (65_536, 1_048_576)
_NEGATION = re.compile(r"<>|!=|\bnot\b(?!\s+null)", re.IGNORECASE)

_STRAY_TEXT = Problem("stray_text", "The line is text in the middle of the table.", "Remove it, or complete the row.")
_FULL_SHEET = Problem(
    "full_sheet",
    Text(
        "The table ends on Excel's last row, so rows may have been cut off.",
        "Tabellen slutter i Excels sidste række, så der kan være skåret rækker af.",
    ),
    Text("Export it as CSV.", "Eksportér den som CSV."),
    "warning",
)
_NOT_CALCULATED = Problem(
    "not_calculated",
    Text(
        "A cell has a formula that was never worked out, so its stored value is empty or 0.",
        "En celle har en formel, der aldrig er beregnet, så den gemte værdi er tom eller 0.",
    ),
    Text(
        "Open the workbook in Excel and save it, or export the values themselves.",
        "Åbn projektmappen i Excel og gem den, eller eksportér selve værdierne.",
    ),
)
_NEITHER = Problem(
    "where_on_empty",
    Text(
        "The row is left out only because a cell that {source}.where asks about is empty.",
        "Rækken er kun udeladt, fordi en celle, som {source}.where spørger til, er tom.",
    ),
    Text(
        "To keep such rows, write coalesce(\"HEADER\", '') in the condition.",
        "Skriv coalesce(\"OVERSKRIFT\", '') i betingelsen for at beholde den slags rækker.",
    ),
    "warning",
)


class Rows:
    """After `batches`, `count` is the number of rows in the file, `left_out` says how many went and why, and
    `notes` has the text of the notes among them.

    `read` are the columns whose values are used. `names` is as for `asides.find_asides`.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        source: Source,
        read: Collection[int],
        required: Collection[int],
        names: Mapping[int, list[str]],
        *,
        personal: bool,
    ) -> None:
        self._sheet, self._header, self._source = sheet, header, source
        self._required, self._names, self._personal = required, names, personal
        named = statements.names_in(source.where)
        self._asked = {at: name for at, name in sandbox.own_names(header).items() if name.lower() in named}
        self._read = {*read, *self._asked}
        self.count, self.left_out, self.notes = 0, Counter[str](), list[str]()

    def batches(
        self, faults: Faults, shown: Callable[[pl.DataFrame], pl.DataFrame], also: Collection[int] = ()
    ) -> Iterator[pl.DataFrame]:
        """`shown` gives the cells of faulty rows for the user to see. The batches have the columns `also` too."""
        label, widths = self._sheet.label, Widths(self._sheet, self._header)
        self.count, self.left_out, self.notes = 0, Counter(), []
        notes, last_line = pl.Series(LINE, [], pl.Int64), 0
        pending = [line for position in self._read for line in self._sheet.uncalculated.get(position, ())]
        for batch in _one_ahead(self._sheet.batches(self._header, {*self._read, *also})):
            found = asides.find_asides(batch, self._header, self._required, self._names, personal=self._personal)
            for kind, lines in found.items():
                if lines.is_empty():
                    continue
                is_aside = pl.col(LINE).is_in(lines.implode())
                if kind == asides.NOTE:
                    notes.append(lines)
                    cells = batch.filter(is_aside).head(limits.HEADER_WITHIN).select(pl.col(pl.String))
                    self.notes += [" ".join(filter(None, row)) for row in cells.rows()]
                elif kind is not None:
                    faults.add_rows(kind, label, shown(batch.filter(is_aside)))
                batch = batch.filter(~is_aside)
            if batch.is_empty():
                continue
            self.count, last_line = self.count + batch.height, batch[LINE][-1]
            if pending:
                faults.add_rows(_NOT_CALCULATED, label, shown(batch.filter(pl.col(LINE).is_in(pending))))
            if WIDTH in batch.columns and not (too_wide := widths.too_wide(batch)).is_empty():
                faults.add_rows(TOO_MANY, label, shown(too_wide))
            if self._source.where:
                batch = self._chosen(batch, faults, shown)
            if not batch.is_empty():
                yield batch
        faults.add_rows(_STRAY_TEXT, label, notes.filter(notes < last_line).to_frame())
        faults.add_rows(asides.NOTE, label, notes.filter(notes > last_line).to_frame())
        faults.add_rows(widths.verdict_on_short(last_line), label, widths.short.to_frame())
        if self._sheet.name is not None and last_line in _EXCEL_LAST_ROWS:
            faults.add(_FULL_SHEET, Place(label, last_line))

    def _chosen(
        self, batch: pl.DataFrame, faults: Faults, shown: Callable[[pl.DataFrame], pl.DataFrame]
    ) -> pl.DataFrame:
        condition = statements.without_ending(str(self._source.where))
        if re.search(r";|\b(?:select|over)\b|\(\s*from\b", statements.bare(condition), re.IGNORECASE):
            problem = "{source}.where is not a condition on one row at a time."
            raise UnreadableError("where", problem, "Use {source}.sql to compare rows with each other.")
        cells = pl.DataFrame([*sandbox.own_text(batch, self._asked), batch[LINE]])
        with sandbox.holding(cells, "where", self._source) as connection:
            holds = connection.sql(f"select ({condition}\n)::boolean from file").pl().to_series()
        if len(holds) != batch.height:
            raise UnreadableError("where", "{source}.where is not a condition on one row at a time.", "Correct it.")
        if holds.has_nulls() and _NEGATION.search(statements.bare(condition)):
            faults.add_rows(_NEITHER, self._sheet.label, shown(batch.filter(holds.is_null())))
        self.left_out["where"] += batch.height - int(holds.sum())
        return batch.filter(holds)


def _one_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The next batch is split into cells on another core while this one is typed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(batches, None))
        while (batch := coming.result()) is not None:
            coming = pool.submit(lambda: next(batches, None))
            yield batch
