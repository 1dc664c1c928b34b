"""A step's arguments and results as JSON, to the last bit. Unpacking builds only levetid's own dataclasses."""

import base64
import dataclasses
import datetime
import io
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from levetid.findings.text import Text

_PLAIN = frozenset({type(None), bool, int, float, str})


def name_of(declared: Any) -> str:
    """Of a class or function. One that is declared inside a function may hold values that its name does not tell."""
    if "<" in declared.__qualname__:
        raise TypeError("Only what a module declares has a name.")
    return f"{declared.__module__}:{declared.__qualname__}"


def _dataclass(name: str) -> Any:
    module, _, own = name.partition(":")
    found = getattr(sys.modules[module], own)
    if not (module.startswith("levetid.") and dataclasses.is_dataclass(found)):
        raise TypeError("That is no dataclass of levetid's.")
    return found


def _written(write: Callable[[io.BytesIO], object]) -> str:
    write(buffer := io.BytesIO())
    return base64.b64encode(buffer.getvalue()).decode()


def pack(value: Any, other: Callable[[Any], Any]) -> Any:
    """All but a plain value becomes a list that is led by its kind. `other` packs what is of no kind known here."""

    def packed(one: Any) -> Any:
        kind = type(one)
        if kind in _PLAIN:
            return one
        if kind in (tuple, list):
            return [kind.__name__, *map(packed, one)]
        if kind is dict:
            return ["dict", *([packed(key), packed(own)] for key, own in one.items())]
        if kind in (np.float64, np.int64, np.bool_):
            return one.item()
        if kind is Text:
            return ["text", str(one), one.da]
        if kind is datetime.date:
            return ["date", one.isoformat()]
        if kind is np.ndarray:
            return ["array", _written(lambda file: np.save(file, one, allow_pickle=False))]
        if kind is pl.DataFrame:
            # In the newer layout, a column of text takes along the rows that were filtered out of it.
            return ["frame", _written(lambda file: one.rechunk().write_ipc(file, compat_level=pl.CompatLevel.oldest()))]
        if dataclasses.is_dataclass(kind):
            fields = {field.name: packed(getattr(one, field.name)) for field in dataclasses.fields(kind)}
            return ["dataclass", name_of(kind), fields]
        return ["other", other(one)]

    return packed(value)


def unpack(value: Any, other: Callable[[Any], Any]) -> Any:
    def unpacked(one: Any) -> Any:
        match one:
            case ["tuple", *items]:
                return tuple(map(unpacked, items))
            case ["list", *items]:
                return list(map(unpacked, items))
            case ["dict", *items]:
                return {unpacked(key): unpacked(own) for key, own in items}
            case ["text", english, danish]:
                return Text(english, danish)
            case ["date", day]:
                return datetime.date.fromisoformat(day)
            case ["array", content]:
                return np.load(io.BytesIO(base64.b64decode(content)), allow_pickle=False)
            case ["frame", content]:
                return pl.read_ipc(base64.b64decode(content))
            case ["dataclass", name, fields]:
                return _dataclass(name)(**{field: unpacked(own) for field, own in fields.items()})
            case ["other", own]:
                return other(own)
        return one

    return unpacked(value)
