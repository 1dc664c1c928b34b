"""`levetid serve`: the server, its UI, the fund's pages and the schedules."""

import contextlib
import os
import secrets
import signal
import threading
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import Timeout

from levetid.app.server import choice, environment, handover, lifetimes
from levetid.app.server.child import ServerProcess
from levetid.app.server.choice import PASSWORD_VARIABLE, Server
from levetid.app.server.guard import is_loopback
from levetid.app.server.link import Door
from levetid.app.server.workers import Inbox, Workers, listen
from levetid.findings.refusal import RefusalError, ServerLostError
from levetid.flows import served
from levetid.settings import loading
from levetid.store.files import as_json
from levetid.store.layout import Store
from levetid.store.opening import open_store


@contextlib.contextmanager
def _alone(store: Store) -> Iterator[None]:
    store.prefect.mkdir(mode=0o700, exist_ok=True)
    try:
        held = choice.serving_lock(store).acquire(timeout=1)
    except Timeout:
        raise RefusalError(f"`levetid serve` is already running for {store.fund}.") from None
    with held:
        choice.serving_note(store).unlink(missing_ok=True)
        try:
            yield
        finally:
            choice.serving_note(store).unlink(missing_ok=True)


def _password(host: str, public_url: str | None, *, only_pages: bool) -> str | None:
    """The pages have a login of their own, and Prefect has none without a password."""
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if password and not password.split(":", 1)[-1]:
        raise RefusalError(f"{PASSWORD_VARIABLE} has nothing after its colon. Set it to user:password.")
    if password and not only_pages and any(ord(letter) > 255 for letter in unicodedata.normalize("NFC", password)):
        raise RefusalError(
            f"{PASSWORD_VARIABLE} has a character that the Prefect UI cannot send, such as €. "
            "Keep to Western European letters, digits and punctuation; æ, ø and å are fine."
        )
    if not (password or only_pages) and (public_url or not is_loopback(host)):
        cause = "server.public_url is set" if public_url else f"{host} is not a loopback address"
        raise RefusalError(
            f"{cause}, so others could reach the server. Set {PASSWORD_VARIABLE} to user:password for "
            f"authentication, or leave {'the setting' if public_url else '--host'} out."
        )
    return password


def _start_server(store: Store, host: str, port: int, mount: dict[str, Any]) -> ServerProcess:
    kind, settings = "pages", {}
    if "api_url" not in mount:
        kind = "lasting"
        settings = {
            "PREFECT_SERVER_UI_API_URL": "/api",
            # Prefect would unpack its UI beside its own code, which a service's account may not write to.
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(store.prefect / "ui"),
            # Only a run that was listed before an outage can catch up after it, so list a year ahead.
            "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_SCHEDULED_TIME": "P400D",
            **({PASSWORD_VARIABLE: mount["api_auth"]} if mount["api_auth"] else {}),
        }
        (store.prefect / "ui").mkdir(exist_ok=True)
    try:
        return ServerProcess(store.prefect, settings, kind=kind, host=host, port=port, mount=mount)
    except RefusalError as error:
        raise RefusalError(f"{error}. Choose another address with --host or --port.") from None


def _stop_server(store: Store, process: ServerProcess) -> None:
    if process.alive:
        lifetimes.wait_for_guests(store.prefect)
    process.stop()


@contextlib.contextmanager
def _taking_commands(store: Store, inbox: Inbox, note: dict[str, str | None]) -> Iterator[None]:
    """The note has the keys to the server and the door, so only the folder's owner may read it."""
    door, path = Door(), choice.serving_note(store)

    def admit() -> None:
        with contextlib.suppress(OSError):
            while True:
                if link := door.accept(0.5):
                    listen(link, inbox)

    threading.Thread(target=admit, daemon=True).start()
    unready = path.with_suffix(".new")
    unready.unlink(missing_ok=True)
    unready.touch(0o600)
    unready.write_bytes(as_json(note | {"door": door.address}))
    unready.replace(path)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.unlink()
        door.close()


def _asked_to_stop() -> Callable[[], bool]:
    asked: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, frame: asked.append(number))
    return lambda: bool(asked)


def serve(fund: Path, host: str, port: int, say: Callable[[str], None]) -> None:
    """Until it is interrupted or terminated."""
    environment.switch_off_telemetry()
    environment.bypass_proxy_on_loopback()
    store, external, build = open_store(fund), choice.configured(), handover.build()
    settings = loading.load(store.fund)
    public_url, token = settings.server.public_url, secrets.token_urlsafe(24)
    password = _password(host, public_url, only_pages=external is not None)
    key = f"levetid:{secrets.token_hex(16)}" if password and not external else None
    mount = {"fund": store.fund, "token": token, "password": password, "api_auth": key}
    mount |= {"public_url": public_url, "label": settings.schedules.label}
    if external:
        elsewhere = os.environ.get("PREFECT_UI_URL") or external.url.removesuffix("/api")
        mount |= {"api_url": external.url, "api_auth": external.auth, "ui_url": elsewhere}

    with _alone(store), contextlib.ExitStack() as stack:
        process = _start_server(store, host, port, mount)
        stack.callback(_stop_server, store, process)
        server = external or Server(f"{process.origin}/api", key)
        pages = os.environ[served.PAGES_VARIABLE] = f"{public_url or process.origin}/fund"
        os.environ[served.NOTIFY_VARIABLE] = " ".join(settings.schedules.notify)
        if not external:
            os.environ["PREFECT_HOME"] = str(store.prefect)
        inbox = Inbox()
        workers = Workers(store.fund, inbox)
        stack.callback(workers.stop)
        workers.keep_one_ready()

        from levetid.app.server import deployments, watch
        from levetid.app.server.dispatcher import Dispatcher

        process.wait()
        listen(process.link, inbox)
        stack.enter_context(choice.using(server, quiet=False))
        flows = deployments.apply(settings, shared=external is not None)
        if not external:
            deployments.end_commands_cut_off(store)
        client = stack.enter_context(watch.impatient_client())
        dispatcher, stopping = Dispatcher(store, server, client, flows, workers, inbox, say), _asked_to_stop()
        with _taking_commands(store, inbox, {"url": server.url, "key": key, "pages": pages, "build": build}):
            ui = mount.get("ui_url") or process.origin
            say(f"Serving {settings.fund.name}. The Prefect UI is at {ui}; Ctrl-C stops.")
            say(f"Open the fund's pages: {pages}?token={token}")
            dispatcher.run(until=lambda: stopping() or not process.alive)
        dispatcher.close(lambda: process.alive)
        if not stopping():
            raise ServerLostError("The server's process has ended, so serving stopped. Start it again.")
