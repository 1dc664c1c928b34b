"""Taking a wrong run or adoption out of use. It stays in the store, and so does the reason."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from levetid.findings.refusal import RefusalError
from levetid.store import adoptions, journal, ledger, runs
from levetid.store.files import as_json
from levetid.store.layout import Store
from levetid.store.runs import Run


@dataclass(frozen=True)
class Withdrawn:
    """`leaning` has each run that built on what was withdrawn, with how it did."""

    adoptions: list[int]
    leaning: dict[str, str]


def _uses(run: Run) -> dict[str, str]:
    """The runs that this one took something from, and what."""
    record, context = run.record, run.record.context
    used = {record.parent: "repeats"} if record.parent and not record.fresh else {}
    used |= {context.analysis.run_id: "takes the analysis of"} if context.analysis else {}
    used |= {context.previous.run_id: "is set against"} if context.previous else {}
    return used | ({context.adoption.run_id: "values on the adopted mortality of"} if context.adoption else {})


def leaning_on(store: Store, run_id: str, *, effective: datetime.date | None = None) -> dict[str, str]:
    """The standing runs that built on a run, at first or second hand. With `effective`, on its adoption from then."""
    found: dict[str, str] = {}
    for run in reversed(runs.newest_first(store)):
        adoption = run.record.context.adoption
        adopted_then = adoption is not None and (adoption.run_id, adoption.effective) == (run_id, effective)
        for other, how in _uses(run).items():
            if other in found or (other == run_id and (effective is None or adopted_then)):
                found.setdefault(run.id, f"{how} {other}")
    return {name: how for name, how in found.items() if not Run(store, name).withdrawn}


def _mark(store: Store, run_ids: Sequence[str], numbers: Sequence[int], reason: str, by: str | None) -> None:
    if not reason.strip():
        raise RefusalError("Give the reason for the withdrawal. It is kept on record.")
    entry = ledger.Entry("withdrawal", tuple(run_ids), tuple(numbers), note=reason.strip(), by=by or ledger.user())
    marks = [*map(store.withdrawn_run, run_ids), *map(store.withdrawn_adoption, numbers)]
    ledger.record(store, entry, journal.Change(writes=dict.fromkeys(marks, mark_of(entry))))


def mark_of(entry: ledger.Entry) -> bytes:
    return as_json({"at": entry.at, "by": entry.by, "reason": entry.note})


def _standing_adoptions(run: Run) -> list[int]:
    """From the ledger, so that one whose file is lost can be withdrawn too."""
    made = [entry for entry in ledger.entries(run.store) if entry.act == "adoption" and run.id in entry.runs]
    return [entry.adoptions[0] for entry in made if not run.store.withdrawn_adoption(entry.adoptions[0]).exists()]


def withdraw(run: Run, reason: str, by: str | None = None) -> Withdrawn:
    """Its adoptions go with it."""
    with journal.settled(run.store):
        if earlier := run.withdrawal:
            raise RefusalError(f"Run {run.id} was withdrawn already, by {earlier.by} on {earlier.at:%Y-%m-%d}.")
        withdrawn = Withdrawn(_standing_adoptions(run), leaning_on(run.store, run.id))
        _mark(run.store, [run.id], withdrawn.adoptions, reason, by)
    return withdrawn


def withdraw_adoption(
    run: Run, reason: str, by: str | None = None, effective: datetime.date | None = None
) -> Withdrawn:
    """The run itself stands, and can be adopted anew. `effective` chooses among several adoptions of it."""
    store = run.store
    with journal.settled(store):
        numbers = _standing_adoptions(run)
        dates = {
            number: adoptions.read(store, number).effective
            for number in numbers
            if adoptions.path_of(store, number).exists()
        }
        if effective:
            numbers = [number for number, date in dates.items() if date == effective]
        if not numbers:
            raise RefusalError(f"Run {run.id} has no adoption{f' from {effective}' if effective else ''} to withdraw.")
        if len(chosen := sorted({dates[number] for number in numbers if number in dates})) > 1:
            raise RefusalError(
                f"Run {run.id} is adopted from {' and '.join(map(str, chosen))}. Say which: --effective."
            )
        withdrawn = Withdrawn(numbers, leaning_on(store, run.id, effective=chosen[0] if chosen else None))
        _mark(store, [], numbers, reason, by)
    return withdrawn
