"""The quarterly report's own sections: movement, cash flows, interest and deaths."""

from collections.abc import Iterator

import polars as pl

from levetid.reports.blocks import Block, Figure, Paragraph, Row, Table
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.findings import moved, quarter_deaths
from levetid.reports.run import EVERY_PART, Run
from levetid.reports.sections import evidence
from levetid.reports.sections.provisions import holdings, label, sums_of, waterfall

Columns = list[tuple[str, dict[str, str]]]

_PARTS = (
    "npv",
    "ibns_pension",
    "ibns_claims",
    "claims_provision",
    "realisation_risk",
    "bonus_after_risk_margin",
    "risk_margin",
    "market_rate_savings",
)
_SHOCKS = ("rate_up", "rate_down", "mortality_up", "mortality_down")
_MOST_COLUMNS = 5
_OUTGOING: dict[str, Colour] = {"benefits": "blue", "surrenders": "green", "expenses": "grey"}
_PERIODS = ((1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 10), (11, 20), (21, 30), (31, 50), (51, None))


def _by_cause(run: Run, columns: Columns) -> Table:
    say, scale, whole = run.say, run.scale, not columns[-1][1]
    closing = [run.sums("reserves", **where)["npv"] for _, where in columns]
    opening = [npv - run.sums("movement", **where)["npv"] for npv, (_, where) in zip(closing, columns, strict=True)]
    rows = [Row([say.date(run.previous.date), *map(scale, opening), *[""] * whole], "total")]
    for cause in moved(run):
        amounts = [scale(run.sums("movement", cause=cause, **where)["npv"], signed=True) for _, where in columns]
        members = run.sums("movement", cause=cause)["members"]
        rows.append(Row([say(f"moved.{cause}"), *amounts, *[say.number(members) if members else ""] * whole]))
    rows.append(Row([run.date, *map(scale, closing), *[""] * whole], "total"))
    header = ["", *(name for name, _ in columns), *[say("column.members")] * whole]
    return Table(say("quarter.by_cause", unit=scale.name), header, rows, say("quarter.by_cause_note"))


def _by_part(run: Run, columns: Columns) -> Table:
    """From the change in the present value to that in total provisions."""
    say, scale = run.say, run.scale
    closing = [run.sums("reserves", **where)["total"] for _, where in columns]
    changes = [sums_of(run, "reserve_changes", **where) for _, where in columns]
    rows = [
        Row(
            [say.date(run.previous.date), *(scale(a - b["total"]) for a, b in zip(closing, changes, strict=True))],
            "total",
        )
    ]
    for name in _PARTS:
        if any(change[name] for change in changes):
            rows.append(Row([label(run, name), *(scale(change[name], signed=True) for change in changes)]))
    rows.append(Row([run.date, *map(scale, closing)], "total"))
    header = ["", *(name for name, _ in columns)]
    return Table(say("quarter.movement", unit=scale.name), header, rows, say("quarter.movement_note"))


def movement(run: Run) -> Iterator[Block]:
    if not run.has("reserve_changes"):
        return
    columns = holdings(run, "reserve_changes")
    pages = [columns[start : start + _MOST_COLUMNS] for start in range(0, len(columns), _MOST_COLUMNS)]
    if run.has("movement"):
        yield Paragraph(run.say("quarter.merged" if "time_and_portfolio" in moved(run) else "quarter.opening"))
        yield from (_by_cause(run, page) for page in pages)
    yield from (_by_part(run, page) for page in pages)


def movement_chart(run: Run) -> Chart:
    return waterfall(run)


def _yearly(run: Run) -> pl.DataFrame:
    amounts = pl.col(*_OUTGOING, "premiums", "present_value")
    return run.tables["cash_flows"].group_by("year").agg(amounts.sum()).sort("year")


