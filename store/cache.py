"""The results of earlier runs' steps, each under a hash of all that it depends on. Nothing rests on them.

An entry is a folder with the files that its step wrote, and `entry`: a hash, and then the JSON that it is the hash of.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from levetid.store import files
from levetid.store.layout import PRUNED, Store

MOST_BYTES, MOST_ENTRIES = 1_000_000_000, 400
_ENTRY = "entry"


def clear(store: Store) -> None:
    """Call it with the store's lock."""
    if store.cache.exists():
        files.patiently(shutil.rmtree, store.cache)


def _pruned(store: Store) -> set[Path]:
    return set(store.runs.glob(f"*/{PRUNED}"))


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def _written(targets: Sequence[Path]) -> dict[str, Path]:
    """By the target's number, and for a folder the name in it."""
    found: dict[str, Path] = {}
    for number, target in enumerate(targets):
        if target.is_dir():
            found |= {f"{number}-{path.name}": path for path in sorted(target.iterdir())}
        elif target.exists():
            found[f"{number}-"] = target
    return found


def _trim(store: Store) -> None:
    """Those that were last used longest ago go first."""
    size = 0
    for count, entry in enumerate(sorted(store.cache.iterdir(), key=os.path.getmtime, reverse=True), 1):
        size += sum(file.stat().st_size for file in entry.glob("*"))
        if size > MOST_BYTES or count > MOST_ENTRIES:
            shutil.rmtree(entry, ignore_errors=True)


class Cache:
    """As one run sees it. What the run adds waits in its `scratch` until it is published.

    Files are copied in and out, since through a link a damaged entry would be a damaged run.
    """

    def __init__(self, store: Store, scratch: Path) -> None:
        self._store, self._added, self._taken = store, scratch / "for-cache", scratch / "from-cache"
        self._pruned = _pruned(store)

    def take(self, key: str, targets: Sequence[Path]) -> Any:
        """The value, with its files put at `targets`. Raises if there is no sound entry that has them."""
        folder = self._store.cache / key
        seal, _, content = (folder / _ENTRY).read_bytes().partition(b"\n")
        if seal != _seal(key, content):
            raise files.DamageError(folder / _ENTRY)
        entry = json.loads(content)
        if targets and entry["targets"] != len(targets):
            raise KeyError(key)
        wanted = entry["files"] if targets else {}
        self._taken.mkdir(exist_ok=True)
        for name, sha in wanted.items():
            if files.copy(folder / name, self._taken / name) != sha:
                raise files.DamageError(folder / name)
        os.utime(folder)
        for name in wanted:
            number, _, inside = name.partition("-")
            target = targets[int(number)] / inside
            target.parent.mkdir(exist_ok=True)
            files.patiently((self._taken / name).replace, target)
        return entry["value"]

    def add(self, key: str, value: Any, targets: Sequence[Path], most_bytes: int) -> None:
        """Files beyond `most_bytes` are left out. The entry then serves only a step that is to write none."""
        written, folder = _written(targets), self._added / key
        if sum(path.stat().st_size for path in written.values()) > most_bytes:
            written, targets = {}, ()
        folder.mkdir(mode=0o700, parents=True)
        try:
            hashes = {name: files.copy(path, folder / name) for name, path in written.items()}
            content = json.dumps({"targets": len(targets), "files": hashes, "value": value}).encode()
            (folder / _ENTRY).write_bytes(_seal(key, content) + b"\n" + content)
            for path in folder.iterdir():
                path.chmod(0o600)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    def keep(self) -> None:
        """Once the run is published, so that the cache holds nothing of an input that the store does not."""
        store = self._store
        with suppress(OSError), store.locked():
            # What the run made may come from what has since been pruned.
            if self._pruned == _pruned(store):
                store.cache.mkdir(mode=0o700, exist_ok=True)
                try:
                    for folder in list(self._added.glob("*")):
                        shutil.rmtree(store.cache / folder.name, ignore_errors=True)
                        folder.replace(store.cache / folder.name)
                finally:
                    _trim(store)
