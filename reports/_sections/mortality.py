"""Item 1b, the chart of mortality by age that the letter requires, and the model mortality as a table."""

import math
from collections.abc import Iterator

import polars as pl

from levetid.reports._blocks import Block, Figure, Paragraph, Row, Table
from levetid.reports._charts import Chart, Colour, Plot, Series
from levetid.reports._findings import used_groups
from levetid.reports._language import capitalised
from levetid.reports._run import EVERY_PART, Record, Run, parts_of

_COLOURS: dict[str, Colour] = {"benchmark": "grey", "filed": "orange", "model": "blue"}
_AGES = (20, 105)


def _observed(run: Run, group: Record) -> list[tuple[int, float, float]]:
    """Age, exposure and deaths, over the whole window."""
    cells = pl.concat(run.tables["exposure"].filter(**part) for part in parts_of(group)).filter(pl.col("exposure") > 0)
    return cells.group_by("age").agg(pl.col("exposure", "deaths").sum()).sort("age").rows()


def _lines(run: Run, group: Record, basis: str, ages: tuple[int, int]) -> Iterator[Series]:
    """One line for each different table among the group's sexes and statuses, and investment groups."""
    say = run.say
    for_basis, variant = (
        run.tables["mortality"].filter(pl.col("age").is_between(*ages), pl.col("mu") > 0, basis=basis),
        0,
    )
    for holding in [None, *for_basis["investment_group"].drop_nulls().unique().sort()]:
        sharing: dict[tuple[tuple[float, ...], ...], list[dict[str, str]]] = {}
        for part in parts_of(group):
            table = for_basis.filter(pl.col("investment_group").eq_missing(holding), **part).sort("age")
            if len(table):
                sharing.setdefault((tuple(table["age"]), tuple(table["mu"])), []).append(part)
        for (x, y), parts in sharing.items():
            alike = [key for key in ("sex", "status") if group[key] != parts[0][key] == parts[-1][key]]
            whose = [say(f"{key}.{parts[0][key]}").lower() for key in alike] if len(sharing) > 1 else []
            label = ", ".join(filter(None, [say(f"chart.{basis}"), holding, *whose]))
            yield Series("line", _COLOURS[basis], x, y, label, variant=variant + (basis == "filed"))
            variant += 1


def _plot(run: Run, group: Record) -> Plot:
    say, observed = run.say, _observed(run, group)
    dying = [(age, deaths / exposure, deaths) for age, exposure, deaths in observed if deaths > 0]
    ages = min([_AGES[0], *(age for age, _, _ in dying)]), max([_AGES[1], *(age + 1 for age, _, _ in dying)])
    series = [line for basis in _COLOURS for line in _lines(run, group, basis, ages)]
    if dying:
        x, rates, deaths = zip(*dying, strict=True)
        sizes = tuple(round(3 + 19 * math.sqrt(count / max(deaths)), 1) for count in deaths)
        # A rate for the year of age belongs half a year on from the tables' exact ages.
        series.append(Series("dots", "ink", tuple(age + 0.5 for age in x), rates, say("chart.observed"), sizes=sizes))
    if quiet := tuple(age + 0.5 for age, _, deaths in observed if not deaths and ages[0] <= age < ages[1]):
        series.append(Series("ticks", "grey", quiet, label=say("chart.no_deaths")))
    return Plot(run.name(group), say("column.age"), say("chart.mortality"), tuple(series), log="y")


def overview_chart(run: Run) -> Chart:
    plots = tuple(_plot(run, group) for group in used_groups(run))
    return Chart(plots, run.say.code, run.marks, height=2.7)


def charts(run: Run) -> Iterator[Block]:
    say = run.say
    yield Paragraph(say("mortality.opening", year=run.get("facts.benchmark_year")))
    for group in run.groups:
        caption = say("mortality.caption", group=say.group(group["sex"], group["status"]))
        note = "" if group["used"] else say("mortality.unused")
        yield Figure(caption, Chart((_plot(run, group),), say.code, run.marks), note)


def by_age(run: Run) -> Iterator[Block]:
    say, year = run.say, run.get("facts.benchmark_year")
    columns = [
        {row["age"]: row["mu"] for row in run.rows("mortality", basis="model", investment_group=None, **part)}
        for part in EVERY_PART
    ]
    rows = [Row([str(age), *(say.number(column[age], 9) for column in columns)]) for age in sorted(columns[0])]
    header = [say("column.age"), *(capitalised(say.group(**part)) for part in EVERY_PART)]
    yield Table(say("mortality.by_age", year=year), header, rows)
