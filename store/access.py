"""Who may read the store: its owner, and a group if the settings name one."""

import os
import shutil
import stat
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store


def as_store(store: Store, *paths: Path) -> None:
    """Give files, and folders with all in them, the access that the store's own folder has."""
    if os.name == "nt":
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
    """Work in progress and Prefect's state stay with the owner alone."""
    if os.name == "nt":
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
        parts = store.runs, store.snapshots, store.adoptions, store.format_file, store.links, store.database
        as_store(store, *(part for part in parts if part.exists()))
