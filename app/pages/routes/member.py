"""One member's valuation. The id is posted, and is in no address, title or file name."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl
from fastapi import APIRouter, Response

from levetid.app import results
from levetid.app.pages import describing
from levetid.app.pages.routes.downloads import for_excel
from levetid.app.pages.trends import small_chart
from levetid.app.pages.visit import Visit, Visiting
from levetid.findings.refusal import RefusalError
from levetid.reports.blocks import KeyFigures, Row, Table
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.language import Language
from levetid.reports.run import BASES
from levetid.store.files import DamageError

router = APIRouter()

_PAYMENTS: dict[str, Colour] = {"benefits": "blue", "premiums": "orange", "surrenders": "green", "expenses": "ink"}
_STATES: dict[str, Colour] = {"active": "blue", "disabled": "orange", "surrendered": "green", "dead": "ink"}


def _chart(visit: Visit, rows: pl.DataFrame, unit: str, lines: Mapping[str, tuple[str, Colour]]) -> Chart:
    series = tuple(
        Series("line" if len(rows) > 1 else "dots", colour, tuple(rows["age"]), tuple(rows[column]), label)
        for column, (label, colour) in lines.items()
        if rows[column].abs().sum() > 1e-9
    )
    return small_chart(visit, Plot("", visit.say("column.age"), unit, series, levels=(0.0,)))


def _charts(visit: Visit, rows: pl.DataFrame) -> Iterator[tuple[str, Chart]]:
    say = visit.say
    yearly = rows.group_by("year").agg(pl.col("age").first(), pl.col(*_PAYMENTS).sum()).sort("year")
    lines = {name: (say(f"column.{name}"), colour) for name, colour in _PAYMENTS.items()}
    yield say("page.member.payments"), _chart(visit, yearly, say("unit.in_1"), lines)

    longest = max(rows.partition_by("coverage"), key=len)
    # A free policy's states are counted with the others.
    states = longest.select("age", **{name: 100 * pl.sum_horizontal(f"^p_(free_policy_)?{name}$") for name in _STATES})
    lines = {name: (say(f"page.member.{name}"), colour) for name, colour in _STATES.items()}
    yield say("page.member.states"), _chart(visit, states, "%", lines)


def _coverages(say: Language, rows: pl.DataFrame) -> Table:
    terms = pl.col("product", "investment_group", "benefit", "premium").first()
    each = rows.group_by("coverage", maintain_order=True).agg(terms, pl.col("present_value").sum())
    cells = [
        Row([str(number), product, group, *map(say.number, amounts)])
        for number, (_, product, group, *amounts) in enumerate(each.iter_rows(), 1)
    ]
    total = Row([say("column.total"), "", "", "", "", say.number(float(rows["present_value"].sum()))], "total")
    header = [*say.each("page.member", "coverage product"), say("column.investment_group")]
    header += [*say.each("page.member", "benefit premium"), say("column.present_value")]
    return Table(f"{say('page.member.coverages')}, {say('unit.in_1')}", header, [*cells, total], text=(0, 1, 2))


def _years(say: Language, rows: pl.DataFrame) -> Table:
    amounts = [*_PAYMENTS, "present_value"]
    yearly = rows.group_by("year").agg(pl.col("age", "mu_active").first(), pl.col(amounts).sum()).sort("year")
    cells = [
        Row([str(year), say.number(age, 1), say.number(mu, 6), *map(say.number, paid)])
        for year, age, mu, *paid in yearly.iter_rows()
    ]
    total = Row([say("column.total"), "", "", *(say.number(float(rows[name].sum())) for name in amounts)], "total")
    header = [*say.each("column", "year age"), say("page.member.mu"), *say.each("column", " ".join(amounts))]
    return Table(f"{say('page.member.payments')}, {say('unit.in_1')}", header, [*cells, total], say("page.member.note"))


def _page(visit: Visit, **found: Any) -> Response:
    choices = {run.id: describing.label(visit, run) for run in visit.runs if "coverages" in run.tables}
    bases = {basis: visit.say(f"basis.{basis}") for basis in BASES}
    return visit.page("member", status=422 if visit.form.errors else 200, choices=choices, bases=bases, found=found)


@router.get("/member")
def look_up(visit: Visiting, run: str = "") -> Response:
    standing = (one.id for one in visit.runs if "coverages" in one.tables and one.is_original)
    visit.form.suggest(run=run or next(standing, None), basis="filed")
    return _page(visit)


@router.post("/member")
def explain(visit: Visiting) -> Response:
    say, form = visit.say, visit.form
    name = form.choice("run", [run.id for run in visit.runs if "coverages" in run.tables])
    form.text("member", required=True)
    if not (basis := form.choice("basis", BASES)) or not name or form.errors:
        return _page(visit)
    run = visit.run(name)
    read = describing.figures(visit, run, ["reserves"])
    if not read.rows("reserves", basis=basis):
        form.refuse("basis", "basis")
        return _page(visit)
    try:
        rows = results.explain(run, form["member"], basis, monthly=False)
    except DamageError:
        raise
    except RefusalError:
        form.refuse("member", "member")
        return _page(visit)
    if form["download"]:
        return for_excel(visit, f"{run.id}-member.{form['download']}", rows)
    value = say("unit.kroner", number=say.number(float(rows["present_value"].sum())))
    about = say("page.member.on", basis=say(f"basis.{basis}").lower(), date=read.date)
    return _page(
        visit,
        marks=describing.marks(visit, run),
        opening=[KeyFigures([(say("provision.guaranteed_benefits"), value, about)]), _coverages(say, rows)],
        charts=list(_charts(visit, rows)),
        years=[_years(say, rows)],
    )
