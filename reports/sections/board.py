"""The quarterly report's first page, for the board: where the provisions stand, why, and what to look at."""

from collections.abc import Iterator

from levetid.reports import deviations, findings
from levetid.reports.blocks import Block, Bullets, Heading, KeyFigures, Paragraph, Row, RowStyle, Table
from levetid.reports.run import Run
from levetid.reports.sections import summary

_SHOCKS = ("rate_up", "rate_down", "mortality_up", "mortality_down")
# The column of each cause in `movement`. The causes not named here are what happened to members.
_CAUSES = {
    "expected_payments": "expected_payments",
    "unwinding": "unwinding",
    "curve": "curve",
    "mortality": "assumptions",
    "other_assumptions": "assumptions",
}


def _figures(run: Run) -> dict[str, float]:
    """The total and its parts. The risk margin comes out of the bonus potential as far as that goes."""
    sums = run.sums("reserves")
    return {
        "total": sums["total"],
        "guaranteed_benefits": sums["guaranteed_benefits"],
        "bonus": sums["bonus_after_risk_margin"],
        "risk_margin": sums["risk_margin"],
        "market_rate": sums.get("market_rate_savings", 0.0),
        "individual": sums["individual_bonus_potential"],
        "collective": sums["collective_bonus_potential"],
    }


def _key_figures(run: Run) -> KeyFigures:
    say, now = run.say, _figures(run)
    change = run.sums("reserve_changes") if run.has("reserve_changes") else None
    named = {"total": "total", "guaranteed_benefits": "guaranteed_benefits", "bonus": "bonus_after_risk_margin"}

    def since(column: str) -> str:
        if change is None:
            return ""
        return say(
            "summary.since", change=run.scale.money(change[column], signed=True), date=say.date(run.previous.date)
        )

    return KeyFigures(
        [(_label(run, name), run.scale.money(now[name]), since(column)) for name, column in named.items()]
    )


def _label(run: Run, name: str) -> str:
    return run.say("board.bonus_after" if name == "bonus" and run.holds_risk_margin else f"board.{name}")


def _quarters(run: Run) -> Table:
    say, quarters = run.say, [*run.earlier, run]
    columns = [_figures(one) for one in quarters]

    def row(label: str, amounts: list[float], style: RowStyle = "plain") -> Row:
        return Row([label, *map(run.scale, amounts)], style)

    def named(name: str, style: RowStyle) -> Row:
        return row(_label(run, name), [one[name] for one in columns], style)

    parts = ["guaranteed_benefits", "bonus"]
    parts += [name for name in ("risk_margin", "market_rate") if any(one[name] for one in columns)]
    buffers = [one["individual"] + one["collective"] for one in columns]
    shares = [
        buffer / one["guaranteed_benefits"] if one["guaranteed_benefits"] > 0 else None
        for buffer, one in zip(buffers, columns, strict=True)
    ]
    rows = [
        named("total", "total"),
        *(named(name, "part") for name in parts),
        row(say("board.buffers_before" if run.holds_risk_margin else "board.buffers"), buffers, "total"),
        *(named(name, "part") for name in ("individual", "collective")),
        Row([say("board.buffer_share"), *map(say.percent, shares)]),
    ]
    header = ["", *(say.short_date(one.record.parameters.date) for one in quarters)]
    return Table(say("board.quarters", unit=run.scale.name), header, rows)


def _why(run: Run) -> Block:
    """The causes of the movement in a few columns, which add up to the change in total provisions."""
    if not run.has("movement"):
        return Paragraph(" ".join(findings.quarter_movements(run)))
    say, amounts = run.say, dict.fromkeys(["expected_payments", "unwinding", "members", "curve", "assumptions"], 0.0)
    for moved in run.rows("movement"):
        amounts[_CAUSES.get(moved["cause"], "members")] += moved["npv"]
    whole = run.sums("reserve_changes")["total"]
    amounts |= {"other_parts": whole - sum(amounts.values()), "whole": whole}
    row = Row([say("board.total"), *(run.scale(amount, signed=True) for amount in amounts.values())])
    caption = say("board.why", date=say.date(run.previous.date), unit=run.scale.name)
    return Table(caption, ["", *say.each("board", " ".join(amounts))], [row], say("board.why_note"))


def _sensitivities(run: Run) -> Iterator[Block]:
    say, table = run.say, run.tables.get("sensitivities")
    if table is None or any(f"total_{shock}" not in table for shock in _SHOCKS):
        return
    moved = run.sums("sensitivities")
    rows = [
        Row([say(f"board.{name}"), *(run.scale(sign * moved[f"total_{shock}"], signed=True) for shock in _SHOCKS)])
        for name, sign in (("total", 1), ("equity", -1))
    ]
    header = ["", *say.each("board", " ".join(_SHOCKS))]
    yield Table(say("board.sensitivities", unit=run.scale.name), header, rows, say("board.sensitivities_note"))


def _deviations(run: Run) -> Iterator[Block]:
    say = run.say
    yield Heading(say("board.deviations"))
    yield from (Paragraph(text, "alert") for text in deviations.in_groups(run))
    points = deviations.in_age_bands(run)
    if run.has("actual_expected"):
        calm = "" if points or deviations.in_groups(run) else " " + say("board.no_deviation")
        points.insert(0, findings.quarter_deaths(run) + calm)
    else:
        points.append(say("board.not_compared"))
    on_top = " ".join(findings.alerts(run))
    warned = [row for row in run.rows("validations", severity="warning") if row["failed_rows"]]
    yield Bullets([*points, *(text for row in warned if (text := row["message"] or row["check"]) not in on_top)])


def page(run: Run) -> Iterator[Block]:
    yield from summary.alerts(run)
    yield _key_figures(run)
    yield from _deviations(run)
    yield _quarters(run)
    yield _why(run)
    yield from _sensitivities(run)
