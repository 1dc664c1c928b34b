"""The first page's charts over time, each with its figures as a table. Only runs that are fit to build on count."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from levetid.app.pages import describing, mortality
from levetid.app.pages.mortality import Group
from levetid.app.pages.visit import Visit
from levetid.reports.blocks import Row, Table
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.language import BLANK, Language, Scale
from levetid.reports.run import TableRow
from levetid.store.runs import Run

_QUARTERS, _YEARS = 8, 6
_COLOURS: dict[str, Colour] = {"female": "orange", "male": "blue", "unisex": "green"}
_DISABLED_COLOURS: dict[str, Colour] = {"female": "green", "male": "ink", "unisex": "ink"}


@dataclass(frozen=True)
class Trend:
    title: str
    chart: Chart
    table: Table
    note: str = ""


def small_chart(visit: Visit, plot: Plot) -> Chart:
    """Narrow enough to be read on a phone. The page itself says whether the data are made up."""
    return Chart((plot,), visit.say.code, "", height=2.3, width=3.6)


def _colour(group: Group) -> Colour:
    return (_DISABLED_COLOURS if group[1] == "disabled" else _COLOURS)[group[0]]


def _originals(visit: Visit, flow: str, most: int) -> list[Run]:
    """The newest run of each period, oldest period first."""
    newest = {
        str(run.date if flow == "quarterly" else run.year): run
        for run in reversed(visit.runs)
        if run.flow == flow and run.is_original
    }
    return [newest[period] for period in sorted(newest)[-most:]]


def _joined(colour: Colour, label: str, values: Sequence[float | None]) -> tuple[Series, Series]:
    x = tuple(float(place) for place, value in enumerate(values) if value is not None)
    y = tuple(value for value in values if value is not None)
    return Series("line", colour, x, y), Series("dots", colour, x, y, label, sizes=(20.0,) * len(x))


def _provisions(visit: Visit, quarters: Sequence[Run]) -> Trend:
    say = visit.say
    sums = [describing.figures(visit, run, ["reserves"]).sums("reserves", basis="filed") for run in quarters]
    scale = Scale(say, max(abs(one["total"]) for one in sums))
    shown: dict[str, Colour] = {"total": "blue", "guaranteed_benefits": "orange"}
    series = [
        part
        for name, colour in shown.items()
        for part in _joined(colour, say(f"short.{name}"), [one[name] / scale.divisor for one in sums])
    ]
    days = tuple(f"{run.date:%d.%m}\n{run.date:%Y}" for run in quarters)
    chart = small_chart(visit, Plot("", "", scale.name, tuple(series), categories=days))
    rows = [
        Row([say.date(run.date), *(scale(one[name]) for name in shown)])
        for run, one in zip(quarters, sums, strict=True)
    ]
    table = Table(scale.name, [say("page.field.date"), *(say(f"short.{name}") for name in shown)], rows)
    return Trend(say("page.trend.provisions"), chart, table)


def _group_table(say: Language, columns: Mapping[str, Mapping[Group, str]], groups: Sequence[Group]) -> Table:
    rows = [Row([period, *(cells.get(group, BLANK) for group in groups)]) for period, cells in columns.items()]
    return Table("", [say("column.year"), *(mortality.name_of(say, group) for group in groups)], rows)


def _deaths_by_year(visit: Visit, runs: Sequence[Run]) -> dict[str, dict[Group, TableRow]]:
    """Each year from the run that saw it last."""
    years: dict[str, dict[Group, TableRow]] = {}
    observed = [(window.last_day, run) for run in runs if (window := run.record.facts.window)]
    for _, run in sorted(observed, key=lambda pair: (pair[0], pair[1].record.created)):
        own: dict[str, dict[Group, TableRow]] = {}
        for row in describing.figures(visit, run, ["actual_expected"]).rows(
            "actual_expected", basis="filed", dimension="year"
        ):
            if row["ratio"] is not None:
                own.setdefault(row["band"], {})[row["sex"], row["status"]] = row
        years |= own
    return {year: years[year] for year in sorted(years)[-_YEARS:]}


def _deaths(visit: Visit, years: Mapping[str, Mapping[Group, TableRow]]) -> Trend:
    say, series = visit.say, []
    groups = mortality.in_order({group: row for rows in years.values() for group, row in rows.items()})
    for number, group in enumerate(groups):
        aside = 0.6 * ((number + 0.5) / len(groups) - 0.5)
        own = {place + aside: rows[group] for place, rows in enumerate(years.values()) if group in rows}
        y, low, high = (
            tuple(100 * row[name] for row in own.values()) for name in ("ratio", "ratio_lower", "ratio_upper")
        )
        series.append(Series("dots", _colour(group), tuple(own), y, mortality.name_of(say, group), low, high))
    plot = Plot("", "", say("chart.ratio"), tuple(series), categories=tuple(years), levels=(100.0,))
    cells = {
        year: {group: f"{say.count(row['actual'])} / {say.number(row['expected'], 1)}" for group, row in rows.items()}
        for year, rows in years.items()
    }
    table = _group_table(say, cells, groups)
    return Trend(say("page.trend.deaths"), small_chart(visit, plot), table, say("page.trend.deaths_note"))


def _by_group(
    visit: Visit, title: str, unit: str, periods: Mapping[str, Mapping[Group, float]], written: Callable[[float], str]
) -> Trend:
    say = visit.say
    periods = {period: values for period, values in periods.items() if values}
    groups = mortality.in_order({group: value for values in periods.values() for group, value in values.items()})
    series = [
        part
        for group in groups
        for part in _joined(_colour(group), mortality.name_of(say, group), [one.get(group) for one in periods.values()])
    ]
    cells = {period: {group: written(value) for group, value in values.items()} for period, values in periods.items()}
    chart = small_chart(visit, Plot("", "", unit, tuple(series), categories=tuple(periods)))
    return Trend(title, chart, _group_table(say, cells, groups))


def _of_analyses(visit: Visit, analyses: Sequence[Run]) -> Iterator[Trend]:
    """Each starts with what was filed when the first of them was made."""
    say, before = visit.say, visit.say("page.trend.before")
    read = {str(run.year): describing.figures(visit, run, ["life_expectancies"]) for run in analyses}
    first = next(iter(read.values()))
    lives = {before: mortality.life_expectancies(visit, first, "filed")}
    lives |= {year: mortality.life_expectancies(visit, one, "model") for year, one in read.items()}
    title = say("page.trend.life", age=mortality.AGE)
    yield _by_group(visit, title, say("column.years"), lives, lambda years: say.number(years, 1))

    betas = {before: mortality.by_group(first.filed.betas)} | {
        str(run.year): mortality.betas_of(run) for run in analyses
    }
    for place, (name, letter) in enumerate(mortality.BETAS.items()):
        values = {period: {group: own[place] for group, own in groups.items()} for period, groups in betas.items()}
        yield _by_group(visit, say(f"page.trend.{name}"), letter, values, lambda beta: say.number(beta, 4))


def trends(visit: Visit) -> Iterator[Trend]:
    quarters, analyses = _originals(visit, "quarterly", _QUARTERS), _originals(visit, "annual", _YEARS - 1)
    if quarters:
        yield _provisions(visit, quarters)
    if years := _deaths_by_year(visit, [*analyses, *quarters]):
        yield _deaths(visit, years)
    if analyses:
        yield from _of_analyses(visit, analyses)
