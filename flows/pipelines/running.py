"""From a request to a published run, with or without Prefect."""

from levetid.flows.pipelines import annual, quarterly, rating
from levetid.flows.pipelines.reusing import Reusing
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import valuing
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.workspace import workspace
from levetid.store.runs import Run

_PIPELINES = {"annual": annual.run, "quarterly": quarterly.run, "rating": rating.run}


def carry_out(plan: Plan, steps: Steps) -> Run:
    try:
        with workspace(plan) as work:
            return _PIPELINES[plan.flow](plan, work, Reusing(steps, work.reuse))
    finally:
        valuing.forget()
