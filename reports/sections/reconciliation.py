"""The portfolio against the fund's own books, and against the quarter before."""

from collections.abc import Iterator, Mapping

from levetid.reports.blocks import Block, Row, RowStyle, Table, heading_row, sentences
from levetid.reports.run import Run

_COUNTED = ("members", "coverages", "benefit_sum", "premium_sum")


def _share(sums: Mapping[str, float]) -> float | None:
    return sums["difference"] / abs(sums["reported_reserve"]) if sums["reported_reserve"] else None


def _totals(run: Run) -> Table:
    say, rows = run.say, []
    totals = [row for row in run.rows("control_totals") if row["item"] in _COUNTED]
    given, followed = (any(row[name] is not None for row in totals) for name in ("books", "previous"))
    for row in totals:
        change = row["ours"] / row["previous"] - 1 if row["previous"] else None
        earlier = [say.number(row["previous"]), say.percent(change, signed=True)]
        cells = [say.number(row["ours"]), *[say.number(row["books"])] * given, *earlier * followed]
        rows.append(Row([say(f"books.{row['item']}"), *cells]))
    header = ["", say("books.valued"), *[say("books.control_total")] * given]
    header += [say.date(run.previous.date), say("column.change")] if followed else []
    return Table(
        say("books.totals"), header, rows, say("books.totals_note", limit=say.rate(run.settings.checks.largest_change))
    )


def _reserves(run: Run) -> Table:
    say, scale, rows = run.say, run.scale, []

    def row(name: str, sums: Mapping[str, float], style: RowStyle = "plain") -> Row:
        amounts = scale(sums["reported_reserve"]), scale(sums["first_order_reserve"])
        apart = scale(sums["difference"], signed=True), say.percent(_share(sums), 2, signed=True)
        return Row([name, say.number(sums["coverages"]), *amounts, *apart], style)

    for key in ("product", "technical_basis", "state"):
        rows.append(heading_row(say(f"books.{key}")))
        for name in run.distinct("reconciliation", key):
            if (sums := run.sums("reconciliation", **{key: name}))["coverages"]:
                rows.append(row(say(f"books.{name}") if key == "state" else name, sums))
    rows.append(row(say("column.total"), run.sums("reconciliation"), "total"))
    header = ["", *say.each("books", "coverages reported valued"), say("column.difference"), say("books.share")]
    return Table(say("books.caption", unit=scale.name), header, rows, say("books.note"))


def _in_words(run: Run) -> Iterator[str]:
    say, money = run.say, run.scale.money
    if run.has("reconciliation"):
        sums = run.sums("reconciliation")
        yield say(
            "books.tied",
            coverages=say.number(sums["coverages"]),
            books=money(sums["reported_reserve"]),
            ours=money(sums["first_order_reserve"]),
            difference=money(sums["difference"], signed=True),
            share=say.percent(_share(sums), 2, signed=True),
        )
        if sums["unreported"]:
            yield say("books.unreported", coverages=say.number(sums["unreported"]))
    else:
        yield say("books.untied")
    for row in run.rows("control_totals", item="retrospective_reserve"):
        yield say("books.retrospective", books=money(row["books"]), ours=money(row["ours"]))


def section(run: Run) -> Iterator[Block]:
    if not run.has("control_totals"):
        return
    yield sentences(_in_words(run))
    yield _totals(run)
    if run.has("reconciliation"):
        yield _reserves(run)
