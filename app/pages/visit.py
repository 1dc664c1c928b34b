"""One request: the fund as it is at that moment, and the ways to answer."""

import datetime
import re
import zoneinfo
from collections.abc import Iterator
from functools import cached_property
from pathlib import PurePath
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse, StreamingResponse

from levetid.app.pages import rendering
from levetid.app.pages.forms import Form
from levetid.app.pages.orchestrator import Orchestrator
from levetid.app.server.mount import Mount
from levetid.findings.refusal import RefusalError
from levetid.reports.language import Language
from levetid.settings import loading
from levetid.settings.fund import Fund, Settings
from levetid.store.adoptions import Adoption, standing
from levetid.store.files import DamageError
from levetid.store.layout import Store
from levetid.store.opening import open_store
from levetid.store.runs import Run, find, unordered

_MEDIA = {
    ".csv": "text/csv; charset=utf-8",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class NotFoundError(Exception):
    """The address names nothing that may be served."""


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.mount: Mount = request.app.state.mount

    @cached_property
    def store(self) -> Store:
        return open_store(self.mount.fund)

    @cached_property
    def _loaded(self) -> tuple[Settings, str]:
        try:
            return loading.load(self.mount.fund), ""
        except RefusalError as fault:
            try:
                return self.runs[0].record.settings, str(fault)
            except (RefusalError, IndexError):
                return Settings(fund=Fund(name=self.mount.fund.name)), str(fault)

    @property
    def settings(self) -> Settings:
        """While levetid.toml has a fault, those of the newest run."""
        return self._loaded[0]

    @property
    def settings_fault(self) -> str:
        return self._loaded[1]

    @cached_property
    def say(self) -> Language:
        return Language(self.settings.report.language)

    @cached_property
    def form(self) -> Form:
        return Form(self.request.state.form, self.say)

    @cached_property
    def prefect(self) -> Orchestrator:
        return Orchestrator(self.mount, self.settings.fund.name)

    @cached_property
    def _listed(self) -> tuple[list[Run], list[str]]:
        whole, damage = [], []
        for run in unordered(self.store):
            try:
                whole.append((run.record.created, run))
            except DamageError as error:
                damage.append(str(error))
        return [run for _, run in sorted(whole, key=lambda pair: pair[0], reverse=True)], damage

    @property
    def runs(self) -> list[Run]:
        """Newest first. One whose record is damaged is under `damage`, and hides none of the others."""
        return self._listed[0]

    @property
    def damage(self) -> list[str]:
        return self._listed[1]

    @cached_property
    def adoptions(self) -> list[Adoption]:
        """Those that stand."""
        return standing(self.store)

    def run(self, name: str) -> Run:
        try:
            return find(self.store, name)
        except DamageError:
            raise
        except RefusalError:
            raise NotFoundError from None

    def local(self, moment: datetime.datetime) -> datetime.datetime:
        return moment.astimezone(zoneinfo.ZoneInfo(self.settings.schedules.timezone))

    @property
    def today(self) -> datetime.date:
        return self.local(datetime.datetime.now(datetime.UTC)).date()

    def when(self, moment: datetime.datetime) -> str:
        here = self.local(moment)
        return self.say("page.frame.moment", date=self.say.date(here), hour=f"{here:%H}", minute=f"{here:%M}")

    def page(self, template: str, /, *, status: int = 200, **values: Any) -> Response:
        form_key = getattr(self.request.state, "form_key", None)
        frame = {"visit": self, "say": self.say, "when": self.when, "form_key": form_key}
        return HTMLResponse(rendering.render(template, frame | values), status)

    def problem(self, kind: str, text: str, *, status: int) -> Response:
        return self.page("problem", status=status, title=self.say(f"page.problem.{kind}"), text=text)


Visiting = Annotated[Visit, Depends()]


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


def download(name: str, content: bytes | Iterator[bytes]) -> Response:
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", name)
    headers = {"Content-Disposition": f'attachment; filename="{plain}"'}
    kind = _MEDIA.get(PurePath(name).suffix, "application/octet-stream")
    if isinstance(content, bytes):
        return Response(content, headers=headers, media_type=kind)
    return StreamingResponse(content, headers=headers, media_type=kind)
