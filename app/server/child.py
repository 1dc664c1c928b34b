"""The processes that levetid starts. Each is linked to its parent, and ends when the link does."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import IO, Any

from levetid.app.server.environment import NO_TELEMETRY
from levetid.app.server.link import Door, Link, Message, connect
from levetid.findings.refusal import RefusalError

_PARENT = "LEVETID_PARENT"
_SECONDS_TO_START = 300
_SECONDS_TO_STOP = 20


def link_to_parent() -> Link:
    return connect(os.environ.pop(_PARENT))


class Child:
    def __init__(self, module: str, folder: Path, environment: Mapping[str, str], log: IO[bytes] | None = None) -> None:
        with closing(Door()) as door:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=folder,
                env={**environment, **NO_TELEMETRY, _PARENT: door.address},
                # Ctrl-C reaches the parent alone, which stops its children in order.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            deadline = time.monotonic() + _SECONDS_TO_START
            while not (link := door.accept(0.5)):
                if not self.alive or time.monotonic() > deadline:
                    self.process.kill()
                    raise RefusalError(f"{sys.executable} could not start {module}. Install levetid again.")
        self.link = link

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def stop(self) -> None:
        self.link.close()
        try:
            self.process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self) -> None:
        # On Windows, the process may be only a launcher of Python, which the link's end then stops.
        self.link.close()
        self.process.kill()
        self.process.wait()


class ServerProcess(Child):
    """Returns as soon as the port is taken, so that the caller can import while the server does.

    `orders` are the fields of `process.Orders`.
    """

    def __init__(self, home: Path, settings: Mapping[str, str], **orders: Any) -> None:
        # The user's own Prefect settings might name another database, and are not for a server of ours.
        kept = orders["kind"] == "pages"
        inherited = {name: value for name, value in os.environ.items() if kept or not name.startswith("PREFECT_")}
        self.home, self._log, self._ready = home, home / "server.log", False
        with self._log.open("wb") as log:
            environment = {**inherited, "PREFECT_HOME": str(home), **settings}
            super().__init__("levetid.app.server.process", home.parent, environment, log)
        self.link.send(**orders)
        self.origin: str = self._next_message()["origin"]

    def _next_message(self) -> Message:
        try:
            if message := self.link.receive(_SECONDS_TO_START):
                return message
        except TimeoutError:
            self.kill()
            raise RefusalError(f"The server did not start in {_SECONDS_TO_START} seconds. See {self._log}.") from None
        self.stop()
        reasons = [line for line in self._log.read_text("utf-8", "replace").splitlines() if "Error" in line]
        raise RefusalError(f"The server did not start: {reasons[-1] if reasons else 'it gave no reason'}")

    def wait(self) -> None:
        while not self._ready:
            self._ready = "ready" in self._next_message()
