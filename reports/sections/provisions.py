"""Items 3 and 6, and the quarterly statement: provisions, what they are made of, and why they change."""

from collections.abc import Iterator, Mapping, Sequence

from levetid.reports.blocks import Block, Figure, Heading, Paragraph, Row, RowStyle, Table, heading_row, sentences
from levetid.reports.charts import Chart, Waterfall
from levetid.reports.findings import moved
from levetid.reports.run import BASES, Run

Sums = Mapping[str, float]

_GUARANTEED = ("npv", "ibns_pension", "ibns_claims", "claims_provision", "realisation_risk")
_EARLIER = ("bonus_potential_premiums", "bonus_potential_free_policy", "value_adjustment")
_ADDONS = ("surrender_addon", "surrender_addon_on_excess")
_POTENTIALS = ("individual_bonus_potential", "collective_bonus_potential")
_LAPSES = ("lapse_up", "lapse_down", "lapse_mass")
_RISKS = ("mortality", "longevity", "disability", "expense", "lapse", *_LAPSES, "catastrophe")
_MOST_COLUMNS = 6


def holdings(run: Run, table: str = "reserves") -> list[tuple[str, dict[str, str]]]:
    """Each investment group's name and filter, and last the whole fund's. A lone group is the whole fund."""
    names = run.distinct(table, "investment_group")
    groups = [(name, {"investment_group": name}) for name in names] if len(names) > 1 else []
    return [*groups, (run.say("column.total"), {})]


def sums_of(run: Run, table: str, **where: object) -> Sums:
    """With the risk margin split into what bonus potential covers, as a deduction, and what it does not."""
    sums = {"market_rate_savings": 0.0} | run.sums(table, **where)
    covered = sum(sums[name] for name in _POTENTIALS) - sums["bonus_after_risk_margin"]
    return sums | {"margin_covered": -covered, "margin_uncovered": sums["risk_margin"] - covered}


def label(run: Run, name: str) -> str:
    """A fund that holds no risk margin has nothing before or after one."""
    plain = not run.holds_risk_margin and name in (*_POTENTIALS, "bonus_after_risk_margin")
    return run.say(f"no_margin.{name}" if plain else f"provision.{name}")


def _difference(after: Sums, before: Sums) -> Sums:
    return {name: after[name] - before[name] for name in after}


def _statement(run: Run, caption: str, columns: Sequence[tuple[str, Sums]], change: Sums | None = None) -> Table:
    """Provisions from the present value down to the total, with the figures behind them."""
    say, scale, margin = run.say, run.scale, run.holds_risk_margin

    def row(name: str, style: RowStyle = "plain") -> Row:
        amounts = [scale(sums[name]) for _, sums in columns] + ([scale(change[name], signed=True)] if change else [])
        return Row([label(run, name), *amounts], style)

    def present(*names: str) -> list[str]:
        return [name for name in names if any(sums[name] for _, sums in columns)]

    coming = ["risk_margin_2027"] if run.valuation.risk_margin_rules == "2016" else []
    rows = [
        row("guaranteed_benefits"),
        *(row(name, "part") for name in present(*_GUARANTEED)),
        row("bonus_after_risk_margin"),
        *(row(name, "part") for name in _POTENTIALS),
        *([row("margin_covered", "part"), row("risk_margin")] if margin else []),
        *map(row, present("market_rate_savings")),
        row("total", "total"),
        heading_row(say("reserves.behind")),
        *map(row, ["equity_effect", *coming, "retrospective_reserve", "first_order_reserve"]),
        heading_row(say("reserves.earlier")),
        *map(row, [*_EARLIER, *present(*_ADDONS)]),
    ]
    header = ["", *(name for name, _ in columns), *([say("column.change")] if change else [])]
    return Table(f"{caption}, {scale.name}", header, rows, say("reserves.statement_note"))


def _by_basis(run: Run) -> Table:
    say, scale, rows = run.say, run.scale, []
    for figure in ("total", "guaranteed_benefits"):
        rows.append(heading_row(say(f"provision.{figure}")))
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
    return Table(say("reserves.by_basis", unit=scale.name), header, rows)


def _borne(run: Run) -> tuple[list[str], str]:
    """The figures of a change, which add up across to the total, and the note that says how."""
    say, margin = run.say, run.holds_risk_margin
    note = [say("reserves.borne_note"), *[say("reserves.uncovered_note")] * margin]
    if without := run.valuation.groups_without_bonus:
        note.append(say("reserves.without_bonus", groups=say.listed(without)))
    names = ["guaranteed_benefits", *_POTENTIALS, *["margin_uncovered"] * margin, "total", "equity_effect"]
    return names, " ".join(note)


