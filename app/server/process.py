"""The server's own process: `python -m levetid.app.server.process HOST PORT KIND`.

It prints its port at once and "ready" when it answers. It ends when its standard input closes, so it
cannot outlive a parent that was killed.
"""

import asyncio
import os
import shutil
import socket
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from levetid.app.server.guard import is_loopback, same_origin_only

_SECONDS_TO_STOP = 10


def _when_orphaned(action: Callable[[], None]) -> None:
    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        action()

    threading.Thread(target=watch, daemon=True).start()


def _vanish() -> None:
    shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
    os._exit(0)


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


def main(host: str, port: int, kind: str) -> None:
    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Connections inherit it. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    print(port, flush=True)
    temporary, stop = kind == "temporary", threading.Event()
    _when_orphaned(_vanish if temporary else stop.set)
    database = Path(os.environ["PREFECT_HOME"]) / "prefect.db"
    blank = temporary and not database.exists()
    os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not blank)
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://{host}:{port}"

    import uvicorn
    from prefect.server.api.server import create_app

    if blank:
        _create_tables(database)
    app = same_origin_only(create_app(ephemeral=temporary, final=True), loopback=is_loopback(host))
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2, lifespan="on"))

    async def serve() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.02)
        if server.started:
            print("ready", flush=True)
        while not (stop.is_set() or serving.done()):
            await asyncio.sleep(0.2)
        server.should_exit = True
        await asyncio.wait([serving], timeout=_SECONDS_TO_STOP)
        os._exit(0)

    asyncio.run(serve())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
