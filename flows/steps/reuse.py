"""Steps whose results a what-if may take from an earlier run. Every other run computes them, and only keeps them."""

import hashlib
import json
import platform
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel

from levetid.flows.steps.plan import Plan
from levetid.flows.steps.versions import versions
from levetid.sql.warehouse import Warehouse
from levetid.store import files
from levetid.store.cache import MOST_BYTES, Cache
from levetid.store.draft import Draft
from levetid.store.packing import name_of, pack, unpack

R = TypeVar("R")
K = TypeVar("K")

# A run that is no what-if may never be followed by one, so it spends no time on copying a large fund's files.
_BYTES_IN_PASSING = 32_000_000


class Reusable(Generic[R]):
    """A step that depends on nothing but its arguments, and writes only the files or folders among them in `writes`.

    Any other path counts by its content, and a warehouse by its sources and variables.
    """

    def __init__(self, step: "partial[R]", *writes: Path | None) -> None:
        self.step, self.writes = step, [path for path in writes if path]

    def __call__(self) -> R:
        return self.step()

    @property
    def warehouses(self) -> list[Warehouse]:
        return [one for one in (*self.step.args, *self.step.keywords.values()) if isinstance(one, Warehouse)]


def _machine() -> list[object]:
    """Another processor or C library may round differently."""
    instructions = np.show_config(mode="dicts").get("SIMD Extensions")
    return [platform.system(), platform.machine(), platform.libc_ver(), instructions]


class Reuse:
    """Whatever goes wrong here, the step is simply computed. `reused` has the keys of each stage that were not."""

    def __init__(self, plan: Plan, draft: Draft) -> None:
        # The plan's own what-if may be the parent's, and then this is a rerun that is to prove it.
        self._may_take = not plan.request.what_if.changes_nothing
        self._may_add = plan.flow != "check"
        self._draft, self._cache = draft, Cache(plan.store, draft.scratch)
        self._cluster = plan.settings.compute.dask_address
        self._hashes: dict[tuple[Path, int, int], str] = {}
        self.reused: dict[str, list[object]] = {}

    def _hash(self, path: Path) -> str:
        seen = path, (status := path.stat()).st_size, status.st_mtime_ns
        if seen not in self._hashes:
            self._hashes[seen] = path.name if self._draft.is_input(path) else files.digest(path)
        return self._hashes[seen]

    def _key(self, step: Reusable[Any]) -> str:
        def other(value: object) -> Any:
            match value:
                case Path():
                    return self._hash(value)
                case FunctionType():
                    return name_of(value)
                case Warehouse():
                    return pack((value.readings, value.variables), other)
                case BaseModel():
                    return [name_of(type(value)), value.model_dump_json()]
            raise TypeError(f"A {type(value).__name__} cannot be part of a key.")

        call = step.step
        # So a valuation that saved its members' figures also serves one that has no use for them.
        arguments = [None if isinstance(one, Path) and one in step.writes else one for one in call.args]
        everything = versions(), _machine(), self._cluster, call.func, arguments, call.keywords
        return hashlib.sha256(json.dumps(pack(everything, other)).encode()).hexdigest()

    def _take(self, key: str, step: Reusable[R]) -> R:
        result: R
        result, variables = unpack(self._cache.take(key, step.writes), step.writes.__getitem__)
        # Later steps make again whatever tables they need, but read the variables as they were left.
        for warehouse, own in zip(step.warehouses, variables, strict=True):
            known = warehouse.variables
            warehouse.set(**{name: value for name, value in own.items() if name not in known or known[name] != value})
        return result

    def _add(self, key: str, step: Reusable[R], result: R) -> None:
        value = pack((result, [warehouse.variables for warehouse in step.warehouses]), step.writes.index)
        self._cache.add(key, value, step.writes, MOST_BYTES // 4 if self._may_take else _BYTES_IN_PASSING)

    def each(
        self,
        stage: str,
        steps: Mapping[K, Callable[[], R]],
        compute: Callable[[Mapping[K, Callable[[], R]]], dict[K, R]],
    ) -> dict[K, R]:
        """The steps' results. Those that are not taken from the cache come from `compute`."""
        results: dict[K, R] = {}
        missed: dict[K, tuple[str, Reusable[R]]] = {}
        for name, step in steps.items():
            if isinstance(step, Reusable) and self._may_add:
                with suppress(Exception):
                    missed[name] = self._key(step), step
                    if self._may_take:
                        results[name] = self._take(*missed[name])
                        del missed[name]
                        self.reused.setdefault(stage, []).append(name)
        results |= compute({name: step for name, step in steps.items() if name not in results})
        for name, (key, step) in missed.items():
            with suppress(Exception):
                self._add(key, step, results[name])
        return {name: results[name] for name in steps}

    def call(self, stage: str, step: Reusable[R]) -> R:
        """For a part of a step that is under way."""
        return self.each(stage, {"": step}, lambda left: {name: one() for name, one in left.items()})[""]

    def keep(self) -> None:
        """Call it when the run is published."""
        self._cache.keep()
