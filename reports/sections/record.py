"""The data basis, the checks on it, and what identifies the run."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Paragraph, Row, Table, heading_row
from levetid.reports.run import Run

_DIGEST_SHOWN = 16
_RECONCILED = {
    "rows": "rows_used rows_outside_window rows_other_entities "
    "rows_same_date rows_other_date rows_only_in_register rows_unknown_person rows_repeated",
    "people": "people_used people_outside_window people_other_entities",
    "days_in_window": "days_used days_overlapping days_other_entities",
    "exposure_recorded": "exposure exposure_outside_window exposure_other_entities",
    "deaths_recorded": "deaths deaths_outside_window deaths_after_exit deaths_other_entities",
}


def _checks(run: Run) -> Iterator[Block]:
    say, checks = run.say, run.rows("validations")
    noted = sorted((row for row in checks if row["failed_rows"]), key=lambda row: row["severity"] != "warning")
    yield Paragraph(say("record.checks" if noted else "record.all_passed", checks=len(checks), noted=len(noted)))
    rows = [
        Row(
            [
                say.term("severity", row["severity"]),
                say.number(row["failed_rows"]),
                row["message"] or row["check"],
            ]
        )
        for row in noted
    ]
    if rows:
        header = say.each("column", "kind count message")
        yield Table(say("record.noted"), header, rows, say("record.noted_note"), text=(0, 2))


def _items(run: Run, source: str) -> Iterator[Row]:
    """Each total, followed by the parts that sum to it. An exclusion that did not occur is left out."""
    say, values = run.say, {row["item"]: row["value"] for row in run.rows("data_basis", source=source)}
    values = {item: value for item, value in values.items() if value or item in (*_RECONCILED, "deaths")}
    for total, parts in _RECONCILED.items():
        if total in values:
            yield Row([say(f"item.{total}"), say.count(values.pop(total))])
            present = [part for part in parts.split() if part in values]
            yield from (Row([say(f"item.{part}"), say.count(values.pop(part))], "part") for part in present)
    yield from (Row([say.term("item", item), say.count(value)]) for item, value in values.items())


def data_basis(run: Run) -> Iterator[Block]:
    say, rows = run.say, []
    for source in reversed(run.distinct("data_basis", "source")):
        rows += [heading_row(say.term("source", source)), *_items(run, source)]
    if rows:
        yield Table(say("record.data_basis"), say.each("column", "item count"), rows)
    if run.has("validations"):
        yield from _checks(run)


def provenance(run: Run) -> Iterator[Block]:
    say, created = run.say, run.record.created
    versions = ", ".join(f"{name} {version}" for name, version in run.record.versions.items())
    facts = {
        "run": run.record.run_id,
        "created": f"{say.date(created)}, {created:%H:%M} UTC",
        "parent": run.record.parent,
        "previous": run.previous.run_id if run.record.context.previous else None,
        "note": run.record.note,
        "versions": versions,
    }
    rows = [Row([say(f"record.{name}"), value]) for name, value in facts.items() if value]
    yield Table(say("record.caption"), say.each("column", "item value"), rows, text=(0, 1))
    rows = [
        Row(
            [
                *(("", "") if index else (name, say.number(None if source.kind == "suite" else source.rows))),
                file.name,
                file.sha256[:_DIGEST_SHOWN],
            ]
        )
        for name, source in run.record.inputs.items()
        for index, file in enumerate(source.files)
    ]
    header = [*say.each("column", "source rows file"), "SHA-256"]
    yield Table(say("record.inputs"), header, rows, say("record.inputs_note"), text=(0, 2, 3))
