"""Running a flow from this process, on whichever Prefect server there is."""

import contextlib
import gc
import importlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from levetid.app.server import choice
from levetid.findings.refusal import RefusalError, ServerLostError
from levetid.store.layout import Store
from levetid.store.opening import open_store
from levetid.store.runs import Run


def _needs_blocks(store: Store) -> bool:
    """Judged from the text, since the server should be on its way before the settings' models are built."""
    try:
        return b"url_secret" in (store.fund / "levetid.toml").read_bytes().replace(b"\0", b"")
    except OSError:
        return False


@contextlib.contextmanager
def _without_collector() -> Iterator[None]:
    """Imports make millions of objects and no garbage, so collecting meanwhile only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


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


def launch(fund: Path, flow: str, progress: Callable[[str], None] = lambda stage: None, **parameters: Any) -> Run:
    store = open_store(fund)
    server = choice.choose(store, needs_blocks=_needs_blocks(store))
    progress("Start Prefect")
    with _without_collector():
        check_early(store, flow, parameters)
        import httpx

        from levetid.flows.pipelines import definitions, pipeline

        # While the server starts.
        importlib.import_module("levetid.expectations.gate")

    caller = pipeline.Caller(store.fund, progress, has_ui=server.process is None)
    token = pipeline.CALLER.set(caller)
    try:
        with choice.using(server):
            return Run(store, getattr(definitions, flow)(**parameters))
    except httpx.TransportError:
        outcome = (
            f"Run {caller.published[0]} is published all the same" if caller.published else "Nothing was published"
        )
        raise ServerLostError(f"The Prefect server stopped answering. {outcome}.") from None
    finally:
        pipeline.CALLER.reset(token)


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
