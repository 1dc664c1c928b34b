"""Which server a run uses: the one in PREFECT_API_URL, the fund's own if `serve` is up, or a temporary one."""

import atexit
import json
import logging
import os
import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from levetid.app.server import environment, lifetimes
from levetid.app.server.child import ServerProcess
from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store

# Nobody reads a temporary server's history, so it need not be written.
_IDLE_SERVICES = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


@dataclass(frozen=True)
class Server:
    url: str
    auth: str | None = None
    # Only a temporary server has one.
    process: ServerProcess | None = None
    # Where the state is, if `levetid serve` keeps this server for another process.
    home: Path | None = None


def serving_lock(store: Store) -> FileLock:
    """`serve` holds it for as long as it runs, so a note that a killed one left is never believed."""
    return FileLock(store.prefect / "serving.lock", timeout=0, mode=0o600, thread_local=False)


def serving_note(store: Store) -> Path:
    return store.prefect / "serving.json"


def _served(store: Store) -> Server | None:
    try:
        note = json.loads(serving_note(store).read_bytes())
        with serving_lock(store):
            return None
    except Timeout:
        return Server(note["url"], os.environ.get("PREFECT_SERVER_API_AUTH_STRING"), home=store.prefect)
    except (OSError, ValueError):
        return None


# By the state that each was started from. They serve until this process ends.
_temporary: dict[object, Server] = {}


def _start_temporary(state: Path | None) -> Server:
    key = state and (state, state.stat().st_mtime_ns)
    if (known := _temporary.get(key)) and known.process and known.process.alive:
        return known
    home = Path(tempfile.mkdtemp(prefix="levetid-prefect-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    if state:
        with closing(sqlite3.connect(state)) as origin, closing(sqlite3.connect(home / state.name)) as copy:
            origin.backup(copy)
    auth = f"levetid:{secrets.token_hex(16)}"
    process = ServerProcess(
        home, "127.0.0.1", 0, "temporary", _IDLE_SERVICES | {"PREFECT_SERVER_API_AUTH_STRING": auth}
    )
    atexit.register(process.stop)
    _temporary[key] = Server(f"{process.origin}/api", auth, process)
    return _temporary[key]


def choose(store: Store | None, *, needs_blocks: bool = False) -> Server:
    """A temporary server that `needs_blocks` starts from a copy of the fund's own state, where its Secrets are."""
    environment.switch_off_telemetry()
    environment.bypass_proxy_on_loopback()
    if url := os.environ.get("PREFECT_API_URL"):
        return Server(url)
    if store and (served := _served(store)):
        return served
    state = store.prefect / "prefect.db" if store and needs_blocks else None
    return _start_temporary(state if state and state.exists() else None)


@contextmanager
def _quiet_console() -> Iterator[None]:
    """The terminal gets progress and a summary. Prefect's logs still reach a lasting server."""
    loggers = logging.getLogger(), logging.getLogger("prefect")
    consoles = {handler: handler.level for one in loggers for handler in one.handlers if handler.name == "console"}
    for handler in consoles:
        handler.setLevel(logging.CRITICAL + 1)
    # Or Prefect prints a traceback for each log that it fails to deliver.
    raises, logging.raiseExceptions = logging.raiseExceptions, False
    try:
        yield
    finally:
        logging.raiseExceptions = raises
        for handler, level in consoles.items():
            handler.setLevel(level)


@contextmanager
def _without_events() -> Iterator[None]:
    """Events only feed the history, and Prefect holds up the process's end until the last is delivered."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker

    EventsWorker.set_client_override(NullEventsClient)
    try:
        yield
    finally:
        EventsWorker.set_client_override(None)


@contextmanager
def using(server: Server, *, quiet: bool = True) -> Iterator[None]:
    from prefect import settings
    from prefect.client.orchestration import get_client

    changes: dict[Any, object] = {
        settings.PREFECT_API_URL: server.url,
        settings.PREFECT_SERVER_ALLOW_EPHEMERAL_MODE: False,
    }
    if quiet and "PREFECT_CLIENT_MAX_RETRIES" not in os.environ:
        # With Prefect's five, each call to a server that has gone takes a minute, while someone waits.
        changes[settings.PREFECT_CLIENT_MAX_RETRIES] = 3
    if server.auth:
        changes[settings.PREFECT_API_AUTH_STRING] = server.auth
    if server.process:
        server.process.wait()
        # Prefect stores a failure even when it stores no results, by default in the user's home.
        changes[settings.PREFECT_LOCAL_STORAGE_PATH] = server.process.home / "storage"
        changes[settings.PREFECT_LOGGING_TO_API_ENABLED] = False
    with (
        settings.temporary_settings(changes),
        _quiet_console() if quiet else nullcontext(),
        lifetimes.as_guest(server.home) if server.home else nullcontext(),
        _without_events() if server.process else nullcontext(),
    ):
        with settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 0}):
            try:
                with get_client(sync_client=True) as client:
                    client.hello()
            except Exception as error:
                raise RefusalError(
                    f"The Prefect server does not answer ({type(error).__name__}). Check PREFECT_API_URL, and "
                    "PREFECT_API_AUTH_STRING if it has a password; with no address, a run starts its own server."
                ) from None
        yield
