"""Steps as Prefect tasks, here or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps.errors import refusing
from levetid.settings.operations import Schedules
from levetid.store.layout import Store

R = TypeVar("R")
K = TypeVar("K")


class Call:
    """A step with its arguments. Prefect does not look inside it, so no row can reach its database or logs."""

    def __init__(self, store: Store, step: Callable[[], Any]) -> None:
        self.store, self.step = store, step


def _perform(call: Call) -> Any:
    with refusing(call.store):
        return call.step()


def _task(name: str, label: str, **options: Any) -> Task[..., Any]:
    # Prefect would fill in any braces in a plain name.
    return Task(
        _perform, name=name, task_run_name=lambda: label, cache_policy=NO_CACHE, persist_result=False, **options
    )


def _input_is_late(task: Task[..., Any], task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, MissingInputError)


class Tasks(Steps):
    """Runs each step as a Prefect task."""

    def __init__(self, store: Store, progress: Callable[[str], None], cluster: Any = None) -> None:
        super().__init__(progress)
        self._store, self._cluster = store, cluster

    def run_until_arrived(self, stage: str, step: Callable[[], R], schedules: Schedules) -> R:
        """Try again while an input is missing, and only then."""
        self._progress(stage)
        patience = {"retries": schedules.retries, "retry_delay_seconds": schedules.retry_minutes * 60}
        result: R = _task(stage, stage, retry_condition_fn=_input_is_late, **patience)(Call(self._store, step))
        return result

    def _prepared(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, tuple[Task[..., Any], Call]]:
        self._progress(stage)
        return {
            key: (_task(stage, f"{stage}: {key}" if key != "" else stage), Call(self._store, step))
            for key, step in steps.items()
        }

    def each(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        return {key: task(call) for key, (task, call) in self._prepared(stage, steps).items()}

    def spread(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        if self._cluster is None:
            return self.each(stage, steps)
        prepared = self._prepared(stage, steps)
        futures = {key: self._cluster.submit(task, {"call": call}) for key, (task, call) in prepared.items()}
        for future in futures.values():
            future.wait()
        return {key: future.result() for key, future in futures.items()}


@contextmanager
def dask_cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise RefusalError("compute.dask_address needs levetid's extra `dask`. Install levetid[dask].") from None
    with ExitStack() as stack:
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 10}))
        try:
            workers = runner.client.nthreads()
        except (OSError, ValueError):
            raise RefusalError("No Dask scheduler answers at compute.dask_address. Start one, or remove it.") from None
        if not workers:
            raise RefusalError("The Dask scheduler at compute.dask_address has no workers. Start at least one.")
        yield runner
