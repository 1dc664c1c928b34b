"""Improvements rebuilt from the population, what next year's benchmark may do, and the Danish longevity stress."""

from collections.abc import Iterator
from itertools import pairwise

from levetid.reports.blocks import Block, Figure, Heading, Paragraph, Row, Table, sentences
from levetid.reports.charts import Chart, Plot, Series
from levetid.reports.language import BLANK
from levetid.reports.run import SEXES, Run, TableRow
from levetid.transforms.analysis.population import FIRST_AGE, MOVES_SHOWN

_AGE = 60


def _span(window: TableRow) -> str:
    return f"{window['first_year']}–{window['last_year']}"


def _definition(run: Run) -> str:
    return run.settings.report.life_expectancy


def _gain(run: Run, window: TableRow, sex: str, age: int = _AGE) -> float:
    """In years of life, from the run's own mortality."""
    (row,) = run.rows("outlook_life_expectancies", last_year=window["last_year"], sex=sex, age=age)
    return float(row[f"{_definition(run)}_change"])


def _rebuilt(run: Run, newest: TableRow) -> Figure:
    say, plots = run.say, []
    for sex in SEXES:
        rows = [row for row in run.rows("population_improvements", sex=sex) if row["age"] >= FIRST_AGE]
        ages, rebuilt, benchmark = (tuple(row[name] for row in rows) for name in ("age", "rebuilt", "benchmark"))
        lines = (
            Series(
                "line",
                "grey",
                ages,
                tuple(100 * r for r in benchmark),
                say("outlook.benchmark", year=newest["benchmark_year"]),
            ),
            Series("line", "blue", ages, tuple(100 * r for r in rebuilt), say("outlook.rebuilt", years=_span(newest))),
        )
        plots.append(Plot(say(f"sex.{sex}"), say("column.age"), say("outlook.axis"), lines))
    return Figure(say("outlook.chart"), Chart(tuple(plots), say.code, run.marks, 2.6), say("outlook.chart_note"))


def _ahead(run: Run, windows: list[TableRow]) -> Iterator[Block]:
    say, newest = run.say, windows[-1]
    year, gains = newest["benchmark_year"], {sex: say.number(_gain(run, newest, sex), 2, signed=True) for sex in SEXES}
    texts = [say("outlook.lives", years=_span(newest), basis=say(f"outlook.of_{newest['basis']}"), age=_AGE, **gains)]
    if newest["npv_change"] is not None:
        npv, total = (run.scale.money(newest[name], signed=True) for name in ("npv_change", "total_change"))
        texts.append(say("outlook.provisions", npv=npv, total=total))
        texts += [
            say(
                "outlook.of_which",
                year=year,
                new=run.scale.money(newest["npv_change"] - own["npv_change"], signed=True),
                npv=run.scale.money(own["npv_change"], signed=True),
            )
            for own in windows
            if own["last_year"] == year
        ]
    yield sentences(texts)
    lives = run.rows("outlook_life_expectancies", last_year=newest["last_year"])
    ages, name, rows = sorted({row["age"] for row in lives}), _definition(run), []
    for sex in SEXES:
        own = sorted((row for row in lives if row["sex"] == sex), key=lambda row: row["age"])
        rows.append(Row([say(f"sex.{sex}"), *(say.number(row[name], 2) for row in own)]))
        rows.append(
            Row(
                [say("outlook.against_today"), *(say.number(row[f"{name}_change"], 2, signed=True) for row in own)],
                "muted",
            )
        )
    caption = say("outlook.lives_caption", years=_span(newest), year=lives[0]["start_year"])
    yield Table(caption, [say("column.age"), *map(str, ages)], rows)


def _moves(run: Run, windows: list[TableRow]) -> Iterator[Block]:
    say, scale, valued = run.say, run.scale, windows[-1]["npv_change"] is not None
    moves, figures = list(pairwise(windows)), ("npv_change", "total_change") if valued else ()
    if len(moves) < MOVES_SHOWN:
        yield Paragraph(say("outlook.few_windows", count=len(moves)), "note")
    if not moves:
        return
    texts = [say("outlook.moves")]
    if valued:
        changes = [after["npv_change"] - before["npv_change"] for before, after in moves]
        ends = {"low": scale.money(min(changes), signed=True), "high": scale.money(max(changes), signed=True)}
        texts.append(say("outlook.range", mean=scale.money(sum(map(abs, changes)) / len(changes)), **ends))
    yield sentences(texts)
    rows = [
        Row(
            [
                _span(after),
                *(say.number(_gain(run, after, sex) - _gain(run, before, sex), 2, signed=True) for sex in SEXES),
                *(scale(after[name] - before[name], signed=True) for name in figures),
            ]
        )
        for before, after in moves
    ]
    header = [say("outlook.window"), *say.each("sex", "female male"), *(say(f"effect.{name}") for name in figures)]
    spans = [("", 1), (say("outlook.years_at", age=_AGE), 2), *([(scale.name, 2)] if valued else [])]
    yield Table(say("outlook.moves_caption"), header, rows, say("effect.note") if valued else "", spans=spans)


def outlook(run: Run) -> Iterator[Block]:
    windows = sorted(run.rows("outlook"), key=lambda row: row["last_year"])
    if not windows:
        return
    say, newest = run.say, windows[-1]
    chosen = run.record.flow == "annual" and run.settings.population.as_own_improvements
    yield sentences([say("outlook.reconstruction"), say("outlook.chosen" if chosen else "outlook.not_used")])
    if run.has("population_improvements"):
        yield _rebuilt(run, newest)
    if newest["last_year"] <= newest["benchmark_year"]:
        yield Paragraph(say("outlook.nothing_ahead", year=newest["benchmark_year"]))
    elif not chosen:
        yield Heading(say("outlook.ahead"))
        yield from _ahead(run, windows)
    yield Heading(say("outlook.behind"))
    yield from _moves(run, windows)


def longevity_stress(run: Run) -> Iterator[Block]:
    parts = {row["part"]: row for row in run.rows("longevity_stress")}
    if not parts:
        return
    say, scale, danish = run.say, run.scale, parts["danish"]
    used = run.valuation.scr == "standard_formula"
    yield sentences(
        [
            say(
                "danish.opening",
                danish=scale.money(danish["amount"]),
                standard=scale.money(parts["standard"]["amount"]),
                deaths=say.number(danish["expected_deaths"]),
                size=say.percent(1 - parts["size"]["mortality_factor"]),
            ),
            say(f"danish.uses_{run.settings.risk_margin.longevity}" if used else "danish.uses_neither"),
        ]
    )

    def row(part: str) -> Row:
        own = parts[part]
        # The factors multiply, so the size is shown as a share of the unstressed mortality to make the rows add up.
        left = parts["level"]["mortality_factor"] if part == "size" else 1
        changes = left * (own["mortality_factor"] - 1), own["improvement_factor"] - 1
        cells = [say.percent(change, signed=True) if change else BLANK for change in changes]
        cells += [scale(own["amount"]), scale(own["npv_change"], signed=True), scale(own["total_change"], signed=True)]
        return Row([say(f"danish.{part}"), *cells], "plain" if part in ("danish", "standard") else "part")

    header = [
        *say.each("danish", "stress mortality improvements amount"),
        *say.each("effect", "npv_change total_change"),
    ]
    rows = [row(part) for part in ("danish", "level", "trend", "size", "standard")]
    yield Table(say("danish.caption"), header, rows, say("danish.note"), spans=[("", 3), (scale.name, 3)])
