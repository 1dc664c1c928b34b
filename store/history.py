"""The earlier runs that a run's documents show beside it."""

import datetime

from levetid.store import runs
from levetid.store.layout import Store
from levetid.store.record import Record
from levetid.store.runs import Run

# With the run itself, these make eight quarters and five years.
_EARLIER = {"quarterly": 7, "annual": 4}


def before(
    store: Store, flow: str, year: int | None, date: datetime.date | None, made: datetime.datetime | None = None
) -> list[Run]:
    """The newest original run of each earlier quarter or year, oldest first. `made` leaves out those made later."""

    def period(year: int | None, date: datetime.date | None) -> int:
        """A fund may value every month, and then a quarter is shown by its last valuation."""
        return 4 * date.year + (date.month - 1) // 3 if flow == "quarterly" and date else year or 0

    if flow not in _EARLIER:
        return []
    own = [run for run in runs.newest_first(store) if run.flow == flow and run.is_original]
    newest: dict[int, Run] = {}
    for run in sorted(own, key=lambda run: (flow == "quarterly" and run.date) or datetime.date.min, reverse=True):
        back = period(year, date) - period(run.year, run.date)
        if 0 < back <= _EARLIER[flow] and (made is None or run.record.created < made):
            newest.setdefault(back, run)
    return [newest[back] for back in sorted(newest, reverse=True)]


def of(store: Store, record: Record) -> list[Run]:
    """As they stood when the run's inputs were read, less those withdrawn since. So a rerun shows the same."""
    origin = record
    while origin.parent and not origin.fresh:
        origin = Run(store, origin.parent).record
    return before(store, record.flow, record.parameters.year, record.parameters.date, origin.created)
