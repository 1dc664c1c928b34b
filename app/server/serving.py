"""`levetid serve`: the server, its UI and the schedules."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import Timeout

from levetid.app.server import choice, environment, lifetimes
from levetid.app.server.child import ServerProcess
from levetid.app.server.choice import Server
from levetid.app.server.guard import is_loopback
from levetid.findings.refusal import RefusalError
from levetid.flows import served
from levetid.settings import loading
from levetid.store.files import write_json
from levetid.store.layout import Store
from levetid.store.opening import open_store

_AUTH = "PREFECT_SERVER_API_AUTH_STRING"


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


def _own_server(store: Store, host: str, port: int) -> ServerProcess:
    settings = {
        "PREFECT_SERVER_UI_API_URL": "/api",
        # Prefect would unpack its UI beside its own code, which a service's account may not write to.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(store.prefect / "ui"),
        # Only a run that was listed before an outage can catch up after it, so list a year ahead.
        "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_SCHEDULED_TIME": "P400D",
    }
    if auth := os.environ.get(_AUTH):
        settings[_AUTH] = auth
    (store.prefect / "ui").mkdir(exist_ok=True)
    try:
        return ServerProcess(store.prefect, host, port, "lasting", settings)
    except RefusalError as error:
        raise RefusalError(f"{error}. Choose another address with --host or --port.") from None


def _stop(store: Store, process: ServerProcess) -> None:
    choice.serving_note(store).unlink(missing_ok=True)
    if process.alive:
        lifetimes.wait_for_guests(store.prefect)
    process.stop()


def serve(fund: Path, host: str, port: int, say: Callable[[str], None]) -> None:
    """Until it is interrupted or terminated."""
    environment.switch_off_telemetry()
    environment.bypass_proxy_on_loopback()
    external = os.environ.get("PREFECT_API_URL")
    if not (external or is_loopback(host) or os.environ.get(_AUTH)):
        raise RefusalError(
            f"{host} is not a loopback address, so others could reach the server. "
            f"Set {_AUTH} to user:password for authentication, or leave --host out."
        )
    store = open_store(fund)
    settings = loading.load(store.fund)
    os.environ[served.FUND_VARIABLE] = str(store.fund)
    os.environ[served.SERVE_VARIABLE] = str(os.getpid())
    os.environ[served.NOTIFY_VARIABLE] = " ".join(settings.schedules.notify)

    with _alone(store), contextlib.ExitStack() as stack:
        process = None if external else _own_server(store, host, port)
        if process:
            stack.callback(_stop, store, process)
            os.environ["PREFECT_HOME"] = str(store.prefect)
        server = Server(f"{process.origin}/api", os.environ.get(_AUTH)) if process else Server(str(external))

        from levetid.app.server import deployments

        if process:
            process.wait()

        def announce() -> None:
            write_json(choice.serving_note(store), {"url": server.url})
            say(f"Serving {settings.fund.name}. The Prefect UI is at {server.url.removesuffix('/api')}; Ctrl-C stops.")

        with choice.using(server, quiet=False):
            deployments.run(settings, announce, lambda: process is None or process.alive, shared=process is None)
