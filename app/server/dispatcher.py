"""Gives each run to a worker when its turn has come, and sees that every run gets a final state."""

import datetime
import queue
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.states import AwaitingRetry, Cancelled, Crashed, Failed, Pending
from prefect.types import KeyValueLabels

from levetid.app.server import unfinished
from levetid.app.server.choice import Server
from levetid.app.server.link import Link, Message
from levetid.app.server.workers import Inbox, Job, Worker, Workers
from levetid.flows.pipelines import notifications
from levetid.flows.pipelines.origin import is_by_schedule
from levetid.store.layout import Store

_POLL_SECONDS = 2
_SECONDS_FOR_COMMANDS = 60
_SECONDS_BEFORE_COMPLAINT = 10
_LABELS = {"stage": "levetid.stage", "waiting": "levetid.waiting", "published": "levetid.run"}
_DIED = "The run's process ended without warning. The machine may have run out of memory."
_CANCELLED = "The run was cancelled."


def has_turn(asked: Job, others: list[Job]) -> bool:
    """A deployment computes one run at a time. A run that waits for a file holds up only its schedule's later runs."""
    return all(
        other.waiting and not (other.by_schedule and asked.by_schedule)
        for other in others
        if other.flow == asked.flow and other.command is None
    )


class Dispatcher:
    def __init__(
        self,
        store: Store,
        server: Server,
        client: SyncPrefectClient,
        flows: Mapping[UUID, str],
        workers: Workers,
        inbox: Inbox,
        say: Callable[[str], None],
    ) -> None:
        self._store, self._client, self._flows, self._say = store, client, flows, say
        self._workers, self._inbox = workers, inbox
        self._orders = {"fund": store.fund, "url": server.url, "auth": server.auth}
        # The states that runs are to get unless they have ended. They are kept until the server has taken them.
        self._owed: dict[UUID, State[Any]] = {}
        self._labels: dict[UUID, KeyValueLabels] = {}
        # What each command has asked for, until a worker has it.
        self._asked: dict[Link, Message] = {}
        self._next_poll, self._answered, self._complained, self._open = 0.0, time.monotonic(), False, True

    def run(self, until: Callable[[], bool]) -> None:
        while not until():
            with suppress(queue.Empty):
                self._hear(*self._inbox.get(timeout=0.1))
            if not self._inbox.empty():
                continue
            self._start_asked()
            if not self._complained:
                self._send_labels()
            if time.monotonic() >= self._next_poll:
                self._next_poll = time.monotonic() + _POLL_SECONDS
                self._poll()
                if self._open:
                    self._workers.keep_one_ready()

    def close(self, healthy: Callable[[], bool]) -> None:
        """Deployments' runs are put back, to start again with the next `serve`. Commands get a while to finish."""
        self._open = False
        self._start_asked()
        for worker, job in self._workers.busy:
            if job.command is None:
                self._workers.remove(worker)
        deadline = time.monotonic() + _SECONDS_FOR_COMMANDS
        self.run(lambda: not (self._workers.busy and healthy() and time.monotonic() < deadline))
        cause = "`levetid serve` was stopped." if healthy() else "The Prefect server stopped answering."
        for worker, _ in self._workers.busy:
            self._stop(worker, Crashed(message=cause))
        if healthy():
            self._poll()

    def _hear(self, link: Link, message: Message | None) -> None:
        if worker := self._workers.at(link):
            self._from_worker(worker, message)
        elif message is None:
            for worker, job in self._workers.busy:
                if job.command is link and not job.published:
                    self._stop(worker, Cancelled(message="Its command was interrupted."))
            self._asked.pop(link, None)
            link.close()
        elif "wake" in message:
            self._next_poll = 0
        elif "parameters" in message:
            self._asked[link] = message

    def _start_asked(self) -> None:
        """A command that is turned away makes its run itself."""
        for link, asked in list(self._asked.items()):
            if not self._open:
                link.close()
            elif self._workers.worth_waiting_for:
                return
            else:
                link.send(taken=True)
                self._workers.give(Job(asked["flow"], command=link), self._orders | {"parameters": asked["parameters"]})
            del self._asked[link]

    def _from_worker(self, worker: Worker, message: Message | None) -> None:
        job = worker.job
        if message is None:
            lost = job and job.lost_server
            self._stop(worker, None if lost else Crashed(message=_DIED))
            return
        worker.warm = True
        if job is None:
            return
        if job.command:
            job.command.send(**message)
        ((news, text), *_) = message.items()
        if news == "began":
            job.flow_run = UUID(text)
        elif news == "waiting":
            job.waiting, self._next_poll = bool(text), 0
        elif news == "published":
            job.published = True
        elif news == "lost":
            job.lost_server = True
        elif news == "refused":
            job.refusal = text
        elif news == "done":
            worker.job, worker.leaving, self._next_poll = None, not message["fit"], 0
            if job.flow_run:
                self._owed[job.flow_run] = Failed(message=job.refusal) if job.refusal else Crashed(message=_DIED)
        if news in _LABELS and job.flow_run:
            self._labels.setdefault(job.flow_run, {})[_LABELS[news]] = text

    def _send_labels(self) -> None:
        """Those that the server does not take now are sent with the next."""
        for run in list(self._labels):
            with suppress(httpx.HTTPError):
                with suppress(ObjectNotFound):
                    self._client.update_flow_run_labels(run, self._labels[run])
                del self._labels[run]

    def _stop(self, worker: Worker, state: State[Any] | None) -> None:
        """With no `state`, a deployment's run starts again."""
        job = worker.job
        self._workers.remove(worker)
        self._next_poll = 0
        if job and job.flow_run and job.waiting:
            self._labels.setdefault(job.flow_run, {})[_LABELS["waiting"]] = ""
        if job and job.flow_run and state:
            self._owed[job.flow_run] = state
        if job and job.command:
            if state:
                job.command.send(stopped=state.message)
            job.command.close()

    def _poll(self) -> None:
        try:
            self._stop_cancelled()
            self._pay()
            self._put_back()
            unfinished.end_abandoned(self._client, self._store)
            if self._open and not self._workers.worth_waiting_for:
                self._start_due()
        except (httpx.HTTPError, ObjectNotFound):
            if not self._complained and time.monotonic() - self._answered > _SECONDS_BEFORE_COMPLAINT:
                self._complained = True
                self._say("The Prefect server does not answer. Runs start again when it does.")
        else:
            if self._complained:
                self._say("The Prefect server answers again.")
            self._answered, self._complained = time.monotonic(), False

    def _read(self, run: UUID) -> FlowRun | None:
        with suppress(ObjectNotFound):
            return self._client.read_flow_run(run)
        return None

    def _stop_cancelled(self) -> None:
        for worker, job in self._workers.busy:
            if job.flow_run:
                run = self._read(job.flow_run)
                if run is None or run.state_type in (StateType.CANCELLING, StateType.CANCELLED):
                    self._stop(worker, Cancelled(message=_CANCELLED))

    def _pay(self) -> None:
        for identity, owed in list(self._owed.items()):
            run = self._read(identity)
            if run and run.state_type in (StateType.CANCELLING, StateType.CANCELLED):
                cancelled = owed if owed.is_cancelled() else Cancelled(message=_CANCELLED)
                unfinished.end(self._client, self._store, identity, cancelled)
            elif run and run.state_type in (StateType.PENDING, StateType.RUNNING):
                state = unfinished.end(self._client, self._store, identity, owed)
                if state.is_crashed() or state.is_failed():
                    notifications.send(run, state, self._store.fund)
            del self._owed[identity]

    def _ours(self, **criteria: Any) -> list[FlowRun]:
        """The deployments' runs that no worker has."""
        held = {job.flow_run for _, job in self._workers.busy}
        found = unfinished.flow_runs(self._client, deployment_id={"any_": list(self._flows)}, **criteria)
        return [run for run in found if run.id not in held]

    def _put_back(self) -> None:
        """Runs that were under way when `serve` or the server last stopped."""
        for run in self._ours(state=unfinished.UNDER_WAY):
            if run.state_type == StateType.CANCELLING:
                unfinished.end(self._client, self._store, run.id, Cancelled(message=_CANCELLED))
            else:
                unfinished.end_tasks(self._client, run.id)
                self._client.set_flow_run_state(run.id, AwaitingRetry(), force=True)

    def _start_due(self) -> None:
        now = datetime.datetime.now(datetime.UTC)
        # This call is also what makes the UI show the deployments as ready.
        if not self._client.get_scheduled_flow_runs_for_deployments(list(self._flows), now, limit=1):
            return
        for run in self._ours(state={"type": {"any_": ["SCHEDULED"]}}, next_scheduled_start_time={"before_": now}):
            assert run.deployment_id
            job = Job(self._flows[run.deployment_id], run.id, by_schedule=is_by_schedule(run))
            if (
                has_turn(job, [other for _, other in self._workers.busy])
                and self._client.set_flow_run_state(run.id, Pending()).status == SetStateStatus.ACCEPT
            ):
                self._workers.give(job, self._orders | {"flow_run": run.id})
