"""The worker processes of `levetid serve`, and what each is doing."""

import os
import queue
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID

from levetid.app.server.child import Child
from levetid.app.server.link import Link, Message
from levetid.findings.refusal import RefusalError

# Each message with the link that it came by. None says that the link has ended.
Inbox = queue.Queue[tuple[Link, Message | None]]

_SECONDS_FOR_LOGS = 10


def listen(link: Link, inbox: Inbox) -> None:
    def pass_on() -> None:
        try:
            for message in link:
                inbox.put((link, message))
        finally:
            inbox.put((link, None))

    threading.Thread(target=pass_on, daemon=True).start()


@dataclass
class Job:
    """A deployment's run, or that of a `command`, which gets its `flow_run` as it begins."""

    flow: str
    flow_run: UUID | None = None
    command: Link | None = None
    by_schedule: bool = False
    waiting: bool = False
    published: bool = False
    lost_server: bool = False
    refusal: str | None = None


class Worker(Child):
    def __init__(self, fund: Path, inbox: Inbox) -> None:
        # The logs of a run that is cancelled reach the UI only as far as they have been sent.
        super().__init__(
            "levetid.app.server.worker", fund, {"PREFECT_LOGGING_TO_API_BATCH_INTERVAL": "0.5", **os.environ}
        )
        self.job: Job | None = None
        self.warm = self.leaving = False
        self._scratch = tempfile.mkdtemp(prefix="levetid-rehearsal-")
        self.link.send(scratch=self._scratch)
        listen(self.link, inbox)

    def kill(self) -> None:
        super().kill()
        shutil.rmtree(self._scratch, ignore_errors=True)


class Workers:
    """One is kept ready. There are more while runs wait for files, or several are asked for at once."""

    def __init__(self, fund: Path, inbox: Inbox) -> None:
        self._fund, self._inbox = fund, inbox
        self._all: list[Worker] = []
        self._can_start = True

    @property
    def busy(self) -> list[tuple[Worker, Job]]:
        return [(worker, worker.job) for worker in self._all if worker.job]

    def _idle(self) -> list[Worker]:
        return [worker for worker in self._all if not worker.job and not worker.leaving and worker.alive]

    @property
    def worth_waiting_for(self) -> bool:
        """One that has only its run's artifacts left to make is ready long before a new one."""
        return not self._idle() and any(job.published for _, job in self.busy)

    def _start(self) -> Worker:
        self._all.append(Worker(self._fund, self._inbox))
        return self._all[-1]

    def at(self, link: Link) -> Worker | None:
        return next((worker for worker in self._all if worker.link is link), None)

    def give(self, job: Job, orders: Message) -> None:
        worker = next(iter(self._idle()), None) or self._start()
        worker.job, self._can_start = job, True
        worker.link.send(flow=job.flow, **orders)

    def keep_one_ready(self) -> None:
        """Warming up takes a core for some seconds, so it waits until no run is computing."""
        idle = self._idle()
        for spare in idle[1:]:
            self._dismiss(spare)
        if not idle and self._can_start and all(job.waiting for _, job in self.busy):
            try:
                self._start()
            except RefusalError:
                # It may just have been killed. The next run tries again, and reports a fault that lasts.
                self._can_start = False

    def _dismiss(self, worker: Worker) -> None:
        worker.leaving = True
        worker.link.send(leave=True)

    def remove(self, worker: Worker) -> None:
        if not (worker.warm or worker.alive or worker.job):
            # It would only fail in the same way again, for ever. The next run tries, and reports it.
            self._can_start = False
        worker.kill()
        self._all.remove(worker)

    def stop(self) -> None:
        """An idle worker first delivers the last of its logs."""
        resting = [worker for worker in self._all if worker.warm and not worker.job]
        for worker in resting:
            self._dismiss(worker)
        for worker in sorted(self._all, key=resting.__contains__):
            with suppress(subprocess.TimeoutExpired):
                worker.process.wait(_SECONDS_FOR_LOGS if worker in resting else 0)
            self.remove(worker)
