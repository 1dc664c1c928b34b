"""Who started a flow run: the clock or a person."""

import datetime

from prefect.client.schemas.objects import FlowRun

_AT_ONCE = datetime.timedelta(minutes=1)


def is_by_schedule(run: FlowRun) -> bool:
    """Prefect's scheduler made it, or someone set it for another time and left its period to that time."""
    if run.auto_scheduled or "auto-scheduled" in run.tags:
        return True
    if any(run.parameters.get(name) for name in ("year", "date", "run")):
        return False
    return bool(run.expected_start_time and run.created and abs(run.expected_start_time - run.created) > _AT_ONCE)
