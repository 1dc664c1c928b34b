"""Which server a run uses: the one in PREFECT_API_URL, the fund's own if `serve` is up, or a temporary one."""

import atexit
import json
import logging
import os
import secrets
import shutil
import sqlite3
import ssl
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
from levetid.flows.served import PAGES_VARIABLE
from levetid.store.layout import Store

PASSWORD_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
# Nobody reads a temporary server's history, so it need not be written.
_IDLE_SERVICES = {
    # Or it imports every Prefect plug-in, to see whether their blocks have changed.
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    # The store of its background work would compile a check of types for each of its methods.
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",
}


@dataclass(frozen=True)
class Server:
    url: str
    auth: str | None = None
    # Only a temporary server has one.
    process: ServerProcess | None = None
    # Where the state is, if `levetid serve` keeps this server for another process.
    home: Path | None = None
    # If `serve` is up: where it takes runs, and what a command must have in common with it to hand one over.
    door: str | None = None
    build: str | None = None


def serving_lock(store: Store) -> FileLock:
    """`serve` holds it for as long as it runs, so a note that a killed one left is never believed."""
    return FileLock(store.prefect / "serving.lock", timeout=0, mode=0o600, thread_local=False)


def serving_note(store: Store) -> Path:
    return store.prefect / "serving.json"


def _given_password() -> str | None:
    """Prefect has one variable for its clients and one for its server. Either will do."""
    return os.environ.get("PREFECT_API_AUTH_STRING") or os.environ.get(PASSWORD_VARIABLE) or None


def configured() -> Server | None:
    url = os.environ.get("PREFECT_API_URL")
    return Server(url.rstrip("/"), _given_password()) if url else None


def _note_of_serve(store: Store) -> dict[str, Any] | None:
    try:
        note: dict[str, Any] = json.loads(serving_note(store).read_bytes())
        with serving_lock(store):
            return None
    except Timeout:
        return note
    except (OSError, ValueError):
        return None


def served_pages(store: Store) -> str | None:
    """The address of the fund's pages, if `serve` is up."""
    return (_note_of_serve(store) or {}).get("pages")


def _served(store: Store) -> Server | None:
    note = _note_of_serve(store)
    if note is None or os.environ.get("PREFECT_API_URL", "").rstrip("/") not in ("", note["url"]):
        return None
    if pages := note.get("pages"):
        os.environ[PAGES_VARIABLE] = pages
    auth = note.get("key") or _given_password()
    return Server(note["url"], auth, home=store.prefect, door=note.get("door"), build=note.get("build"))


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
    process = ServerProcess(home, _IDLE_SERVICES | {PASSWORD_VARIABLE: auth}, kind="temporary")
    atexit.register(process.stop)
    _temporary[key] = Server(f"{process.origin}/api", auth, process)
    return _temporary[key]


def choose(store: Store | None, *, needs_blocks: bool = False) -> Server:
    """A temporary server that `needs_blocks` starts from a copy of the fund's own state, where its Secrets are."""
    environment.switch_off_telemetry()
    environment.bypass_proxy_on_loopback()
    if lasting := (store and _served(store)) or configured():
        return lasting
    state = store.prefect / "prefect.db" if store and needs_blocks else None
    return _start_temporary(state if state and state.exists() else None)


@contextmanager
def _quiet_console() -> Iterator[None]:
    """The terminal gets progress and a summary. Prefect's logs still reach a lasting server."""
    loggers = [logging.getLogger(name) for name in ("", "prefect", "prefect._internal")]
    handlers = (handler for logger in loggers for handler in logger.handlers if handler.name in ("console", "debug"))
    consoles = {handler: handler.level for handler in handlers}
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


def _why_unusable(error: Exception, server: Server) -> str:
    """The error's own text is left out, since the address in it may hold a password."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status == 401 and server.auth:
        return "The Prefect server refuses the password. Correct PREFECT_API_AUTH_STRING, which is user:password."
    if status == 401:
        return "The Prefect server needs a password. Set PREFECT_API_AUTH_STRING to user:password."
    if status == 500 and server.auth:
        return (
            "The Prefect server failed on the password. Unless `levetid serve` started it, it takes only ASCII: "
            "give it a password without letters such as æ, ø and å."
        )
    if status == 403:
        return (
            "The Prefect server refuses the request (403). If it is `levetid serve` behind a proxy, set its "
            "server.public_url to the address in PREFECT_API_URL, without /api."
        )
    if status:
        return f"PREFECT_API_URL answers with status {status}. Check that the server is up and that it ends in /api."
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause:
        return "The Prefect server's certificate is not trusted. Name its issuer's in PREFECT_API_SSL_CERT_FILE."
    return (
        f"The Prefect server does not answer ({type(error).__name__}). Check PREFECT_API_URL; "
        "with no address, a run starts its own server."
    )


@contextmanager
def using(server: Server, *, quiet: bool = True) -> Iterator[None]:
    from prefect import settings
    from prefect.client.orchestration import get_client

    changes: dict[Any, object] = {
        settings.PREFECT_API_URL: server.url,
        settings.PREFECT_SERVER_ALLOW_EPHEMERAL_MODE: False,
    }
    if "PREFECT_CLIENT_MAX_RETRIES" not in os.environ:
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
                raise RefusalError(_why_unusable(error, server)) from None
        yield
