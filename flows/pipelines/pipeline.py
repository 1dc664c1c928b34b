"""A request, carried out as a Prefect flow run."""

import os
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from prefect import get_run_logger

from levetid.findings.refusal import RefusalError
from levetid.flows.pipelines import artifacts
from levetid.flows.pipelines.running import carry_out
from levetid.flows.pipelines.tasks import Tasks, dask_cluster
from levetid.flows.served import FUND_VARIABLE, end_with_serve
from levetid.flows.steps.errors import refusing
from levetid.flows.steps.plan import plan_for
from levetid.flows.steps.request import Request
from levetid.store.opening import open_store


@dataclass(frozen=True)
class Caller:
    """The fund is no parameter of a flow, so that no form can point a run at another folder."""

    fund: Path
    progress: Callable[[str], None] = lambda stage: None
    # A temporary server has no UI to show artifacts in.
    has_ui: bool = True
    # The ids of its runs so far, which Prefect cannot return if its server goes away.
    published: list[str] = field(default_factory=list)


CALLER: ContextVar[Caller] = ContextVar("caller")


def caller() -> Caller:
    """Who runs the flow: this process, or else `levetid serve`, which names the fund in the environment."""
    return CALLER.get(None) or Caller(Path(os.environ[FUND_VARIABLE]))


def run(request: Request) -> str:
    """Returns the id of the published run."""
    who, store = caller(), open_store(request.fund)
    if CALLER.get(None) is None:
        end_with_serve()
    try:
        with refusing(store):
            plan = plan_for(request, store)
            with dask_cluster(plan.settings.compute.dask_address) as cluster:
                published = carry_out(plan, Tasks(store, who.progress, cluster))
    except RefusalError as refusal:
        if who.has_ui:
            artifacts.show_refusal(request.flow or "rerun", str(refusal))
        raise
    who.published.append(published.id)
    if who.has_ui:
        try:
            Tasks(store, who.progress).run("Show in the UI", artifacts.show, published)
        except RefusalError:
            get_run_logger().warning("Run %s is published, but its artifacts could not be made.", published.id)
    return published.id
