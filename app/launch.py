"""Running a flow on the worker of `levetid serve` if that is up, and else in this process."""

import contextlib
import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Any

from levetid.app import libraries
from levetid.app.server import choice, handover
from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store
from levetid.store.opening import open_store
from levetid.store.runs import Run


def _mentions(store: Store, setting: str) -> bool:
    """Judged from the text, since the run should be on its way before the settings' models are built."""
    try:
        return setting.encode() in (store.fund / "levetid.toml").read_bytes().replace(b"\0", b"")
    except OSError:
        return False


def check_early(store: Store, flow: str, parameters: dict[str, Any]) -> None:
    """Faults that need no server to be found should not wait for one."""
    from pydantic import ValidationError

    from levetid.flows.steps.request import Request, WhatIf
    from levetid.settings import loading
    from levetid.store import runs

    Request(store.fund, year=parameters.get("year"), date=parameters.get("date"))
    if flow != "rerun":
        loading.load(store.fund)
        return
    parameters["run"] = runs.find(store, parameters["run"]).id
    try:
        WhatIf(**{name: value for name, value in parameters.items() if name in WhatIf.model_fields})
    except ValidationError as invalid:
        faults = (f"{'.'.join(map(str, error['loc']))}: {error['msg']}." for error in invalid.errors())
        raise RefusalError(f"The what-if is refused. {' '.join(faults)}") from None


def from_json(parameters: dict[str, Any]) -> dict[str, Any]:
    day = parameters.get("date")
    return parameters | {"date": datetime.date.fromisoformat(day)} if day else parameters


def _may_hand_over(store: Store, server: choice.Server, flow: str, parameters: dict[str, Any]) -> bool:
    """Not to another version, and not if the run would read a database's address from this process's environment."""
    reads_sources = flow != "rerun" or parameters.get("fresh")
    return not (reads_sources and _mentions(store, "url_env")) and server.build == handover.build()


def _fits_models(store: Store, flow: str, parameters: dict[str, Any]) -> bool:
    return (Run(store, parameters["run"]).record.flow if flow == "rerun" else flow) == "annual"


def launch(
    fund: Path, flow: str, progress: Callable[[str], None] = lambda stage: None, **parameters: Any
) -> handover.Published:
    store = open_store(fund)
    server = choice.choose(store, needs_blocks=_mentions(store, "url_secret"))
    progress("Start Prefect")
    if server.door and _may_hand_over(store, server, flow, parameters):
        if published := handover.hand_over(store, server.door, flow, parameters, progress):
            return published
        server = choice.choose(store, needs_blocks=_mentions(store, "url_secret"))
    with libraries.without_collector():
        check_early(store, flow, parameters)
        # While the server starts.
        libraries.load_for_a_run(fits=_fits_models(store, flow, parameters))
        from levetid.app.server import flow_runs

    def tell(news: str, text: str) -> None:
        if news == "stage":
            progress(text)

    with choice.using(server):
        return handover.Published(Run(store, flow_runs.new(store, server, tell, flow, parameters)))


def check(fund: Path, show: Callable[[str], None], **period: Any) -> None:
    """Prefect is started only if a database's address is kept in one of its Secrets."""
    from levetid.app.server import environment
    from levetid.flows.steps.request import Request

    environment.switch_off_telemetry()
    store = open_store(fund)
    request = Request(store.fund, "check", **period)
    from levetid.flows.steps import checking
    from levetid.settings import loading

    secret = any(source and source.url_secret for _, source in loading.load(store.fund).sources)
    with choice.using(choice.choose(store, needs_blocks=True)) if secret else contextlib.nullcontext():
        checking.check(request, store, show)
