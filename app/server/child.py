"""Starting and stopping a server process."""

import os
import subprocess
import sys
from pathlib import Path

from levetid.app.server.environment import NO_TELEMETRY
from levetid.findings.refusal import RefusalError


class ServerProcess:
    """Returns as soon as the port is taken, so that the caller can import while the server does."""

    def __init__(self, home: Path, host: str, port: int, kind: str, settings: dict[str, str]) -> None:
        # The user's own Prefect settings might name another database, and are not for this server.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        self.home, self._log, self._ready = home, home / "server.log", False
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "levetid.app.server.process", host, str(port), kind],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=home.parent,
                env=inherited | NO_TELEMETRY | {"PREFECT_HOME": str(home)} | settings,
                # Ctrl-C reaches the parent alone, which stops the server last.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.origin = f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{self._next_line()}"

    def _next_line(self) -> str:
        assert self._process.stdout is not None
        if line := self._process.stdout.readline():
            return line.decode().strip()
        reasons = [line for line in self._log.read_text(errors="replace").splitlines() if "Error" in line]
        raise RefusalError(f"The Prefect server did not start: {reasons[-1] if reasons else 'it gave no reason'}")

    def wait(self) -> None:
        while not self._ready:
            self._ready = self._next_line() == "ready"

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        try:
            self._process.communicate(timeout=20)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
