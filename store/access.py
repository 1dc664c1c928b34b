"""Who may read the store: its owner, and a group if the settings name one."""

import os
import shutil
import stat
import sys
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store


def as_store(store: Store, *paths: Path) -> None:
    """Give files, and folders with all in them, the access that the store's own folder has."""
    if sys.platform == "win32":
        return
    root = store.root.stat()
    shared = root.st_mode & stat.S_IRGRP
    for top in paths:
        for path in (top, *top.rglob("*")) if top.is_dir() else (top,):
            own = path.stat().st_mode & stat.S_IRWXU
            if shared:
                os.chown(path, -1, root.st_gid)
            path.chmod(own | ((own >> 3) & ~stat.S_IWGRP if shared else 0))


def open_to(store: Store, group: str | None) -> None:
    """Work in progress, the cache and Prefect's state stay with the owner alone."""
    if sys.platform == "win32":
        if group:
            raise RefusalError("store.group has no effect on Windows. Remove it, and set the folder's permissions.")
        return
    before = store.root.stat()
    try:
        if group:
            shutil.chown(store.root, group=group)
    except (LookupError, PermissionError):
        raise RefusalError(f"store.group: there is no group {group!r} that you are a member of.") from None
    store.root.chmod(0o750 if group else 0o700)
    after = store.root.stat()
    if (before.st_mode, before.st_gid) != (after.st_mode, after.st_gid):
        folders = store.runs, store.snapshots, store.adoptions, store.ledger, store.withdrawals
        as_store(store, *(part for part in (*folders, store.format_file, store.links, store.database) if part.exists()))
        _let_through(store)


def _let_through(store: Store) -> None:
    """A private fund folder follows its store, or the group could not reach it."""
    folder = store.fund.stat()
    if sys.platform != "win32" and _is_ours(store.fund) and not folder.st_mode & (stat.S_IRWXO | stat.S_IWGRP):
        os.chown(store.fund, -1, store.root.stat().st_gid)
        store.fund.chmod(stat.S_IMODE(store.root.stat().st_mode))


def _is_ours(folder: Path) -> bool:
    """A folder for everyone's temporary files is not."""
    return sys.platform != "win32" and folder.stat().st_uid == os.geteuid() and not folder.stat().st_mode & stat.S_ISVTX


def make_private(folder: Path, *made: Path) -> None:
    """Close a new fund folder, and what was made in it, to all but its owner."""
    if not _is_ours(folder):
        return
    inside = {path for top in made for path in (top, *top.rglob("*"), *top.parents) if folder in path.parents}
    for path in (folder, *inside):
        path.chmod(path.stat().st_mode & stat.S_IRWXU)
