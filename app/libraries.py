"""Importing what a run needs in less time, since that is most of a command's start-up."""

import copy
import gc
import importlib
import pkgutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from types import ModuleType
from typing import Any

from levetid.app import leaving

# What statsmodels takes from scipy.stats as it is imported. A Poisson fit uses none of it.
_DISTRIBUTIONS = ("chi2", "f", "kurtosis", "norm", "skew", "t")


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


class _Member:
    """Takes the place of a module's function or object."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def _real(self) -> Any:
        return getattr(importlib.import_module(self._module), self._name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._real(), name)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._real()(*arguments, **named)


class _StandIn(ModuleType):
    """Takes a module's place, and imports it when it is first used."""

    def _places(self) -> list[tuple[dict[str, Any], str]]:
        package, _, name = self.__name__.rpartition(".")
        return [(sys.modules, self.__name__), *([(vars(importlib.import_module(package)), name)] if package else [])]

    def enter(self, members: Iterable[str]) -> None:
        vars(self).update({name: _Member(self.__name__, name) for name in members})
        for home, name in self._places():
            home.setdefault(name, self)

    def leave(self) -> None:
        for name in [name for name, value in vars(self).items() if isinstance(value, _Member)]:
            vars(self).pop(name, None)
        for home, name in self._places():
            if home.get(name) is self:
                del home[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self.leave()
        return getattr(importlib.import_module(self.__name__), name)


@contextmanager
def putting_off(*modules: str, members: Iterable[str] = ()) -> Iterator[None]:
    """What is imported in the block gets a stand-in for each of these. Later imports get the module itself.

    It can also take their `members` without importing them.
    """
    stand_ins = [_StandIn(name) for name in modules]
    for stand_in in stand_ins:
        stand_in.enter(members)
    try:
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.leave()


@contextmanager
def replacing(place: str, name: str, substitute: object) -> Iterator[None]:
    """`place` is a module, or module:class. A version of the library that lacks `name` is left as it is."""
    try:
        home = pkgutil.resolve_name(place)
        original = vars(home)[name]
    except (ImportError, AttributeError, KeyError):
        home = None
    if home is None:
        yield
        return
    setattr(home, name, substitute)
    try:
        yield
    finally:
        setattr(home, name, original)


@contextmanager
def building_models_when_used() -> Iterator[None]:
    """For pydantic's models that are declared in the block, most of which a run never uses."""
    with (
        replacing("pydantic:BaseModel", "model_config", {"defer_build": True}),
        replacing("pydantic:TypeAdapter", "_defer_build", True),
    ):
        yield


def _copied_field(field: Any) -> Any:
    """With its own copy of each part that pydantic changes in place."""
    own = copy.copy(field)
    own.class_validators, own.field_info = dict(field.class_validators), copy.copy(field.field_info)
    own.field_info.extra = dict(field.field_info.extra)
    own.sub_fields = field.sub_fields and [_copied_field(part) for part in field.sub_fields]
    own.key_field = field.key_field and _copied_field(field.key_field)
    return own


def _copied_fields(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: _copied_field(field) for name, field in fields.items()}


def load_prefect() -> None:
    """Its HTTP client imports trio, which it does not use."""
    with putting_off("trio"):
        importlib.import_module("prefect")


def load_great_expectations() -> None:
    with (
        # They are a third of the time that it takes, and only its test of divergence uses them.
        putting_off("altair", "scipy.stats"),
        # For each of its hundreds of classes, pydantic would copy the inherited fields down to their types.
        replacing("pydantic.v1.main", "smart_deepcopy", _copied_fields),
    ):
        importlib.import_module("great_expectations")
    importlib.import_module("levetid.expectations.gate")


def load_statsmodels() -> None:
    with putting_off("scipy.stats", members=_DISTRIBUTIONS):
        importlib.import_module("statsmodels.genmod.generalized_linear_model")


@contextmanager
def _without_help_texts() -> Iterator[None]:
    """SciPy and matplotlib rewrite their docstrings as they are imported."""
    with (
        replacing("scipy._lib._array_api", "xp_capabilities", lambda **_: lambda function: function),
        replacing("matplotlib.artist:Artist", "_update_set_signature_and_docstring", staticmethod(lambda: None)),
    ):
        yield


def load_for_a_run(*, fits: bool = False) -> None:
    """With statsmodels if the run `fits` models. A user's Python session keeps its help texts and its garbage."""
    is_ours = leaving.is_allowed()
    load_prefect()
    importlib.import_module("levetid.app.server.flow_runs")
    importlib.import_module("levetid.flows.pipelines.running")
    with building_models_when_used():
        # Prefect encodes a flow's parameters with it.
        importlib.import_module("fastapi")
    with _without_help_texts() if is_ours else nullcontext():
        load_great_expectations()
        if fits:
            load_statsmodels()
        importlib.import_module("levetid.reports.documents")
    if is_ours:
        # Or every full collection, and the process's end, goes through all that was imported.
        gc.freeze()
