"""Handing a command's run to the warm worker of `levetid serve`, so that the command need import nothing for it."""

import getpass
import hashlib
import importlib
import os
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from levetid.app.server.link import connect
from levetid.findings.refusal import RefusalError
from levetid.flows.steps.once import outcome
from levetid.store.layout import Store
from levetid.store.runs import Run

_PACKAGES = ("app", "expectations", "findings", "flows", "reports", "settings", "sources", "sql", "store", "transforms")


@dataclass(frozen=True)
class Published:
    """With the lines of its `summary`, if a worker has made them."""

    run: Run
    summary: list[str] | None = None


def build() -> str:
    """Two processes that agree in this run the same files for the same user, so either may make the other's run."""
    marks: list[object] = [sys.prefix]
    with suppress(KeyError, OSError):
        marks.append(getpass.getuser())
    for package in _PACKAGES:
        for root in importlib.import_module(f"levetid.{package}").__path__:
            for folder, folders, names in os.walk(root):
                folders[:] = sorted(set(folders) - {"__pycache__"})
                marks += [(name, Path(folder, name).stat().st_mtime_ns) for name in sorted(names)]
    return hashlib.sha256(repr(marks).encode()).hexdigest()


def hand_over(
    store: Store, door: str, flow: str, parameters: dict[str, Any], progress: Callable[[str], None]
) -> Published | None:
    """None if `serve` did not take the run. Leaving before it is published cancels it."""
    try:
        link = connect(door)
    except OSError:
        return None
    heard: dict[str, Any] = {}
    with closing(link):
        link.send(flow=flow, parameters=parameters)
        while not heard.keys() & {"published", "done"}:
            try:
                # On Windows, Ctrl-C does not interrupt a wait that has no limit.
                message = link.receive(0.5)
            except TimeoutError:
                continue
            if message is None:
                break
            if "stage" in message:
                progress(message["stage"])
            heard |= message
    if "taken" not in heard:
        return None
    if "published" in heard:
        return Published(Run(store, heard["published"]), heard.get("summary"))
    if reason := heard.get("refused") or heard.get("lost"):
        raise RefusalError(reason)
    cause = heard.get("stopped", "The Prefect server of `levetid serve` stopped answering.")
    raise RefusalError(f"{cause} {outcome(store, heard.get('began'))}")
