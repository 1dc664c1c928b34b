"""The store's format version, and the steps from each older version to the next.

To change the format, raise FORMAT, add a step under the version it starts from, and add a store of the
new version beside the others in tests/fixtures. A step may be cut off and run again, so it must be safe
to repeat. A new table or column needs no step: older runs show nulls.
"""

from collections.abc import Callable

from levetid.findings.refusal import RefusalError
from levetid.store import access
from levetid.store.files import DamageError, as_json, read_json, replacing
from levetid.store.layout import Store

FORMAT = 2


def _add_ledger(store: Store) -> None:
    from levetid.store import first_ledger

    first_ledger.write(store)


STEPS: dict[int, Callable[[Store], None]] = {1: _add_ledger}


def version(store: Store) -> int:
    content = read_json(store.format_file)
    found = content.get("format") if isinstance(content, dict) else None
    if type(found) is not int or found < 1:
        raise DamageError(store.format_file, "names no format version")
    if found > FORMAT:
        raise RefusalError(
            f"The store in {store.fund} has format version {found}, which is newer than this levetid's {FORMAT}. "
            "Upgrade levetid; nothing was changed."
        )
    return found


def bring_up_to_date(store: Store) -> None:
    if version(store) == FORMAT:
        return
    with store.locked():
        while (found := version(store)) < FORMAT:
            STEPS[found](store)
            with replacing(store.format_file) as partial:
                partial.write_bytes(as_json({"format": found + 1}))
                access.as_store(store, partial)
