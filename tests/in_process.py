"""A run's steps called in this process, with no Prefect flow around them."""

from levetid.api import Fund
from levetid.app import launch
from levetid.flows.pipelines.running import carry_out
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps.errors import refusing
from levetid.flows.steps.plan import plan_for
from levetid.flows.steps.request import Request, WhatIf
from levetid.store.opening import open_store


def run_in_process(folder, flow, **parameters):
    """Takes what a flow takes, and `scheduled_for`. Returns the run's id."""
    store = open_store(folder)
    launch.check_early(store, flow, parameters)
    what_if = WhatIf(**{name: parameters.pop(name) for name in WhatIf.model_fields if name in parameters})
    origin = {"parent": parameters.pop("run")} if flow == "rerun" else {"flow": flow}
    with refusing(store):
        return carry_out(plan_for(Request(store.fund, what_if=what_if, **origin, **parameters), store), Steps()).id


class InProcess(Fund):
    """Its runs skip Prefect, unless a test sets `through_prefect`."""

    through_prefect = False

    def _launch(self, flow, **parameters):
        if self.through_prefect:
            return super()._launch(flow, **parameters)
        return run_in_process(self.folder, flow, **parameters)
