"""A flow run that is under way. When it ends, its page leads on to what came of it."""

from uuid import UUID

from fastapi import APIRouter, Response

from levetid.app.pages import attention
from levetid.app.pages.orchestrator import FAILED, NoAnswerError
from levetid.app.pages.visit import NotFoundError, Visiting, go_to
from levetid.store import faults

router = APIRouter()


@router.get("/progress/{flow_run_id}")
def progress(visit: Visiting, flow_run_id: UUID) -> Response:
    wanted = str(flow_run_id)
    try:
        flow_run = visit.prefect.flow_run(flow_run_id)
        done = visit.prefect.steps_done(flow_run) if flow_run else []
        silence = None
    except NoAnswerError as error:
        flow_run, done, silence = None, [], error
    # The store is read last, so that a run which has ended is found there.
    if published := next((run for run in visit.runs if run.record.prefect_run_id == wanted), None):
        return go_to(f"/fund/runs/{published.id}")
    # A flow run that is tried again keeps its id.
    if flow_run is None or flow_run.state in FAILED:
        for refused in faults.refusals(visit.store):
            if refused.prefect_run_id == wanted:
                return go_to(f"/fund/refused/{refused.run_id}")
    if flow_run is None:
        raise silence or NotFoundError
    asked = attention.asked_of(visit, flow_run)
    return visit.page("progress", flow_run=flow_run, title=attention.title(visit, asked), asked=asked, done=done)
