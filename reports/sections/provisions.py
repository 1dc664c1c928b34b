"""Items 3 and 6, and the quarterly statement: provisions, what they are made of, and why they change."""

from collections.abc import Iterator, Mapping, Sequence

from levetid.reports.blocks import Block, Figure, Heading, Paragraph, Row, RowStyle, Table, heading_row
from levetid.reports.charts import Chart, Waterfall
from levetid.reports.run import BASES, Run

Sums = Mapping[str, float]

_GUARANTEED = ("npv", "ibns_pension", "ibns_claims", "claims_provision", "realisation_risk")
_EARLIER = ("bonus_potential_premiums", "bonus_potential_free_policy", "value_adjustment")
_ADDONS = ("surrender_addon", "surrender_addon_on_excess")
_POTENTIALS = ("individual_bonus_potential", "collective_bonus_potential")
_RISKS = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")
_LAPSES = ("lapse_up", "lapse_down", "lapse_mass")
_MOST_COLUMNS = 6


def holdings(run: Run, table: str = "reserves") -> list[tuple[str, dict[str, str]]]:
    """Each investment group's name and filter, and last the whole fund's. A lone group is the whole fund."""
    names = run.distinct(table, "investment_group")
    groups = [(name, {"investment_group": name}) for name in names] if len(names) > 1 else []
    return [*groups, (run.say("column.total"), {})]


def _difference(after: Sums, before: Sums) -> Sums:
    return {name: after[name] - before[name] for name in after}


def _statement(run: Run, caption: str, columns: Sequence[tuple[str, Sums]], change: Sums | None = None) -> Table:
    """Provisions from the present value down to the total, with the figures behind them."""
    say, scale = run.say, run.scale

    def row(name: str, style: RowStyle = "plain") -> Row:
        amounts = [scale(sums[name]) for _, sums in columns] + ([scale(change[name], signed=True)] if change else [])
        return Row([say(f"provision.{name}"), *amounts], style)

    def present(names: Sequence[str]) -> list[str]:
        return [name for name in names if any(sums[name] for _, sums in columns)]

    coming = ["risk_margin_2027"] if run.valuation.risk_margin_rules == "2016" else []
    rows = [
        row("guaranteed_benefits"),
        *(row(name, "part") for name in present(_GUARANTEED)),
        row("bonus_after_risk_margin"),
        *(row(name, "part") for name in _POTENTIALS),
        row("risk_margin"),
        row("total", "total"),
        heading_row(say("reserves.behind")),
        *map(row, ["equity_effect", *coming, "retrospective_reserve", "first_order_reserve"]),
        heading_row(say("reserves.earlier")),
        *map(row, [*_EARLIER, *present(_ADDONS)]),
    ]
    header = ["", *(name for name, _ in columns), *([say("column.change")] if change else [])]
    return Table(f"{caption}, {scale.name}", header, rows, say("reserves.statement_note"))


def _by_basis(run: Run, figure: str) -> Table:
    say, scale, rows = run.say, run.scale, []
    for name, where in holdings(run):
        filed, benchmark, model = (run.sums("reserves", basis=basis, **where) for basis in BASES)
        members = filed["members"] if where else run.valuation.members
        amounts = [scale(sums[figure]) for sums in (filed, benchmark, model)]
        cells = [name, say.number(members), *amounts, scale(model[figure] - filed[figure], signed=True)]
        rows.append(Row(cells, "plain" if where else "total"))
    header = [
        *say.each("column", "investment_group members"),
        *say.each("basis", " ".join(BASES)),
        say("column.change"),
    ]
    return Table(say("reserves.by_basis", figure=say(f"provision.{figure}"), unit=scale.name), header, rows)


def who_bears(run: Run) -> Table:
    say, scale, rows = run.say, run.scale, []
    names = ("guaranteed_benefits", *_POTENTIALS, "total", "equity_effect")
    for name, where in holdings(run):
        change = _difference(run.sums("reserves", basis="model", **where), run.sums("reserves", basis="filed", **where))
        rows.append(Row([name, *(scale(change[one], signed=True) for one in names)], "plain" if where else "total"))
    note = say("reserves.borne_note")
    if without := run.valuation.groups_without_bonus:
        note += " " + say("reserves.without_bonus", groups=say.listed(without))
    header = [say("column.investment_group"), *say.each("short", " ".join(names))]
    return Table(say("reserves.borne", unit=scale.name), header, rows, note)


