"""A real, throw-away PostgreSQL on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

USER = "made_up_actuary"
PASSWORD = "made-up-Hemmelig9"


@dataclass(frozen=True)
class Postgres:
    port: int
    programs: Path

    @property
    def url(self):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/postgres"

    def execute(self, sql):
        command = [self.programs / "psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", self.url]
        subprocess.run(command, input=sql, encoding="utf-8", check=True, capture_output=True)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_postgres():
    """Yields a `Postgres`, or skips the test if none is installed."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    if found[-1] is None:
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(found[-1]).resolve().parent, free_port()
    # PostgreSQL refuses to run as root, and another user cannot reach into pytest's own folders.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="levetid-postgres-") as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if user:
            for path in (folder, folder / "password"):
                shutil.chown(path, user)

        def run(program, *arguments):
            command = [programs / program, "--pgdata=data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb",
            f"--username={USER}",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )
        with (folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\nfsync = off\n"
            )
        run("pg_ctl", "--log=log", "--wait", "start")
        try:
            yield Postgres(port, programs)
        finally:
            run("pg_ctl", "--mode=immediate", "--wait", "stop")
