"""Where a run works until it is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from levetid.flows.steps.plan import Plan
from levetid.flows.steps.reuse import Reuse
from levetid.sql.warehouse import Warehouse
from levetid.store.draft import Draft


@dataclass(frozen=True)
class Workspace:
    """The run's private database, its private folder and its use of the cache. A step takes the one that it needs."""

    warehouse: Warehouse
    draft: Draft
    reuse: Reuse


@contextmanager
def workspace(plan: Plan) -> Iterator[Workspace]:
    compute = plan.settings.compute
    with Draft(plan.store) as draft, Warehouse(draft.scratch, compute.memory_limit, compute.threads) as warehouse:
        yield Workspace(warehouse, draft, Reuse(plan, draft))
