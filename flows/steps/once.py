"""A flow run publishes once, however often it is started."""

from contextlib import suppress

from levetid.findings.refusal import RefusalError
from levetid.store import journal, runs
from levetid.store.layout import Store
from levetid.store.runs import Run


def published_by(store: Store, prefect_run_id: str | None) -> Run | None:
    if store.journal.exists():
        # A publication that was cut off half-way counts, so it is finished first.
        with suppress(journal.UnfinishedError), journal.settled(store):
            pass
    for run in runs.unordered(store) if prefect_run_id else ():
        # A damaged run is for `verify` to name, and must not stop the runs that have no use for it.
        with suppress(RefusalError):
            if run.record.prefect_run_id == prefect_run_id:
                return run
    return None


def outcome(store: Store, prefect_run_id: str | None) -> str:
    """What became of a run that was cut off."""
    run = published_by(store, prefect_run_id)
    return f"Run {run.id} is published all the same." if run else "Nothing was published."
