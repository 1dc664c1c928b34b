"""What a run takes from earlier runs. It is recorded, so that a rerun takes the same."""

import datetime

from levetid.findings.refusal import RefusalError
from levetid.settings.fund import Settings
from levetid.store import adoptions, runs
from levetid.store.adoptions import Adoption
from levetid.store.layout import Store
from levetid.store.record import AdoptionUsed, Context, EarlierRun
from levetid.store.runs import Run


def _originals(store: Store, flow: str) -> list[Run]:
    return [run for run in runs.newest_first(store) if run.flow == flow and run.is_original]


def _reference(run: Run | None) -> EarlierRun | None:
    return EarlierRun(run_id=run.id, year=run.year, date=run.date) if run else None


def _last_up_to(store: Store, flow: str, year: int) -> Run | None:
    """Of several for the same year, the newest."""
    candidates = [run for run in _originals(store, flow) if (run.year or 0) <= year]
    return max(candidates, key=lambda run: run.year or 0, default=None)


def _filed_on(flow: str, year: int | None, date: datetime.date | None) -> datetime.date:
    """A rating prices the year to come. An analysis alone is set against what is filed in the year it is made."""
    if date or year is None:
        return date or datetime.date.today()
    if flow == "rating":
        return datetime.date(year + 1, 1, 1)
    return min(datetime.date.today(), datetime.date(year + 1, 12, 31))


def _used(adoption: Adoption) -> AdoptionUsed:
    at = adoption.adopted_utc.replace(microsecond=0, tzinfo=datetime.UTC)
    return AdoptionUsed(run_id=adoption.run_id, effective=adoption.effective, by=adoption.adopted_by, at=at)


def _backtested(store: Store, year: int) -> tuple[AdoptionUsed, ...]:
    """Of two adoptions from the same date, the later one corrects the earlier."""
    by_date = {adoption.effective: adoption for adoption in adoptions.standing(store)}
    return tuple(_used(one) for _, one in sorted(by_date.items()) if (Run(store, one.run_id).year or year) < year)


def look_up(store: Store, settings: Settings, flow: str, year: int | None, date: datetime.date | None) -> Context:
    if lost := [run.id for run in runs.lost(store) if not run.withdrawn]:
        raise RefusalError(
            f"The store has lost run {', '.join(lost)}, and a new run might have built on it. "
            "Restore it from a backup, or give it up with `levetid withdraw`."
        )
    adoption = adoptions.in_force(store, _filed_on(flow, year, date))
    previous = analysis = None
    if flow in ("annual", "quarterly") and date:
        earlier = [run for run in _originals(store, "quarterly") if run.date and run.date < date]
        previous = max(earlier, key=lambda run: run.date or date, default=None)
    if flow == "annual" and year:
        analysis = _last_up_to(store, flow, year - 1) or _last_up_to(store, flow, year)
    elif flow == "quarterly" and date:
        analysis = Run(store, adoption.run_id) if adoption else _last_up_to(store, "annual", date.year - 1)
    elif flow == "rating" and year:
        previous = _last_up_to(store, flow, year - 1)
        if settings.rating.basis == "model" and not (analysis := _last_up_to(store, "annual", year)):
            raise RefusalError(f'rating.basis is "model", but there is no annual run for {year} or earlier. Make one.')
    return Context(
        adoption=_used(adoption) if adoption else None,
        previous=_reference(previous),
        analysis=_reference(analysis),
        backtested=_backtested(store, year) if flow == "annual" and year else (),
    )
