"""Item 1b, the chart of mortality by age that the letter requires."""

import math
from collections.abc import Iterator

import polars as pl

from levetid.reports.blocks import Block, Figure, sentences
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.findings import used_groups
from levetid.reports.run import Run, TableRow, parts_of
from levetid.reports.small_cells import joined

_COLOURS: dict[str, Colour] = {"benchmark": "grey", "filed": "orange", "model": "blue"}
_AGES = (20, 105)


def _observed(run: Run, group: TableRow) -> list[tuple[int, float, float]]:
    """Age, exposure and deaths over the whole window. A rate on less than a person-year would set the chart's scale."""
    cells = pl.concat(run.tables["exposure"].filter(**part) for part in parts_of(group))
    return (
        cells.group_by("age").agg(pl.col("exposure", "deaths").sum()).filter(pl.col("exposure") >= 1).sort("age").rows()
    )


def _dots(run: Run, observed: list[tuple[int, float, float]]) -> list[tuple[float, float, float]]:
    """Age, rate and deaths. In public, neighbouring ages are joined until each dot has enough deaths."""
    if not run.public:
        return [(age, deaths / exposure, deaths) for age, exposure, deaths in observed if deaths > 0]
    bands = joined(observed, lambda cell: cell[2])
    sums = [(sum(age * time for age, time, _ in band), *map(sum, list(zip(*band, strict=True))[1:])) for band in bands]
    return [(age_years / exposure, deaths / exposure, deaths) for age_years, exposure, deaths in sums]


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
    dying = _dots(run, observed)
    ages = min([_AGES[0], *(int(age) for age, _, _ in dying)]), max([_AGES[1], *(int(age) + 1 for age, _, _ in dying)])
    series = [line for basis in _COLOURS for line in _lines(run, group, basis, ages)]
    if dying:
        x, rates, deaths = zip(*dying, strict=True)
        sizes = tuple(largest_dot * (0.15 + 0.85 * math.sqrt(count / max(deaths))) for count in deaths)
        # A rate for the year of age belongs half a year on from the tables' exact ages.
        series.append(Series("dots", "ink", tuple(age + 0.5 for age in x), rates, say("chart.observed"), sizes=sizes))
    quiet = tuple(age + 0.5 for age, _, deaths in observed if not deaths and ages[0] <= age < ages[1])
    if quiet and not run.public:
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
    yield sentences(
        [say("mortality.opening", year=year), older, say("public.dots" if run.public else "mortality.dots")]
    )
    for group in run.groups:
        caption = say("mortality.caption", group=say.group(group["sex"], group["status"]))
        note = "" if group["used"] else say("mortality.unused")
        yield Figure(caption, Chart((_plot(run, group),), say.code, run.marks), note)
