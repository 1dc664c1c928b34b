"""Importing what a run needs in less time, since that is most of a command's start-up."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


@contextmanager
def without_collector() -> Iterator[None]:
    """Imports make millions of objects and no garbage, so collecting meanwhile only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _StandIn(ModuleType):
    """Takes a module's place, and imports it when it is first used."""

    def _place(self) -> tuple[dict[str, Any], str]:
        package, _, name = self.__name__.rpartition(".")
        return vars(importlib.import_module(package)) if package else sys.modules, name

    def enter(self) -> None:
        home, name = self._place()
        home.setdefault(name, self)

    def leave(self) -> None:
        home, name = self._place()
        if home.get(name) is self:
            del home[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self.leave()
        return getattr(importlib.import_module(self.__name__), name)


@contextmanager
def putting_off(*modules: str) -> Iterator[None]:
    """What is imported in the block gets a stand-in for each of these. Later imports get the module itself."""
    stand_ins = [_StandIn(name) for name in modules]
    for stand_in in stand_ins:
        stand_in.enter()
    try:
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.leave()


def load_for_a_run() -> None:
    importlib.import_module("levetid.flows.pipelines.running")
    # They are a third of the time that Great Expectations takes, and only its test of divergence uses them.
    with putting_off("altair", "scipy.stats"):
        importlib.import_module("great_expectations")
    importlib.import_module("levetid.expectations.gate")
