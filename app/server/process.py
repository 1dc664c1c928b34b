"""The server's own process. It tells its parent its address at once, and says when it answers."""

import asyncio
import gc
import os
import shutil
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from levetid.app import libraries
from levetid.app.server import api, passwords, patience, routing
from levetid.app.server.child import link_to_parent
from levetid.app.server.guard import App, is_loopback, same_origin_only
from levetid.app.server.link import Link
from levetid.app.server.mount import Mount

_SECONDS_TO_STOP = 10


@dataclass(frozen=True)
class Orders:
    """A server of the kind "pages" leaves Prefect out. `mount` has the fields of a Mount that the parent knows."""

    kind: Literal["temporary", "lasting", "pages"]
    host: str = "127.0.0.1"
    port: int = 0
    mount: dict[str, Any] | None = None


def _when_orphaned(parent: Link, action: Callable[[], None]) -> None:
    def watch() -> None:
        parent.receive()
        action()

    threading.Thread(target=watch, daemon=True).start()


def _vanish() -> None:
    shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
    os._exit(0)


def _database() -> Path:
    return Path(os.environ["PREFECT_HOME"]) / "prefect.db"


def _create_tables(database: Path) -> None:
    """In one go, which is seconds faster than running every migration on a database that will not be kept."""
    import sqlalchemy
    from prefect.server.database.orm_models import Base

    engine = sqlalchemy.create_engine(sqlalchemy.URL.create("sqlite", database=str(database)))
    with engine.begin() as connection:
        connection.exec_driver_sql("pragma synchronous = off")
        for table in Base.metadata.tables.values():
            connection.execute(sqlalchemy.schema.CreateTable(table))
            for index in table.indexes:
                if index.unique:
                    connection.execute(sqlalchemy.schema.CreateIndex(index, if_not_exists=True))
    engine.dispose()


def _lasting() -> App:
    from prefect.server.api.server import create_app

    return create_app()


def _for_one_command() -> App:
    """The whole API, but little is built until it is asked for."""
    with libraries.building_models_when_used():
        from prefect.server.api import admin, concurrency_limits_v2, csrf_token, flow_runs, flows, root, server

        # A request builds the routes of every router that is tried before its own.
        first = [module.router for module in (root, admin, csrf_token, flows, flow_runs, concurrency_limits_v2)]
        routers = (*first, *(router for router in server.API_ROUTERS if all(router is not one for one in first)))
        with (
            libraries.replacing(server.__name__, "API_ROUTERS", routers),
            # The key of a cache of apps, which is slow to make. This process has only one.
            libraries.replacing("prefect.settings:Settings", "hash_key", lambda _: ""),
        ):
            return server.create_app(ephemeral=True)


def _prefect(origin: str, *, temporary: bool) -> App:
    blank = temporary and not _database().exists()
    os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not blank)
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = origin
    libraries.load_prefect()
    app = _for_one_command() if temporary else _lasting()
    if blank:
        _create_tables(_database())
    return patience.repeating(app)


def _app(orders: Orders, origin: str, wake: Callable[[], None]) -> App:
    loopback = is_loopback(orders.host)
    if orders.mount is None:
        return same_origin_only(_prefect(origin, temporary=True), None, loopback=loopback)
    known: dict[str, Any] = {"api_url": f"{origin}/api", **orders.mount, "fund": Path(orders.mount["fund"])}
    mount = Mount(**known)
    prefect = None if orders.kind == "pages" else _prefect(origin, temporary=False)
    if prefect and mount.password and mount.api_auth:
        prefect = passwords.exchanging(prefect, mount.password, mount.api_auth)
    return same_origin_only(routing.with_pages(prefect, mount, wake), mount.public_url, loopback=loopback)


def _rehearse(origin: str) -> None:
    """Routes and queries are built at their first use. Better now, while the parent is still importing."""
    with api.client(f"{origin}/api", os.environ["PREFECT_SERVER_API_AUTH_STRING"], timeout=120) as client:
        client.get("hello")
        client.post("flow_runs/filter")


def main(parent: Link, orders: Orders) -> None:
    host = orders.host
    listener = socket.create_server((host, orders.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Connections inherit it. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    origin = f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{listener.getsockname()[1]}"
    parent.send(origin=origin)
    stop = threading.Event()
    _when_orphaned(parent, _vanish if orders.kind == "temporary" else stop.set)

    # Imports make millions of objects and no garbage.
    gc.disable()
    import uvicorn

    blank = orders.kind == "temporary" and not _database().exists()
    app = _app(orders, origin, lambda: parent.send(wake=True))
    gc.freeze()
    gc.enable()
    # Prefect's lifespan migrates the database and polls for background work. A blank, temporary one needs neither.
    lifespan: Literal["on", "off"] = "off" if orders.kind == "pages" or blank else "on"
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2, lifespan=lifespan))

    async def serve() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.02)
        if server.started:
            if orders.kind == "temporary":
                await asyncio.to_thread(_rehearse, origin)
            parent.send(ready=True)
        while not (stop.is_set() or serving.done()):
            await asyncio.sleep(0.2)
        server.should_exit = True
        await asyncio.wait([serving], timeout=_SECONDS_TO_STOP)
        os._exit(0)

    asyncio.run(serve())


if __name__ == "__main__":
    link = link_to_parent()
    if given := link.receive():
        main(link, Orders(**given))