def _capital_table(run: Run) -> Table:
    """Each basis has a column before bonus absorbs losses and, if it does, one after."""
    say, scale = run.say, run.scale
    bases = [basis for basis in BASES if run.rows("reserves", basis=basis)]
    scr = {(row["basis"], row["risk"]): row for row in run.rows("scr")}
    absorbs = any(row["amount"] for row in run.rows("scr", risk="loss_absorption"))
    kinds = ("amount", "net_amount")[: 1 + absorbs]

    def row(name: str, amounts: Sequence[Mapping[str, float | None]], style: RowStyle = "plain") -> Row:
        cells = ["" if (amount := own.get(kind)) is None else scale(amount) for own in amounts for kind in kinds]
        return Row([say(name), *cells], style)

    def risk(name: str, style: RowStyle = "plain", key: str = "") -> Row:
        return row(key or f"risk.{name}", [scr[basis, name] for basis in bases], style)

    rows = [risk(name, "muted" if name in _LAPSES else "plain") for name in _RISKS if (bases[0], name) in scr]
    if (bases[0], "operational") in scr:
        rows.append(risk("total", "total", "risk.life"))
        rows += [risk("loss_absorption")] * absorbs + [risk("operational"), risk("for_risk_margin", "total")]
    else:
        rows.append(risk("total", "total" if rows else "plain"))
    for name in ("risk_margin_2016", "risk_margin_2027")[run.valuation.risk_margin_rules == "2027" :]:
        rows.append(row(f"provision.{name}", [{"amount": run.sums("reserves", basis=one)[name]} for one in bases]))
    caption, names = say("capital.caption", unit=scale.name), say.each("basis", " ".join(bases))
    if not absorbs:
        return Table(caption, ["", *names], rows)
    spans = [("", 1), *((name, 2) for name in names)] if len(bases) > 1 else []
    header = ["", *say.each("capital", "gross net") * len(bases)]
    return Table(caption, header, rows, say("capital.net_note"), spans=spans)


def capital(run: Run) -> Iterator[Block]:
    if not run.holds_risk_margin:
        return
    say, source = run.say, "standard" if run.valuation.scr == "standard_formula" else "balances"
    danish = [say("capital.danish")] * (source == "standard" and run.settings.risk_margin.longevity == "danish")
    yield sentences([say(f"capital.rules_{run.valuation.risk_margin_rules}"), say(f"capital.{source}"), *danish])
    yield _capital_table(run)


def on_each_basis(run: Run) -> Iterator[Block]:
    say = run.say
    if not run.has("reserves"):
        yield Paragraph(say("alert.no_reserves"), "alert")
        return
    yield Paragraph(say("reserves.opening", date=run.date))
    yield _by_basis(run)
    sums = {basis: sums_of(run, "reserves", basis=basis) for basis in BASES}
    columns = [(say(f"basis.{basis}"), own) for basis, own in sums.items()]
    yield _statement(run, say("reserves.statement"), columns, _difference(sums["model"], sums["filed"]))
    if run.holds_risk_margin:
        yield Heading(say("section.capital"))
        yield from capital(run)


def by_investment_group(run: Run) -> Iterator[Block]:
    columns = [(name, sums_of(run, "reserves", **where)) for name, where in holdings(run)]
    for start in range(0, len(columns), _MOST_COLUMNS):
        yield _statement(run, run.say("reserves.at", date=run.date), columns[start : start + _MOST_COLUMNS])
    if without := run.valuation.groups_without_bonus:
        yield Paragraph(run.say("reserves.without_bonus", groups=run.say.listed(without)), "note")


def causes(run: Run) -> list[str]:
    return run.tables["reserve_changes"].sort("step")["cause"].unique(maintain_order=True).to_list()


def waterfall(run: Run) -> Chart:
    """A quarter's movement, or else the change from filed to model."""
    say, scale = run.say, run.scale
    if run.has("movement"):
        steps = [(say(f"moved.{cause}"), run.sums("movement", cause=cause)) for cause in moved(run)]
        steps.append((say("cause.all"), run.sums("movement")))
        figures = ["npv"]
    else:
        steps = [(say(f"cause.{cause}"), run.sums("reserve_changes", cause=cause)) for cause in causes(run)]
        steps.append((say("cause.all"), run.sums("reserve_changes")))
        figures = ["guaranteed_benefits", "total"]
    panels = tuple(
        Waterfall(
            say(f"provision.{figure}"),
            say("chart.change", unit=scale.name),
            tuple(
                (name, round(sums[figure]) / scale.divisor, scale(sums[figure], signed=True)) for name, sums in steps
            ),
        )
        for figure in figures
    )
    return Chart(panels, say.code, run.marks, height=0.95 + min(0.27 * len(steps), 2.3))


def _changes(run: Run, caption: str, names: Sequence[str], note: str) -> Table:
    say, scale, rows = run.say, run.scale, []
    for holding, where in holdings(run, "reserve_changes"):
        rows.append(heading_row(say("reserves.group", name=holding) if where else holding))
        for cause in [*causes(run), None]:
            sums = sums_of(run, "reserve_changes", **where, **({"cause": cause} if cause else {}))
            cells = [say(f"cause.{cause or 'all'}"), *(scale(sums[name], signed=True) for name in names)]
            rows.append(Row(cells, "plain" if cause else "total"))
    return Table(say(caption, unit=scale.name), [say("column.cause"), *say.each("short", " ".join(names))], rows, note)


def change_by_cause(run: Run) -> Iterator[Block]:
    say = run.say
    if not run.has("reserve_changes"):
        yield Paragraph(say("alert.no_reserves"), "alert")
        return
    yield Paragraph(say("changes.opening"))
    yield Figure(say("changes.figure"), waterfall(run))
    yield _changes(run, "changes.caption", *_borne(run))
    yield _changes(run, "changes.earlier", ("npv", *_EARLIER), say("changes.earlier_note"))
