"""Noticing within seconds that the server has gone, whatever the run is busy with."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

_FAILURES = 3
# A server that is only slow is given longer than one that refuses the connection.
_SECONDS_OF_SILENCE = 45


@contextmanager
def impatient_client() -> Iterator[SyncPrefectClient]:
    """For a caller that tries again in its own time."""
    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
        get_client(sync_client=True, httpx_settings={"timeout": _SECONDS_OF_SILENCE / _FAILURES}) as client,
    ):
        yield client


@contextmanager
def watching(lost: Callable[[], None]) -> Iterator[None]:
    """`lost` is called from another thread."""
    ended = threading.Event()

    def watch() -> None:
        if ended.wait(1):
            return
        with impatient_client() as client:
            failures = 0
            while failures < _FAILURES:
                try:
                    client.hello()
                    failures = 0
                except httpx.HTTPError:
                    failures += 1
                if ended.wait(1):
                    return
        lost()

    threading.Thread(target=contextvars.copy_context().run, args=(watch,), daemon=True).start()
    try:
        yield
    finally:
        ended.set()
