"""Where a run works until it is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from levetid.settings.operations import Compute
from levetid.sql.warehouse import Warehouse
from levetid.store.draft import Draft
from levetid.store.layout import Store


@dataclass(frozen=True)
class Workspace:
    """The run's private database and its private folder. A step takes the one that it needs."""

    warehouse: Warehouse
    draft: Draft


@contextmanager
def workspace(store: Store, compute: Compute) -> Iterator[Workspace]:
    with Draft(store) as draft, Warehouse(draft.scratch, compute.memory_limit, compute.threads) as warehouse:
        yield Workspace(warehouse, draft)
