"""A worker's own process. It imports everything ahead of time, and then carries out runs for `serve`, one by one.

Only a run that publishes leaves it to the next. After any other the process ends, with whatever the run left in it.
"""

import gc
import importlib
import os
import pkgutil
import queue
import shutil
import threading
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from levetid.app import leaving
from levetid.app.server.child import link_to_parent
from levetid.app.server.link import Link, Message

_USED_BY_RUNS = ("flows", "sources", "expectations", "transforms", "reports")
# Memory that a large fund's run has freed is seldom given back to the system.
_BYTES_KEPT = 1_500_000_000


def _listen(parent: Link, jobs: "queue.Queue[Message]", scratch: Path) -> None:
    for job in parent:
        jobs.put(job)
    shutil.rmtree(scratch, ignore_errors=True)
    # The next `serve` starts the run again, so this process must not go on with it.
    os._exit(1)


def _warm_up() -> None:
    gc.disable()
    for package in _USED_BY_RUNS:
        folders = importlib.import_module(f"levetid.{package}").__path__
        for module in pkgutil.walk_packages(folders, f"levetid.{package}."):
            importlib.import_module(module.name)
    # Now, so that a run records the code that was loaded, even if another version is installed meanwhile.
    importlib.import_module("levetid.flows.steps.versions").versions()
    importlib.import_module("levetid.app.server.flow_runs")
    gc.freeze()
    gc.enable()


def _carry_out(job: Message, parent: Link) -> bool:
    """Returns whether it published."""
    from levetid.app import launch
    from levetid.app.server import choice, flow_runs
    from levetid.findings.refusal import RefusalError, ServerLostError
    from levetid.flows.steps import summary
    from levetid.store.opening import open_store
    from levetid.store.runs import Run

    def tell(news: str, text: str) -> None:
        message: Message = {news: text}
        if news == "published" and "parameters" in job:
            # It spares the command a second of imports. If it fails here, the command meets the fault and says so.
            with suppress(Exception):
                message["summary"] = summary.lines(Run(store, text))
        parent.send(**message)

    server = choice.Server(job["url"], job["auth"])
    try:
        store = open_store(Path(job["fund"]))
        with choice.using(server, quiet=False):
            if "flow_run" in job:
                return flow_runs.claimed(store, server, tell, job["flow"], UUID(job["flow_run"]))
            parameters = launch.from_json(job["parameters"])
            launch.check_early(store, job["flow"], parameters)
            flow_runs.new(store, server, tell, job["flow"], parameters)
            return True
    except ServerLostError as lost:
        leaving.if_allowed(str(lost))
    except RefusalError as refusal:
        parent.send(refused=str(refusal))
    return False


def main(parent: Link, scratch: Path) -> None:
    jobs: queue.Queue[Message] = queue.Queue()
    threading.Thread(target=_listen, args=(parent, jobs, scratch), daemon=True).start()
    leaving.allow(lambda message: parent.send(lost=message))
    _warm_up()
    import psutil

    from levetid.app.server.rehearsal import rehearse

    # It only saves time. Whatever is wrong, a real run will meet it and say so.
    with suppress(Exception):
        rehearse(scratch, lambda: not jobs.empty())
    parent.send(warm=True)
    fit = True
    while fit and "flow" in (job := jobs.get()):
        fit = _carry_out(job, parent) and psutil.Process().memory_info().rss < _BYTES_KEPT
        parent.send(done=True, fit=fit)
        gc.collect()


if __name__ == "__main__":
    link = link_to_parent()
    if given := link.receive():
        main(link, Path(given["scratch"]))
