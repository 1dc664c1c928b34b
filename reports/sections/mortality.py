"""Item 1b, the chart of mortality by age that the letter requires, and the model mortality as a table."""

import math
from collections.abc import Iterator

import polars as pl

from levetid.reports.blocks import Block, Figure, Row, Table, sentences
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.findings import used_groups
from levetid.reports.run import EVERY_PART, Run, TableRow, parts_of

_COLOURS: dict[str, Colour] = {"benchmark": "grey", "filed": "orange", "model": "blue"}
_AGES = (20, 105)


def _observed(run: Run, group: TableRow) -> list[tuple[int, float, float]]:
    """Age, exposure and deaths over the whole window. A rate on less than a person-year would set the chart's scale."""
    cells = pl.concat(run.tables["exposure"].filter(**part) for part in parts_of(group))
    return (
        cells.group_by("age").agg(pl.col("exposure", "deaths").sum()).filter(pl.col("exposure") >= 1).sort("age").rows()
    )


def _lines(run: Run, group: TableRow, basis: str, ages: tuple[int, int]) -> Iterator[Series]:
    """A line for each different table among the group's sexes and statuses, and among the filed investment groups."""
    say, variant = run.say, int(basis == "filed")
    tables = run.tables["mortality"].filter(pl.col("age").is_between(*ages), pl.col("mu") > 0, basis=basis)
    for holding in [None, *(run.distinct("mortality", "investment_group") if basis == "filed" else [])]:
        sharing: dict[tuple[tuple[float, ...], ...], list[dict[str, str]]] = {}
        for part in parts_of(group):
            table = tables.filter(pl.col("investment_group").eq_missing(holding), **part).sort("age")
            sharing.setdefault((tuple(table["age"]), tuple(table["mu"])), []).append(part)
        for (x, y), parts in sharing.items():
            telling = [
                key for key in ("sex", "status") if {part[key] for part in parts} == {parts[0][key]} != {group[key]}
            ]
            whose = [say(f"{key}.{parts[0][key]}").lower() for key in telling]
            label = ", ".join(filter(None, [say(f"basis.{basis}"), holding, *whose]))
            yield Series("line", _COLOURS[basis], x, y, label, variant=variant)
            variant += 1


def _plot(run: Run, group: TableRow, largest_dot: float = 22) -> Plot:
    say, observed = run.say, _observed(run, group)
    dying = [(age, deaths / exposure, deaths) for age, exposure, deaths in observed if deaths > 0]
    ages = min([_AGES[0], *(age for age, _, _ in dying)]), max([_AGES[1], *(age + 1 for age, _, _ in dying)])
    series = [line for basis in _COLOURS for line in _lines(run, group, basis, ages)]
    if dying:
        x, rates, deaths = zip(*dying, strict=True)
        sizes = tuple(largest_dot * (0.15 + 0.85 * math.sqrt(count / max(deaths))) for count in deaths)
        # A rate for the year of age belongs half a year on from the tables' exact ages.
        series.append(Series("dots", "ink", tuple(age + 0.5 for age in x), rates, say("chart.observed"), sizes=sizes))
    if quiet := tuple(age + 0.5 for age, _, deaths in observed if not deaths and ages[0] <= age < ages[1]):
        series.append(Series("ticks", "grey", quiet, label=say("chart.no_deaths")))
    return Plot(run.name(group), say("column.age"), say("chart.mortality"), tuple(series), log="y")


def overview_chart(run: Run) -> Chart:
    plots = tuple(_plot(run, group, largest_dot=9) for group in used_groups(run))
    return Chart(plots, run.say.code, run.marks, height=2.1 if len(plots) > 2 else 2.8)


def charts(run: Run) -> Iterator[Block]:
    say = run.say
    year = run.facts.benchmark_year
    filed_year = run.filed.benchmark_year or year
    older = say("mortality.filed_year", year=filed_year) if filed_year != year else ""
    yield sentences([say("mortality.opening", year=year), older, say("mortality.dots")])
    for group in run.groups:
        caption = say("mortality.caption", group=say.group(group["sex"], group["status"]))
        note = "" if group["used"] else say("mortality.unused")
        yield Figure(caption, Chart((_plot(run, group),), say.code, run.marks), note)


def by_age(run: Run) -> Iterator[Block]:
    """The model mortality, and the improvements if they are not the published ones."""
    say = run.say
    header = [say("column.age"), *map(run.name, EVERY_PART)]
    parts = [run.rows("mortality", basis="model", investment_group=None, **part) for part in EVERY_PART]
    ages = list(zip(*(sorted(part, key=lambda row: row["age"]) for part in parts), strict=True))
    for column in ("mu", "improvement") if run.facts.own_improvements else ("mu",):
        rows = [Row([str(age[0]["age"]), *(say.number(part[column], 9) for part in age)]) for age in ages]
        yield Table(say(f"mortality.{column}_by_age", year=run.facts.benchmark_year), header, rows)
