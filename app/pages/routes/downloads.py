"""Files. A name from an address is only ever looked up in a list of what may be served, and never made a path."""

import re
from pathlib import Path, PurePosixPath

import polars as pl
from fastapi import APIRouter, Response

from levetid.app import results
from levetid.app.pages.rendering import REPORT_POLICY
from levetid.app.pages.visit import NotFoundError, Visit, Visiting, download, go_to
from levetid.store import exporting
from levetid.store.layout import MANIFEST, REPORT, Store
from levetid.store.runs import Run

router = APIRouter()

_DOCUMENTS = (".html", ".docx", ".xlsx")


def documents(run: Run) -> list[str]:
    """The report first."""
    names = [name for name in run.record.files if "/" not in name and name.endswith(_DOCUMENTS)]
    return [*sorted(names, key=lambda name: _DOCUMENTS.index(PurePosixPath(name).suffix)), MANIFEST]


def _lies_in(path: Path, folder: Path) -> bool:
    """A link that leads out of the folder does not."""
    return path.resolve().is_relative_to(folder.resolve())


def fault_files(store: Store, run_id: str = "") -> list[str]:
    """The files of offending rows, or those of one run."""
    found = (path for path in store.faults.glob("*.csv") if path.is_file() and _lies_in(path, store.faults))
    return sorted(path.name for path in found if not run_id or f"-{run_id}-" in path.name)


def for_excel(visit: Visit, name: str, rows: pl.DataFrame) -> Response:
    """As a workbook or as CSV, by the end of the name."""
    if name.endswith(".xlsx"):
        return download(name, exporting.as_workbook(rows))
    if name.endswith(".csv"):
        return download(name, exporting.as_csv(rows, visit.say.code))
    raise NotFoundError


@router.get("/runs/{name}/tables/{file}")
def table(visit: Visiting, name: str, file: str) -> Response:
    run, wanted = visit.run(name), file.rpartition(".")[0]
    if wanted not in run.record.tables or not _lies_in(run.table_path(wanted), visit.store.root):
        raise NotFoundError
    return for_excel(visit, f"{run.id}-{file}", results.table(run, wanted))


@router.get("/runs/{name}/{file}")
def document(visit: Visiting, name: str, file: str) -> Response:
    """Checked against its hash, as anything that is read from a run."""
    try:
        run = visit.run(name)
    except NotFoundError:
        # A flow run's log links to its report from the start.
        if re.fullmatch(r"[0-9a-f-]{36}", name):
            return go_to(f"/fund/progress/{name}")
        raise
    if file not in documents(run) or not _lies_in(run.folder / file, visit.store.root):
        raise NotFoundError
    content = (run.folder / MANIFEST if file == MANIFEST else run.file(file)).read_bytes()
    if file == REPORT:
        return Response(content, media_type="text/html", headers={"Content-Security-Policy": REPORT_POLICY})
    return download(f"{run.id}-{file}", content)


@router.get("/faults/{file}")
def offending_rows(visit: Visiting, file: str) -> Response:
    """As they were written, or as a workbook, where an id keeps its leading zero."""
    stored = {PurePosixPath(name).stem: name for name in fault_files(visit.store)}
    stem, _, kind = file.rpartition(".")
    if stem not in stored:
        raise NotFoundError
    content = (visit.store.faults / stored[stem]).read_bytes()
    if kind == "csv":
        return download(file, content)
    return for_excel(visit, file, pl.read_csv(content, infer_schema=False))
