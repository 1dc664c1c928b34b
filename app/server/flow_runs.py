"""Carrying out a flow run in this process, for a command or for a worker."""

import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import tags
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import SyncClientContext
from prefect.exceptions import PrefectSignal
from prefect.flow_engine import run_flow

from levetid.app import leaving
from levetid.app.server import unfinished, watch
from levetid.app.server.choice import Server
from levetid.findings.refusal import RefusalError, ServerLostError
from levetid.flows.pipelines import definitions, pipeline
from levetid.flows.pipelines.origin import fund_tag
from levetid.flows.steps.once import outcome
from levetid.settings import loading
from levetid.store import journal
from levetid.store.layout import Store

Tell = Callable[[pipeline.News, str], None]


@contextmanager
def _calling(store: Store, server: Server, tell: Tell) -> Iterator[pipeline.Caller]:
    """Raises ServerLostError if the server goes, or ends the process if that is allowed."""
    gone = threading.Event()
    flow_run: str | None = None

    def loss() -> str:
        return f"The Prefect server stopped answering. {outcome(store, flow_run)}"

    def lost() -> None:
        gone.set()
        if server.process and not server.process.alive:
            shutil.rmtree(server.process.home, ignore_errors=True)
        # With the lock, the run cannot publish after it has been said not to.
        with suppress(journal.UnfinishedError), journal.settled(store):
            leaving.if_allowed(loss())

    def heard(news: pipeline.News, text: str) -> None:
        nonlocal flow_run
        if news == "began":
            flow_run = text
        if news == "stage" and gone.is_set():
            raise ServerLostError(loss())
        tell(news, text)

    caller = pipeline.Caller(store.fund, heard, has_ui=server.process is None)
    token = pipeline.CALLER.set(caller)
    try:
        with watch.watching(lost):
            yield caller
    except PrefectSignal:
        raise RefusalError(f"The run was cancelled or suspended in Prefect. {outcome(store, flow_run)}") from None
    except httpx.HTTPError as error:
        status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
        if status is None or status > 500:
            raise ServerLostError(loss()) from None
        raise RefusalError(f"The Prefect server answered with status {status}. {outcome(store, flow_run)}") from None
    finally:
        pipeline.CALLER.reset(token)


@contextmanager
def _one_client() -> Iterator[SyncPrefectClient]:
    """The flow run uses it too. Each new client loads every trusted certificate."""
    with SyncClientContext.get_or_create() as context:
        yield context.client


def _tags(store: Store) -> list[str]:
    with suppress(RefusalError):
        return [fund_tag(loading.load(store.fund).fund.name)]
    return []


def new(store: Store, server: Server, tell: Tell, flow: str, parameters: dict[str, Any]) -> str:
    """Returns the id of the published run."""
    with ExitStack() as notes:

        def noting(news: pipeline.News, text: str) -> None:
            if news == "began" and server.process is None:
                # Someone who shares the store through its group may not write there.
                with suppress(PermissionError):
                    notes.enter_context(unfinished.noted(store, text))
            tell(news, text)

        with _calling(store, server, noting) as caller, tags(*_tags(store)), _one_client() as client:
            if server.process is None:
                unfinished.end_abandoned(client, store)
            state = getattr(definitions, flow)(**parameters, return_state=True)
    if caller.refusals:
        raise caller.refusals[0]
    if not caller.published:
        raise RefusalError(f"The run ended as {state.name}, and nothing was published. {state.message or ''}".strip())
    return caller.published[0]


def claimed(store: Store, server: Server, tell: Tell, flow: str, run: UUID) -> bool:
    """A deployment's run that is pending. Returns whether it published."""
    with _calling(store, server, tell) as caller, _one_client() as client:
        run_flow(getattr(definitions, flow), client.read_flow_run(run), return_type="state")
    return bool(caller.published)
