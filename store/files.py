"""Files that are hashed, and that reach the disk whole."""

import errno
import hashlib
import json
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from levetid.findings.refusal import RefusalError

_CHUNK = 1 << 22
# About half a minute in all.
_PAUSES = (0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15)
_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


class DamageError(RefusalError):
    def __init__(self, path: Path, what: str = "does not match its hash") -> None:
        super().__init__(f"The store is damaged: {path} {what}. Restore it from a backup.")
        self.path = path


class DiskFullError(RefusalError, OSError):
    """An OSError too, so that a store on a full disk opens without relinking, as a read-only one does."""


def is_disk_full(error: BaseException) -> bool:
    """Each library wraps the system's error in a type of its own, but keeps its words."""
    return any(words in str(error) for words in _NO_ROOM)


def patiently(act: Callable[..., object], *arguments: object, **options: object) -> None:
    """On Windows a virus scanner or an indexer holds each new file for a moment, and it cannot be moved meanwhile."""
    for pause in _PAUSES:
        try:
            act(*arguments, **options)
            return
        except PermissionError:
            time.sleep(pause)
    act(*arguments, **options)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def verified(path: Path, expected: str) -> Path:
    if not path.is_file():
        raise DamageError(path, "is missing")
    if digest(path) != expected:
        raise DamageError(path)
    return path


def copy(origin: Path, target: Path) -> str:
    """Copy a file, and return the hash of the very bytes that were copied."""
    hashed = hashlib.sha256()
    with origin.open("rb") as source, target.open("wb") as sink:
        while chunk := source.read(_CHUNK):
            hashed.update(chunk)
            sink.write(chunk)
    return hashed.hexdigest()


def sync(path: Path) -> None:
    """Make a file, or a folder's list of names, survive a power cut. Windows cannot open folders."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes `target`'s place only if all goes well."""
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        sync(partial)
        patiently(partial.replace, target)
    except Exception as error:
        if is_disk_full(error):
            raise DiskFullError(f"The disk is full, so {target} was not written. Make room and try again.") from None
        raise
    finally:
        partial.unlink(missing_ok=True)


def as_json(value: Any) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def write_json(target: Path, value: Any) -> None:
    with replacing(target) as partial:
        partial.write_bytes(as_json(value))


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        raise DamageError(path, "is missing") from None
    except ValueError:
        raise DamageError(path, "cannot be read") from None
