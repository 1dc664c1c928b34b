"""The store's format version, and the steps from each older version to the next.

To change the format, raise FORMAT, add a step under the version it starts from, and add a store of the
new version beside the others in tests/fixtures. A step may be cut off and run again, so it must be safe
to repeat. A new table or column needs no step: older runs show nulls.
"""

from collections.abc import Callable

from levetid.findings.refusal import RefusalError
from levetid.store.files import DamageError, read_json, write_json
from levetid.store.layout import Store

FORMAT = 1

STEPS: dict[int, Callable[[Store], None]] = {}


def _version(store: Store) -> int:
    content = read_json(store.format_file)
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise DamageError(store.format_file, "names no format version")
    if version > FORMAT:
        raise RefusalError(
            f"The store in {store.fund} has format version {version}, which is newer than this levetid's {FORMAT}. "
            "Upgrade levetid; nothing was changed."
        )
    return version


def bring_up_to_date(store: Store) -> None:
    if _version(store) == FORMAT:
        return
    with store.locked():
        while (version := _version(store)) < FORMAT:
            STEPS[version](store)
            write_json(store.format_file, {"format": version + 1})
