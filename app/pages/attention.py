"""What needs the actuary's attention. An item goes when what it asks for has been done."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from levetid.app.pages import describing
from levetid.app.pages.orchestrator import FlowRun
from levetid.app.pages.visit import Visit
from levetid.flows.steps.request import quarter_end_before
from levetid.store import adoptions, faults, runs
from levetid.store.runs import Run

# A run that was asked for by mistake is never made good, so a failure is shown for a quarter at most.
_FAILURE_SHOWN = datetime.timedelta(days=92)


@dataclass(frozen=True)
class Item:
    kind: str
    text: str
    detail: str = ""
    address: str = ""


@dataclass(frozen=True)
class Asked:
    """What a run that has published nothing was to make. A rerun has the flow and period of its parent."""

    flow: str
    year: int | None = None
    date: datetime.date | None = None


@dataclass(frozen=True)
class Failure:
    asked: Asked
    at: datetime.datetime
    reason: str
    address: str


def asked_of(visit: Visit, flow_run: FlowRun) -> Asked:
    given, day = flow_run.parameters, visit.local(flow_run.at).date()
    if flow_run.flow == "rerun":
        parent = next((run for run in visit.runs if run.id.startswith(str(given.get("run")))), None)
        return Asked(parent.flow, parent.year, parent.date) if parent else Asked("rerun")
    try:
        if flow_run.flow != "quarterly":
            return Asked(flow_run.flow, year=int(given.get("year") or day.year - 1))
        return Asked("quarterly", date=datetime.date.fromisoformat(str(given.get("date") or quarter_end_before(day))))
    except (TypeError, ValueError):
        return Asked(flow_run.flow)


def title(visit: Visit, asked: Asked) -> str:
    return describing.period_title(visit.say, asked.flow, asked.year, asked.date)


def in_words(visit: Visit, fault: faults.Fault) -> tuple[str, str]:
    """The problem and its remedy, in Danish where the check has it."""
    if visit.say.code == "da":
        return fault.problem_da or fault.problem, fault.remedy_da or fault.remedy
    return fault.problem, fault.remedy


def failures(visit: Visit, failed: Sequence[FlowRun]) -> list[Failure]:
    """Newest first. The fund folder knows of the runs that its checks refused, and Prefect of any other."""
    refused = faults.refusals(visit.store)
    known = {one.prefect_run_id for one in refused} | {run.record.prefect_run_id for run in visit.runs}
    found = [
        Failure(
            Asked(one.flow or "rerun", one.year, one.date),
            one.created,
            in_words(visit, one.faults[0])[0] if one.faults else one.heading,
            f"/fund/refused/{one.run_id}",
        )
        for one in refused
    ]
    found += [
        Failure(asked_of(visit, one), one.at, one.message.partition("\n")[0], f"/fund/progress/{one.id}")
        for one in failed
        if one.id not in known
    ]
    return sorted(found, key=lambda failure: failure.at, reverse=True)


def _period(flow: str, asked: Asked | Run) -> int:
    return asked.date.toordinal() if flow == "quarterly" and asked.date else asked.year or 0


def _is_made_good(visit: Visit, failure: Failure) -> bool:
    flow, later = failure.asked.flow, (run for run in visit.runs if run.record.created > failure.at)
    return any(
        flow == "rerun" or (run.flow == flow and run.is_original and _period(flow, run) >= _period(flow, failure.asked))
        for run in later
    )


def _failed(visit: Visit, failed: Sequence[FlowRun]) -> Iterator[Item]:
    since, seen = datetime.datetime.now(datetime.UTC) - _FAILURE_SHOWN, set()
    for failure in failures(visit, failed):
        name = title(visit, failure.asked)
        if name not in seen and failure.at > since and failure.asked.flow != "check":
            seen.add(name)
            if not _is_made_good(visit, failure):
                text = visit.say("page.attention.failed_text", title=name, when=visit.when(failure.at))
                yield Item("failed", text, failure.reason, failure.address)


def _not_adopted(visit: Visit) -> Iterator[Item]:
    analyses = [run for run in visit.runs if run.flow == "annual" and run.is_original]
    if not (newest := max(analyses, key=lambda run: run.year or 0, default=None)):
        return
    adopted = [run for run in visit.runs if any(one.run_id == run.id for one in visit.adoptions)]
    # An adopted rerun of its snapshot is the same analysis.
    if not any(run.id == newest.id or (run.record.parent == newest.id and not run.record.fresh) for run in adopted):
        say = visit.say
        text = say("page.attention.unadopted_text", title=describing.title(say, newest))
        yield Item("unadopted", text, say("page.attention.unadopted_detail"), f"/fund/runs/{newest.id}")


def _on_other_mortality(visit: Visit) -> Iterator[Item]:
    newest = {run.date: run for run in reversed(visit.runs) if run.flow == "quarterly" and run.is_original}
    for date, run in newest.items():
        used, due = run.record.context.adoption, adoptions.in_force(visit.store, date) if date else None
        if (used.run_id if used else None) != (due.run_id if due else None):
            say = visit.say
            text = say("page.attention.outdated_text", title=describing.title(say, run))
            yield Item("outdated", text, say("page.attention.outdated_detail"), f"/fund/runs/{run.id}/rerun?fresh=true")


def items(visit: Visit, failed: Sequence[FlowRun], unfinished: Sequence[FlowRun]) -> Iterator[Item]:
    say = visit.say
    if visit.settings_fault:
        yield Item("settings", say("page.attention.settings_text"), visit.settings_fault)
    yield from (Item("damage", say("page.attention.damage_text"), text) for text in visit.damage)
    for run in runs.lost(visit.store):
        if not run.withdrawn:
            yield Item("damage", say("page.attention.lost_text", run=run.id), say("page.attention.lost_detail"))
    yield from _failed(visit, failed)
    for one in unfinished:
        if one.waiting:
            text = say("page.attention.waiting_text", title=title(visit, asked_of(visit, one)))
            yield Item("waiting", text, one.waiting, f"/fund/progress/{one.id}")
    yield from _not_adopted(visit)
    yield from _on_other_mortality(visit)
