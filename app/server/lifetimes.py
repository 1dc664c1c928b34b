"""Runs and `levetid serve` end in the right order."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_SECONDS_FOR_COMMANDS = 60


@contextmanager
def as_guest(home: Path) -> Iterator[None]:
    """Held while a command's run uses the server whose state is in `home`."""
    path = home / f"guest-{os.getpid()}-{threading.get_ident()}.lock"
    try:
        with FileLock(path, mode=0o600):
            yield
    finally:
        with suppress(OSError):
            path.unlink()


def wait_for_guests(home: Path) -> None:
    deadline, guests = time.monotonic() + _SECONDS_FOR_COMMANDS, list(home.glob("guest-*.lock"))
    for path in guests:
        with suppress(Timeout, OSError):
            with FileLock(path, timeout=max(deadline - time.monotonic(), 0)):
                pass
            path.unlink()
    if guests:
        # A command delivers its last logs and events as it exits.
        time.sleep(3)