def capital(run: Run) -> Iterator[Block]:
    say, scale, rules = run.say, run.scale, run.valuation.risk_margin_rules
    standard = run.valuation.scr == "standard_formula"
    yield Paragraph(f"{say(f'capital.rules_{rules}')} {say('capital.standard' if standard else 'capital.balances')}")
    bases = [basis for basis in BASES if run.rows("reserves", basis=basis)]
    scr = {(row["basis"], row["risk"]): row["amount"] for row in run.rows("scr")}
    risks = [part for risk in _RISKS for part in ((risk, *_LAPSES) if risk == "lapse" else (risk,))]
    rows = [
        Row(
            [say(f"risk.{risk}"), *(scale(scr.get((basis, risk))) for basis in bases)],
            "part" if risk in _LAPSES else "total" if risk == "total" and standard else "plain",
        )
        for risk in [*risks, "total"]
        if (bases[0], risk) in scr
    ]
    for name in ("risk_margin_2016", "risk_margin_2027")[rules == "2027" :]:
        rows.append(Row([say(f"provision.{name}"), *(scale(run.sums("reserves", basis=b)[name]) for b in bases)]))
    yield Table(say("capital.caption", unit=scale.name), ["", *say.each("basis", " ".join(bases))], rows)


def on_each_basis(run: Run) -> Iterator[Block]:
    say = run.say
    if not run.has("reserves"):
        yield Paragraph(say("alert.no_reserves"), "alert")
        return
    yield Paragraph(say("reserves.opening", date=run.date))
    yield _by_basis(run, "total")
    yield _by_basis(run, "guaranteed_benefits")
    yield who_bears(run)
    sums = {basis: run.sums("reserves", basis=basis) for basis in BASES}
    columns = [(say(f"basis.{basis}"), own) for basis, own in sums.items()]
    yield _statement(run, say("reserves.statement"), columns, _difference(sums["model"], sums["filed"]))
    yield Heading(say("section.capital"))
    yield from capital(run)


def by_investment_group(run: Run) -> Iterator[Block]:
    columns = [(name, run.sums("reserves", **where)) for name, where in holdings(run)]
    for start in range(0, len(columns), _MOST_COLUMNS):
        yield _statement(run, run.say("reserves.at", date=run.date), columns[start : start + _MOST_COLUMNS])
    if without := run.valuation.groups_without_bonus:
        yield Paragraph(run.say("reserves.without_bonus", groups=run.say.listed(without)), "note")


def causes(run: Run) -> list[str]:
    return run.tables["reserve_changes"].sort("step")["cause"].unique(maintain_order=True).to_list()


def waterfall(run: Run) -> Chart:
    say, scale = run.say, run.scale
    steps = [(say(f"cause.{cause}"), run.sums("reserve_changes", cause=cause)) for cause in causes(run)]
    steps.append((say("cause.all"), run.sums("reserve_changes")))
    panels = tuple(
        Waterfall(
            say(f"provision.{figure}"),
            say("chart.change", unit=scale.name),
            tuple(
                (name, round(sums[figure]) / scale.divisor, scale(sums[figure], signed=True)) for name, sums in steps
            ),
        )
        for figure in ("guaranteed_benefits", "total")
    )
    return Chart(panels, say.code, run.marks, height=0.95 + 0.27 * len(steps))


def _changes(run: Run, caption: str, names: Sequence[str], *, with_share: bool) -> Table:
    say, scale, rows = run.say, run.scale, []
    for holding, where in holdings(run, "reserve_changes"):
        rows.append(heading_row(say("reserves.group", name=holding) if where else holding))
        filed = run.sums("reserves", basis="filed", **where)["guaranteed_benefits"]
        for cause in [*causes(run), None]:
            sums = run.sums("reserve_changes", **where, **({"cause": cause} if cause else {}))
            cells = [say(f"cause.{cause or 'all'}"), *(scale(sums[name], signed=True) for name in names)]
            share = say.percent(sums["guaranteed_benefits"] / filed if filed > 0 else None, 2, signed=True)
            rows.append(Row(cells + [share] * with_share, "plain" if cause else "total"))
    header = [say("column.cause"), *say.each("short", " ".join(names)), *[say("column.share_of_gy")] * with_share]
    return Table(say(caption, unit=scale.name), header, rows)


def change_by_cause(run: Run) -> Iterator[Block]:
    say = run.say
    if not run.has("reserve_changes"):
        yield Paragraph(say("alert.no_reserves"), "alert")
        return
    yield Paragraph(say("changes.opening"))
    yield Figure(say("changes.figure"), waterfall(run))
    today = ("guaranteed_benefits", *_POTENTIALS, "total", "equity_effect")
    yield _changes(run, "changes.caption", today, with_share=True)
    yield _changes(run, "changes.earlier", ("npv", *_EARLIER), with_share=False)
