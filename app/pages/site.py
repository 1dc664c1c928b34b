"""The pages as one application, with every address under /fund."""

from contextlib import suppress

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware.base import RequestResponseEndpoint

from levetid.app.pages import rendering
from levetid.app.pages.access import Gate
from levetid.app.pages.routes import comparing, deciding, downloads, filing, home, member, progress, runs, starting
from levetid.app.pages.visit import NotFoundError, Visit
from levetid.app.server.mount import Mount
from levetid.findings.refusal import RefusalError
from levetid.store import faults

ROUTES = home, runs, starting, progress, comparing, deciding, filing, member, downloads
_HEADERS = {
    "Content-Security-Policy": rendering.POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer a browser sends its forms from the origin "null", which the server refuses.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def _explained(request: Request, error: Exception) -> Response:
    """A library's error may quote a person's row, so its text goes to a file, and never to the server's log."""
    visit = Visit(request)
    if isinstance(error, NotFoundError | HTTPException | RequestValidationError):
        return visit.problem("missing", visit.say("page.problem.missing_text"), status=404)
    if isinstance(error, RefusalError):
        return visit.problem("refused", str(error), status=409)
    where = "faults"
    with suppress(OSError, RefusalError):
        where = str(faults.write_error(visit.store, error))
    text = visit.say("page.problem.unforeseen_text", kind=type(error).__name__, file=where)
    return visit.problem("unforeseen", text, status=500)


def create(mount: Mount) -> FastAPI:
    site, gate = FastAPI(openapi_url=None, redirect_slashes=False), Gate(mount)
    site.state.mount = mount
    for part in ROUTES:
        site.include_router(part.router, prefix="/fund")
    for kind in (HTTPException, RequestValidationError):
        site.add_exception_handler(kind, _explained)

    @site.middleware("http")
    async def guarded(request: Request, answer: RequestResponseEndpoint) -> Response:
        try:
            response = await gate.stop(request) or await answer(request)
        except Exception as error:
            response = await run_in_threadpool(_explained, request, error)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return site
