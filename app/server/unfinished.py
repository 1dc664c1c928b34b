"""Flow runs whose process has gone, and the final states that they are owed.

A command leaves a note of its flow run in the fund folder, and holds the note's lock while it lives. The next levetid
to use that server finds the notes that nobody holds.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from uuid import UUID

from filelock import FileLock, Timeout
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.sorting import FlowRunSort, TaskRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Completed, Crashed

from levetid.flows.steps.once import published_by
from levetid.store.layout import Store

T = TypeVar("T")

UNDER_WAY = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
CUT_OFF = "The command or its server was stopped before the run had ended. Nothing was published."
# A note of a run on another server is kept for so long, in case that server is used again.
_SECONDS_KEPT = 90 * 24 * 3600


def _every(read: Callable[..., Sequence[T]]) -> list[T]:
    """A server gives only so many at a time, 200 unless it is set otherwise."""
    found: list[T] = []
    while page := read(offset=len(found)):
        found += page
    return found


def flow_runs(client: SyncPrefectClient, **criteria: Any) -> list[FlowRun]:
    """All that meet the criteria of a FlowRunFilter, in the order of the times that they were meant for."""
    wanted = FlowRunFilter.model_validate(criteria)
    # By id, since pages need an order with no ties.
    found = _every(partial(client.read_flow_runs, flow_run_filter=wanted, sort=FlowRunSort.ID_DESC))
    return sorted(found, key=lambda run: (str(run.expected_start_time), str(run.created)))


def end_tasks(client: SyncPrefectClient, run: UUID) -> None:
    theirs = FlowRunFilter.model_validate({"id": {"any_": [run]}})
    unended = TaskRunFilter.model_validate({"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}})
    read = partial(client.read_task_runs, flow_run_filter=theirs, task_run_filter=unended, sort=TaskRunSort.ID_DESC)
    for task in _every(read):
        client.set_task_run_state(task.id, Crashed(message="Its run was stopped."), force=True)


def end(client: SyncPrefectClient, store: Store, run: UUID, otherwise: State[Any]) -> State[Any]:
    """A run that got as far as publishing is completed, whatever befell it then."""
    published = published_by(store, str(run))
    state = Completed(message=f"It was stopped after it had published run {published.id}.") if published else otherwise
    end_tasks(client, run)
    client.set_flow_run_state(run, state, force=True)
    return state


def _note(store: Store, run: UUID | str) -> Path:
    return store.prefect / f"run-{run}.note"


def _lock(note: Path, seconds: float = 0) -> FileLock:
    return FileLock(note.with_suffix(".lock"), timeout=seconds, mode=0o600)


def is_noted(store: Store, run: UUID) -> bool:
    return _note(store, run).exists()


def _forget(note: Path) -> None:
    for path in (note, note.with_suffix(".lock")):
        with suppress(OSError):
            path.unlink()


@contextmanager
def noted(store: Store, run: str) -> Iterator[None]:
    """The note stays unless the block ends without an error."""
    note = _note(store, run)
    store.prefect.mkdir(mode=0o700, exist_ok=True)
    with _lock(note, -1):
        note.touch(0o600)
        yield
    _forget(note)


def end_abandoned(client: SyncPrefectClient, store: Store) -> None:
    for note in store.prefect.glob("run-*.note"):
        with suppress(Timeout, OSError):
            with _lock(note):
                try:
                    run = client.read_flow_run(UUID(note.stem.removeprefix("run-")))
                    if not (run.state and run.state.is_final()):
                        end(client, store, run.id, Crashed(message=CUT_OFF))
                except ObjectNotFound:
                    if time.time() - note.stat().st_mtime < _SECONDS_KEPT:
                        continue
            _forget(note)
