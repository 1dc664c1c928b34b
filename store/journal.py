"""Changes to the store that happen whole or not at all.

A change is written down in one file before any of it is made. If it is then cut off, the next command finishes it.
"""

import base64
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.store import access, files
from levetid.store.layout import Store


class UnfinishedError(RefusalError):
    """A change is written down, and something outside levetid keeps it from being made."""


@dataclass(frozen=True)
class Change:
    """Made in this order. Each step can be repeated."""

    moves: Mapping[Path, Path] = field(default_factory=dict)
    writes: Mapping[Path, bytes] = field(default_factory=dict)
    removes: Sequence[Path] = ()


def _write_down(store: Store, change: Change) -> None:
    def name(path: Path) -> str:
        return path.relative_to(store.fund).as_posix()

    content = {
        "moves": {name(origin): name(target) for origin, target in change.moves.items()},
        "writes": {name(path): base64.b64encode(data).decode() for path, data in change.writes.items()},
        "removes": [name(path) for path in change.removes],
    }
    files.write_json(store.journal, content)
    files.sync(store.root)


def pending(store: Store) -> Change | None:
    if not store.journal.exists():
        return None

    def path(name: str) -> Path:
        if ".." in Path(name).parts or not any(
            (store.fund / name).is_relative_to(own) for own in (store.root, store.faults)
        ):
            raise files.DamageError(store.journal, "names a file outside the store")
        return store.fund / name

    content = files.read_json(store.journal)
    return Change(
        {path(origin): path(target) for origin, target in content["moves"].items()},
        {path(name): base64.b64decode(data) for name, data in content["writes"].items()},
        [path(name) for name in content["removes"]],
    )


def _make(store: Store, change: Change) -> None:
    for origin, target in change.moves.items():
        if origin.exists():
            target.parent.mkdir(mode=0o700, exist_ok=True)
            files.patiently(origin.replace, target)
    for path, data in change.writes.items():
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with files.replacing(path) as partial:
            partial.write_bytes(data)
            access.as_store(store, partial)
    for path in change.removes:
        files.patiently(path.unlink, missing_ok=True)
    for folder in {path.parent for path in (*change.moves.values(), *change.writes, *change.removes)}:
        if folder.is_dir():
            files.sync(folder)


def _finish(store: Store) -> None:
    if (change := pending(store)) is None:
        return
    try:
        # A copy of the fund that left out store/work has nothing to move, so there the change never happened.
        if all(origin.exists() or target.exists() for origin, target in change.moves.items()):
            _make(store, change)
        files.patiently(store.journal.unlink)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error).rstrip(".")
        raise UnfinishedError(
            f"A change to the store could not be finished ({cause}). Nothing is lost. "
            "Make room, or close the program that holds the file, and then run `levetid verify`, which finishes it."
        ) from None


@contextmanager
def settled(store: Store) -> Iterator[None]:
    """The store's lock, with any change that was cut off finished first."""
    with store.locked():
        _finish(store)
        yield


def commit(store: Store, change: Change) -> None:
    """Call it inside `settled`."""
    _write_down(store, change)
    _finish(store)
