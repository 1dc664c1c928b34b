"""The data basis, the checks on it, and what identifies the run."""

from collections.abc import Iterator

from levetid.reports._blocks import Block, Paragraph, Row, Table, heading_row
from levetid.reports._run import Run

_DIGEST_SHOWN = 16


def _checks(run: Run) -> Iterator[Block]:
    say, checks = run.say, run.rows("validations")
    noted = sorted((row for row in checks if row["failed_rows"]), key=lambda row: row["severity"] != "warning")
    yield Paragraph(say("record.checks" if noted else "record.all_passed", checks=len(checks), noted=len(noted)))
    rows = [
        Row(
            [
                row["source"],
                say.term("severity", row["severity"]),
                say.number(row["failed_rows"]),
                row["message"] or row["check"],
            ]
        )
        for row in noted
    ]
    if rows:
        header = say.each("column", "source kind count message")
        yield Table(say("record.noted"), header, rows, say("record.noted_note"), text=(0, 1, 3))


def data_basis(run: Run) -> Iterator[Block]:
    say, rows = run.say, []
    for source in dict.fromkeys(row["source"] for row in run.rows("data_basis")):
        rows.append(heading_row(say.term("source", source)))
        rows += [
            Row([say.term("item", row["item"]), say.count(row["value"])])
            for row in run.rows("data_basis", source=source)
        ]
    if rows:
        yield Table(say("record.data_basis"), say.each("column", "item count"), rows)
    if run.has("validations"):
        yield from _checks(run)


def provenance(run: Run) -> Iterator[Block]:
    say, created = run.say, run.get("created")
    versions = ", ".join(f"{name} {version}" for name, version in run.get("versions", {}).items())
    facts = {
        "run": run.get("run_id"),
        "created": f"{say.date(created)}, {created[11:16]} UTC",
        "parent": run.get("parent"),
        "previous": run.get("context.previous.run_id"),
        "note": run.get("note"),
        "versions": versions,
    }
    rows = [Row([say(f"record.{name}"), value]) for name, value in facts.items() if value]
    yield Table(say("record.caption"), say.each("column", "item value"), rows, text=(0, 1))
    rows = [
        Row(
            [*(("", "") if index else (name, say.number(source["rows"]))), file["name"], file["sha256"][:_DIGEST_SHOWN]]
        )
        for name, source in run.get("inputs", {}).items()
        for index, file in enumerate(source["files"])
    ]
    header = [*say.each("column", "source rows file"), "SHA-256"]
    yield Table(say("record.inputs"), header, rows, say("record.inputs_note"), text=(0, 2, 3))
