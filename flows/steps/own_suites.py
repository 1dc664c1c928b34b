"""The fund's own suites of expectations, kept in a run's snapshot like any other input."""

from collections.abc import Collection, Mapping

from levetid.findings.refusal import RefusalError
from levetid.flows.steps.plan import Plan
from levetid.sources.reading.result import InputFile
from levetid.store import record
from levetid.store.draft import Draft

_KEY = "checks.suites.{}"


def keep(plan: Plan, read: Collection[str], draft: Draft) -> dict[str, InputFile]:
    """The run's own copy of the suite of each source that it reads."""
    kept = {}
    for source, name in plan.settings.checks.suites.items():
        key = _KEY.format(source)
        if not plan.settings.sources.model_dump().get(source):
            given = ", ".join(name for name, one in plan.settings.sources if one)
            raise RefusalError(f"{key}: there is no such source. Those under [sources] are {given}.")
        if source not in read:
            continue
        if plan.snapshot:
            (file,) = plan.snapshot.record.inputs[key].files
            kept[source] = InputFile(file.name, draft.reuse(file.sha256))
        elif (path := plan.store.fund / name.replace("\\", "/")).is_file():
            kept[source] = InputFile(name, draft.keep(path))
        else:
            raise RefusalError(f"{key}: there is no file {name}. Give its path from the fund's folder.")
    return kept


def recorded(suites: Mapping[str, InputFile]) -> dict[str, record.Input]:
    """For the manifest. A suite is no table, so it has no rows."""
    return {
        _KEY.format(source): record.Input(
            schema="suite",
            personal=False,
            rows=0,
            files=(
                record.InputFile(name=file.name, sha256=file.path.name, bytes=file.path.stat().st_size, understood={}),
            ),
        )
        for source, file in suites.items()
    }
