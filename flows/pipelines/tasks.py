"""Steps as Prefect tasks, here or on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from levetid.findings.refusal import MissingInputError, RefusalError, UnsettledInputError
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import telling
from levetid.flows.steps.errors import refusing
from levetid.settings.operations import Schedules
from levetid.store.layout import Store

R = TypeVar("R")
K = TypeVar("K")

_SECONDS_TO_SETTLE = 24 * 3600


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


def _label(stage: str, key: object) -> str:
    return f"{stage}: {key}" if key != "" else stage


def _input_is_late(task: Task[..., Any], task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, MissingInputError)


def _is_worth_reading(record: logging.LogRecord) -> bool:
    """What a step found is logged in place of Prefect's word that it ended. A refusal needs no traceback."""
    if record.exc_info and isinstance(record.exc_info[1], RefusalError):
        record.exc_info = None
    return record.levelno > logging.INFO


logging.getLogger("prefect.task_runs").addFilter(_is_worth_reading)


class Tasks(Steps):
    """Runs each step as a Prefect task, and logs what it found. `waiting` is told of the files that are awaited."""

    def __init__(
        self, store: Store, progress: Callable[[str], None], waiting: Callable[[str], None], cluster: Any = None
    ) -> None:
        super().__init__(progress)
        self._store, self._waiting, self._cluster = store, waiting, cluster
        self._warned: set[str] = set()

    def run_until_arrived(self, stage: str, step: Callable[[], R], schedules: Schedules) -> R:
        """Try again while an input is missing or still being written, and only then."""
        self._progress(stage)
        log, delay = get_run_logger(), schedules.retry_minutes * 60
        retries_left, awaited = schedules.retries, ""

        def wait(error: MissingInputError, seconds: float) -> None:
            nonlocal awaited
            awaited = str(error)
            again = f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.0f} seconds"
            log.info("Waiting, and looking again in %s. %s", again, awaited)
            self._waiting(awaited)

        def look() -> R:
            nonlocal retries_left
            deadline = time.monotonic() + _SECONDS_TO_SETTLE + schedules.settle_minutes * 60
            while True:
                try:
                    return step()
                except UnsettledInputError as error:
                    if time.monotonic() > deadline:
                        raise RefusalError(f"An input has kept changing for a day. {error}") from None
                    seconds = min(max(error.seconds, 1), _SECONDS_TO_SETTLE)
                    wait(error, seconds)
                    time.sleep(seconds)
                except MissingInputError as error:
                    if retries_left:
                        retries_left -= 1
                        wait(error, delay)
                    raise

        task = _task(stage, stage, retry_condition_fn=_input_is_late, retries=retries_left, retry_delay_seconds=delay)
        try:
            result: R = task(Call(self._store, look))
        finally:
            if awaited:
                self._waiting("")
        return self._logged(stage, result)

    def note(self, line: str) -> None:
        get_run_logger().info("%s", line)

    def _logged(self, label: str, result: R) -> R:
        log = get_run_logger()
        if said := telling.found(result):
            log.info("%s. %s", label, said)
        # Findings are carried along from step to step.
        for warning in telling.warnings(result):
            if warning not in self._warned:
                self._warned.add(warning)
                log.warning("%s", warning)
        return result

    def _prepared(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, tuple[Task[..., Any], Call]]:
        self._progress(stage)
        return {key: (_task(stage, _label(stage, key)), Call(self._store, step)) for key, step in steps.items()}

    def each(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        return {
            key: self._logged(_label(stage, key), task(call))
            for key, (task, call) in self._prepared(stage, steps).items()
        }

    def spread(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        if self._cluster is None:
            return self.each(stage, steps)
        prepared = self._prepared(stage, steps)
        futures = {key: self._cluster.submit(task, {"call": call}) for key, (task, call) in prepared.items()}
        for future in futures.values():
            future.wait()
        return {key: self._logged(_label(stage, key), future.result()) for key, future in futures.items()}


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
