"""The filing package with today's settings, and the consolidated basis."""

from fastapi import APIRouter, Response

from levetid.app import filing
from levetid.app.pages import describing
from levetid.app.pages.forms import Form
from levetid.app.pages.visit import NotFoundError, Visiting, download
from levetid.findings.refusal import RefusalError

router = APIRouter()

_FILES = ("filing.docx", "statement.docx", "declaration.docx")


@router.get("/runs/{name}/filing")
def package(visit: Visiting, name: str) -> Response:
    run = visit.run(name)
    still_open = filing.still_open(run, visit.say.code)
    return visit.page("filing", run=run, title=describing.title(visit.say, run), still_open=still_open, files=_FILES)


@router.get("/runs/{name}/filing/{file}")
def package_file(visit: Visiting, name: str, file: str) -> Response:
    if file not in _FILES:
        raise NotFoundError
    return download(file, filing.package(visit.run(name), visit.say.code).files[file])


@router.get("/basis.docx")
def consolidated_basis(visit: Visiting, date: str = "") -> Response:
    form = Form({"date": date.strip() or str(visit.today)}, visit.say)
    if (day := form.date("date")) is None:
        raise RefusalError(form.errors["date"])
    return download(f"basis-{day}.docx", filing.consolidated_basis(visit.store, day, visit.say.code))
