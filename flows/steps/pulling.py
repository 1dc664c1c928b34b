"""From the fund's files and databases, or a snapshot, into the run's warehouse."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from levetid.findings.finding import Finding
from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.findings.text import Text
from levetid.flows.steps import needs, own_suites
from levetid.flows.steps.output import warning
from levetid.flows.steps.plan import Plan, settled
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.transit import Watch
from levetid.settings.bases import Tables
from levetid.settings.source import Source
from levetid.sources.names import knowing_names
from levetid.sources.reading import database
from levetid.sources.reading.locate import locate
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile, Reading
from levetid.sources.schemas import SCHEMAS
from levetid.sql.warehouse import Warehouse
from levetid.store import record
from levetid.store.draft import Draft
from levetid.store.runs import Run

Files = dict[str, tuple[Source, list[InputFile]]]


@dataclass(frozen=True)
class Found:
    """Each source's files, as the run's own copies."""

    files: Files
    findings: tuple[Finding, ...]
    suites: dict[str, InputFile]


@dataclass(frozen=True)
class Inputs:
    """`tables` has the typed rows of each source with no personal data. The others are in the warehouse."""

    tables: Tables
    recorded: dict[str, record.Input]
    findings: tuple[Finding, ...]
    # The fund's own expectations, by source.
    suites: dict[str, InputFile]


def _address(name: str, source: Source) -> str:
    if source.url_env:
        if address := os.environ.get(source.url_env):
            return address
        raise RefusalError(f"sources.{name}.url_env names an environment variable that is not set. Set it.")
    from prefect.blocks.system import Secret

    try:
        secret: Secret[str] = Secret.load(str(source.url_secret), _sync=True)  # type: ignore[assignment, call-arg]
    except ValueError:
        raise RefusalError(
            f"sources.{name}.url_secret names a Secret block that Prefect does not have. "
            "Add it under Blocks in the UI of `levetid serve`."
        ) from None
    return str(secret.get())


def _scratch(folder: Path, kind: str, number: int) -> Path:
    """Numbered, since a source's name may hold a user's text."""
    return folder / f"{kind}-{number}.parquet"


def _from_snapshot(run: Run, wanted: dict[str, Source], draft: Draft) -> Files:
    stored = run.record.inputs
    if run.pruned and any(source.personal for source in stored.values()):
        raise RefusalError(f"Run {run.id} was pruned, so its inputs are gone. Rerun it from today's sources: --fresh.")
    return {
        name: (source, [InputFile(file.name, draft.reuse(file.sha256)) for file in stored[name].files])
        for name, source in wanted.items()
        if name in stored
    }


def _located(plan: Plan, wanted: dict[str, Source]) -> dict[str, list[InputFile]]:
    """The files of each source that the run will read. A query has none."""
    found, missing = {}, {}
    for name, source in wanted.items():
        try:
            found[name] = [] if source.query else locate(plan.store.fund, name, source, plan.date)
        except MissingInputError as error:
            missing[name] = str(error)
    return {name: found[name] for name in _can_do_with(plan, found, missing)}


def _can_do_with(plan: Plan, found: Iterable[str], missing: Mapping[str, str]) -> list[str]:
    """A quarter does without the member records, unless it has all of them."""
    dispensable = () if needs.analyses(plan) else needs.MEMBER_RECORDS
    if missing.keys() - set(dispensable):
        raise MissingInputError("\n".join(text for name, text in missing.items() if name not in dispensable))
    return [name for name in found if not (missing and name in dispensable)]


def _from_sources(plan: Plan, wanted: dict[str, Source], draft: Draft, watch: Watch) -> Files:
    located, missing = _located(plan, wanted), {}
    with watch.while_unchanged([file for files in located.values() for file in files]):
        for number, name in enumerate(located):
            if (source := wanted[name]).query:
                target = _scratch(draft.scratch, "fetched", number)
                try:
                    located[name] = [database.fetch(name, source, _address(name, source), plan.date, target)]
                except MissingInputError as error:
                    missing[name] = str(error)
        return {
            name: (wanted[name], [InputFile(file.name, draft.keep(file.path)) for file in located[name]])
            for name in _can_do_with(plan, located, missing)
        }


def find_inputs(asked: Plan, draft: Draft, watch: Watch | None = None) -> tuple[Plan, Found]:
    """The settled plan, and every input, copied into the draft. All files that are missing are named at once."""
    plan = settled(asked)
    wanted = needs.sources(plan)
    if plan.snapshot:
        files = _from_snapshot(plan.snapshot, wanted, draft)
    else:
        files = _from_sources(plan, wanted, draft, watch or Watch())
    text = Text(
        "The member records have not all arrived, so actual against expected deaths is left out.",
        "Medlemsdata er ikke modtaget, så faktiske og forventede dødsfald er ikke sammenlignet.",
    )
    late = "members" in wanted and "members" not in files
    findings = (warning("members", "arrived", 1, text),) if late else ()
    return plan, Found(files, findings, own_suites.keep(plan, files, draft))


def readers(plan: Plan, found: Found, scratch: Path) -> dict[str, Callable[[], Reading]]:
    """A step for each source, which writes its typed rows under `scratch`."""
    steps: dict[str, Callable[[], Reading]] = {}
    for number, (name, (source, files)) in enumerate(found.files.items()):
        schema, target = name if name in SCHEMAS else "table", _scratch(scratch, "typed", number)
        named = knowing_names(source, schema, plan.settings)
        steps[name] = Reusable(partial(read_source, name, schema, files, named, plan.date, target), target)
    return steps


def _recorded(reading: Reading, files: list[InputFile]) -> record.Input:
    understood = dict(zip(reading.files, reading.understood, strict=True))
    return record.Input(
        schema=reading.schema,
        personal=SCHEMAS[reading.schema].personal,
        rows=reading.rows,
        files=tuple(
            record.InputFile(
                name=file.name,
                sha256=file.path.name,
                bytes=file.path.stat().st_size,
                understood={label: how for label, how in understood.items() if f"{label},".startswith(f"{file.name},")},
            )
            for file in files
        ),
    )


def load(warehouse: Warehouse, found: Found, readings: Mapping[str, Reading]) -> Inputs:
    for reading in readings.values():
        warehouse.load(reading)
    impersonal = [name for name, one in readings.items() if one.path and not SCHEMAS[one.schema].personal]
    recorded = {name: _recorded(reading, found.files[name][1]) for name, reading in readings.items()}
    return Inputs(
        {name: warehouse.frame(name) for name in impersonal},
        recorded | own_suites.recorded(found.suites),
        (*found.findings, *(finding for reading in readings.values() for finding in reading.findings)),
        found.suites,
    )
