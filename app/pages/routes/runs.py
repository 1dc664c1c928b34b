"""The list of runs, a published run, and a refused one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import polars as pl
from fastapi import APIRouter, Response

from levetid.app.pages import attention, describing
from levetid.app.pages.orchestrator import FlowRun, NoAnswerError
from levetid.app.pages.routes.downloads import documents, fault_files
from levetid.app.pages.visit import NotFoundError, Visit, Visiting, go_to
from levetid.reports import background, outlines
from levetid.reports.blocks import Block, Paragraph, Row, Table
from levetid.reports.disclosure import disclosed
from levetid.reports.run import Run as Figures
from levetid.reports.run import TableRow
from levetid.sql.tables import TABLES
from levetid.store import faults
from levetid.store.runs import Run

router = APIRouter()

_ROWS_SHOWN = 10
_PLACES_SHOWN = 5


@router.get("/runs")
def every_run(visit: Visiting) -> Response:
    failed: list[FlowRun] = []
    with suppress(NoAnswerError):
        failed = visit.prefect.failed()
    return visit.page(
        "runs",
        listed=[describing.listed(visit, run) for run in visit.runs],
        failures=[(attention.title(visit, one.asked), one) for one in attention.failures(visit, failed)],
    )


def _checks(read: Figures) -> Iterator[Block]:
    say, checks = read.say, read.rows("validations")

    def row(check: TableRow) -> Row:
        message = check["message"] or check["check"]
        return Row(
            [say.term("severity", check["severity"]), check["source"], say.number(check["failed_rows"]), message]
        )

    noted = sorted((one for one in checks if one["failed_rows"]), key=lambda one: one["severity"] != "warning")
    yield Paragraph(say("page.run.checked" if noted else "page.run.all_passed", checks=len(checks), noted=len(noted)))
    if noted:
        header = [*say.each("column", "kind source count"), say("page.run.finding")]
        yield Table("", header, list(map(row, noted)), text=(0, 1, 3))


def _inputs(visit: Visit, run: Run) -> Table:
    say = visit.say
    rows = [
        Row(["" if place else name, "" if place else say.number(source.rows), file.name, file.sha256[:12]])
        for name, source in run.record.inputs.items()
        for place, file in enumerate(source.files)
    ]
    return Table("", [*say.each("column", "source rows file"), "SHA-256"], rows, text=(0, 2, 3))


def _related(visit: Visit, run: Run) -> Iterator[tuple[str, str]]:
    """How each other run stands to this one, and its id."""
    context = run.record.context
    if run.record.parent:
        yield "fresh_of" if run.record.fresh else "parent", run.record.parent
    for how, used in {"previous": context.previous, "analysis": context.analysis, "adoption": context.adoption}.items():
        if used:
            yield how, used.run_id
    for other in reversed(visit.runs):
        if other.record.parent == run.id:
            yield "what_if" if other.what_if else "rerun", other.id


@router.get("/runs/{name}")
def one_run(visit: Visiting, name: str) -> Response:
    try:
        run = visit.run(name)
    except NotFoundError:
        if faults.refusal(visit.store, name):
            return go_to(f"/fund/refused/{name}")
        raise
    if run.id != name:
        return go_to(f"/fund/runs/{run.id}")
    read = disclosed(run.record, background.aggregate_tables(run), visit.say.code, background.of_stored(run))
    # Every page already says so, under its menu.
    said = Paragraph(visit.say("alert.made_up"), "alert") if visit.settings.fund.made_up else None
    return visit.page(
        "run",
        run=run,
        title=describing.title(visit.say, run),
        marks=describing.marks(visit, run),
        adoptions=[one for one in visit.adoptions if one.run_id == run.id],
        summary=[block for block in outlines.first_page(read) if block != said],
        checks=list(_checks(read)),
        fault_files=fault_files(visit.store, run.id),
        inputs=[_inputs(visit, run)],
        documents=documents(run),
        tables={table: TABLES[table].personal for table in TABLES if table in run.tables},
        related=list(_related(visit, run)),
    )


@dataclass(frozen=True)
class _Shown:
    fault: faults.Fault
    problem: str
    remedy: str
    places: str
    rows: Table | None


def _shown(visit: Visit, fault: faults.Fault, files: list[str]) -> _Shown:
    say, rows = visit.say, None
    lines: dict[str, list[str]] = {}
    for file, line in fault.places[:_PLACES_SHOWN]:
        lines.setdefault(file, []).extend([] if line is None else [str(line)])
    places = (
        say("page.refused.lines", file=file, lines=", ".join(own)) if own else file for file, own in lines.items()
    )
    if fault.rows_file in files and len(found := faults.offending_rows(visit.store, fault, _ROWS_SHOWN)):
        # The place and the cell at fault come first, since a wide row is scrolled.
        first = [name for name in dict.fromkeys(("line", fault.column)) if name and name in found]
        found = found.select(*first, pl.exclude("file", *first), "file")
        cells = [Row([cell or "" for cell in row]) for row in found.iter_rows()]
        note = say("page.refused.first_rows", shown=len(found)) if fault.count > len(found) == _ROWS_SHOWN else ""
        rows = Table("", found.columns, cells, note, text=range(found.width))
    return _Shown(fault, *attention.in_words(visit, fault), "; ".join(places), rows)


@router.get("/refused/{name}")
def refused_run(visit: Visiting, name: str) -> Response:
    if not (refused := faults.refusal(visit.store, name)):
        raise NotFoundError
    there = fault_files(visit.store)
    files = list(dict.fromkeys(fault.rows_file for fault in refused.faults if fault.rows_file in there))
    return visit.page(
        "refused",
        refused=refused,
        title=describing.period_title(visit.say, refused.flow, refused.year, refused.date),
        faults=[_shown(visit, fault, there) for fault in refused.faults],
        fault_files=files,
    )
