"""From the fund's files and databases, or a snapshot, into the run's warehouse."""

import os
from pathlib import Path

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.flows.steps import needs
from levetid.flows.steps.job import Job
from levetid.settings.source import Source
from levetid.sources.names import knowing_names
from levetid.sources.reading import database
from levetid.sources.reading.locate import locate
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile
from levetid.sources.schemas import SCHEMAS
from levetid.store.runs import Run

Found = dict[str, tuple[Source, list[InputFile]]]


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


def _scratch(job: Job, kind: str, number: int) -> Path:
    """Numbered, since a source's name may hold a user's text."""
    return job.draft.scratch / f"{kind}-{number}.parquet"


def _from_snapshot(job: Job, run: Run, wanted: dict[str, Source]) -> Found:
    stored = run.manifest["inputs"]
    if run.pruned and any(source["personal"] for source in stored.values()):
        raise RefusalError(f"Run {run.id} was pruned, so its inputs are gone. Rerun it from today's sources: --fresh.")
    return {
        name: (source, [InputFile(file["name"], job.draft.reuse(file["sha256"])) for file in stored[name]["files"]])
        for name, source in wanted.items()
        if name in stored
    }


def _from_sources(job: Job, wanted: dict[str, Source]) -> Found:
    found: Found = {}
    missing = {}
    for number, (name, source) in enumerate(wanted.items()):
        try:
            if source.query:
                target = _scratch(job, "fetched", number)
                found[name] = source, [database.fetch(name, source, _address(name, source), job.date, target)]
            else:
                found[name] = source, locate(job.store.fund, name, source, job.date)
        except MissingInputError as error:
            missing[name] = str(error)
    dispensable = () if needs.analyses(job) else needs.MEMBER_RECORDS
    if missing.keys() - set(dispensable):
        raise MissingInputError("\n".join(text for name, text in missing.items() if name not in dispensable))
    return {
        name: (source, [InputFile(file.name, job.draft.keep(file.path)) for file in files])
        for name, (source, files) in found.items()
        if not (missing and name in dispensable)
    }


def find_inputs(job: Job) -> Found:
    """Every input, copied into the run. All that are missing are named at once."""
    job.settle()
    wanted = needs.sources(job)
    found = _from_snapshot(job, job.snapshot, wanted) if job.snapshot else _from_sources(job, wanted)
    if "members" in wanted and "members" not in found:
        text = "The member records have not all arrived, so actual against expected deaths is left out."
        job.note("warning", "members", "arrived", 1, text)
    return found


def read(job: Job, name: str, source: Source, files: list[InputFile]) -> None:
    schema = name if name in SCHEMAS else "table"
    source = knowing_names(source, schema, job.settings)
    reading = read_source(name, schema, files, source, job.date, _scratch(job, "typed", len(job.inputs)))
    job.warehouse.load(reading)
    job.findings += reading.findings
    understood = dict(zip(reading.files, reading.understood, strict=True))
    job.inputs[name] = {
        "schema": schema,
        "personal": SCHEMAS[schema].personal,
        "rows": reading.rows,
        "files": [
            {
                "name": file.name,
                "sha256": file.path.name,
                "bytes": file.path.stat().st_size,
                "understood": {
                    label: how for label, how in understood.items() if f"{label},".startswith(f"{file.name},")
                },
            }
            for file in files
        ],
    }
    if reading.path and not SCHEMAS[schema].personal:
        job.tables[name] = job.warehouse.frame(name)