def cash_flow_chart(run: Run) -> Chart:
    say, yearly, series = run.say, _yearly(run), []
    # The last decades are too small to see.
    size = pl.col("benefits").abs() + pl.col("premiums").abs()
    yearly = yearly.filter(pl.col("year") <= pl.col("year").filter(size >= 0.002 * size.max()).max())
    years, zeros = tuple(yearly["year"]), pl.zeros(len(yearly), eager=True)
    base = zeros
    for name, colour in _OUTGOING.items():
        top = base + yearly[name] / run.scale.divisor
        series.append(Series("bars", colour, years, label=say(f"column.{name}"), low=tuple(base), high=tuple(top)))
        base = top
    premiums = -yearly["premiums"] / run.scale.divisor
    series.append(Series("bars", "orange", years, label=say("column.premiums"), low=tuple(zeros), high=tuple(premiums)))
    series.append(Series("line", "ink", years, tuple(base + premiums), say("column.net")))
    return Chart(
        (Plot("", say("column.projection_year"), run.scale.name, tuple(series), levels=(0,)),), say.code, run.marks, 3
    )


def cash_flows(run: Run) -> Iterator[Block]:
    say, scale, yearly, rows = run.say, run.scale, _yearly(run), []
    yield Figure(say("quarter.cash_flow_chart"), cash_flow_chart(run))

    def cells(period: pl.DataFrame) -> list[str]:
        sums = period.sum().row(0, named=True)
        net = sum(sums[name] for name in _OUTGOING) - sums["premiums"]
        return [scale(amount) for amount in (*(sums[n] for n in (*_OUTGOING, "premiums")), net, sums["present_value"])]

    for first, last in _PERIODS:
        if len(period := yearly.filter(pl.col("year").is_between(first, last or pl.col("year").max()))):
            rows.append(Row([str(first) if first == last else f"{first}–{last or ''}", *cells(period)]))
    rows.append(Row([say("column.total"), *cells(yearly)], "total"))
    header = say.each("column", "projection_year benefits surrenders expenses premiums net present_value")
    yield Table(say("quarter.cash_flows", unit=scale.name), header, rows, say("quarter.cash_flows_note"))


def interest(run: Run) -> Iterator[Block]:
    say, scale, rows = run.say, run.scale, []
    for name, where in holdings(run):
        groups, sums = run.rows("sensitivities", **where), run.sums("sensitivities", **where)
        # A group with no positive value has no duration, and then the groups' durations do not give the fund's.
        known = sums["npv"] > 0 and all(row["duration"] is not None or not row["npv"] for row in groups)
        duration = sum(row["npv"] * (row["duration"] or 0) for row in groups) / sums["npv"] if known else None
        moves = [scale(sums[one], signed=True) for one in ("rate_up", "rate_down")]
        rows.append(Row([name, scale(sums["npv"]), say.number(duration, 1), *moves], "plain" if where else "total"))
    header = say.each("column", "investment_group present_value duration rate_up rate_down")
    yield Table(say("quarter.interest", unit=scale.name), header, rows, say("quarter.interest_note"))
    if "total_rate_up" in run.tables["sensitivities"].columns:
        yield sensitivity_table(run)


def sensitivity_table(run: Run) -> Table:
    say, scale, rows = run.say, run.scale, []
    for name, where in holdings(run):
        total, shocked = run.sums("reserves", **where)["total"], run.sums("sensitivities", **where)
        moves = [scale(shocked[f"total_{shock}"], signed=True) for shock in _SHOCKS]
        rows.append(Row([name, scale(total), *moves], "plain" if where else "total"))
    header = [say("column.investment_group"), say("short.total"), *say.each("shock", " ".join(_SHOCKS))]
    return Table(say("shock.caption", unit=scale.name), header, rows, say("shock.note"))


def deaths(run: Run) -> Iterator[Block]:
    say = run.say
    if not run.has("actual_expected"):
        yield Paragraph(say("quarter.no_deaths"))
        return
    yield Paragraph(quarter_deaths(run))
    totals = [
        row for part in EVERY_PART for row in run.rows("actual_expected", dimension="total", **part) if row["exposure"]
    ]
    yield evidence.ratio_table(
        run,
        say("quarter.actual_expected"),
        "group",
        [evidence.ratio_row(run, run.name(row), row) for row in totals],
        say("quarter.late_deaths"),
    )
    if totals:
        caption = say("evidence.by_age", basis=say("basis.on_filed"))
        yield Figure(caption, evidence.ratio_chart(run, "filed", totals), say("evidence.interval_note"))
