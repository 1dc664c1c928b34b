"""The other assumptions against the member records: transitions, mortality by amounts, and earlier adoptions."""

from collections.abc import Iterator, Sequence

import polars as pl

from levetid.reports.blocks import Block, Bullets, Code, Figure, Heading, Paragraph, Row, Table, heading_row, sentences
from levetid.reports.charts import Chart, Colour, Plot, Series
from levetid.reports.language import BLANK
from levetid.reports.run import EVERY_PART, SEXES, Run, TableRow
from levetid.transforms.analysis.transitions import SETTINGS, totals

_HIGHEST_RATIO = 300
_COLOURS: tuple[Colour, Colour] = "orange", "blue"


def _interval(run: Run, row: TableRow, name: str = "ratio") -> str:
    if row[name] is None:
        return BLANK
    return f"{run.say.number(100 * row[f'{name}_lower'])}–{run.say.percent(row[f'{name}_upper'], 0)}"


def _ratio(run: Run, row: TableRow, name: str = "ratio") -> list[str]:
    return [run.say.percent(row[name], 0), _interval(run, row, name)]


def _counts(run: Run, row: TableRow) -> list[str]:
    say = run.say
    return [say.number(row["exposure"]), say.count(row["actual"]), say.number(row["expected"], 1), *_ratio(run, row)]


def _header(run: Run, first: str) -> list[str]:
    return [first, *run.say.each("column", "exposure actual expected ratio interval")]


def _values(run: Run, row: TableRow, name: str = "ratio") -> dict[str, str]:
    return dict(zip(("ratio", "interval"), _ratio(run, row, name), strict=True))


def _effect(run: Run, row: TableRow) -> dict[str, str]:
    return {name: run.scale.money(row[f"{name}_change"], signed=True) for name in ("npv", "total")}


def _dots(rows: Sequence[TableRow], places: Sequence[float], side: int, label: str, name: str = "ratio") -> Series:
    """One of two series, which stand on either side of their place."""
    ratio, low, high = (tuple(100 * row[name + end] for row in rows) for end in ("", "_lower", "_upper"))
    return Series("dots", _COLOURS[side], tuple(x + 0.24 * side - 0.12 for x in places), ratio, label, low, high)


def _plot(title: str, x_label: str, y_label: str, series: Sequence[Series], categories: Sequence[str]) -> Plot:
    """A wide interval may run off the chart, rather than flatten the others."""
    top = 1.06 * max(
        [120, *(y for one in series for y in one.y), *(min(y, _HIGHEST_RATIO) for one in series for y in one.high)]
    )
    return Plot(
        title, x_label, y_label, tuple(series), categories=tuple(categories), levels=(100,), y_range=(-0.03 * top, top)
    )


def _by_band(run: Run, transition: str) -> list[TableRow]:
    rows = run.tables["transitions"].filter(transition=transition)
    return totals(rows.with_columns(band=(pl.col("age") // 10 * 10).clip(20, 60)), "sex", "band").to_dicts()


def _band_name(band: int) -> str:
    return {20: "<30", 60: "60+"}.get(band, f"{band}–{band + 9}")


def _transition_plot(run: Run, transition: str) -> Plot:
    say, rows = run.say, [row for row in _by_band(run, transition) if row["ratio"] is not None]
    bands, series = sorted({row["band"] for row in rows}), []
    for side, sex in enumerate(SEXES):
        if own := [row for row in rows if row["sex"] == sex]:
            series.append(_dots(own, [bands.index(row["band"]) for row in own], side, say(f"sex.{sex}")))
    return _plot(
        say(f"transition.{transition}"), say("column.age"), say("chart.ratio"), series, [*map(_band_name, bands)]
    )


def _verdict(run: Run, row: TableRow) -> str:
    say = run.say
    values = {
        "name": say(f"transition.{row['transition']}"),
        "actual": say.count(row["actual"]),
        "expected": say.number(row["expected"], 1),
        "p": say.p_value(row["p_value"]),
    }
    if row["outcome"] in ("untested", "not_assumed"):
        return say(f"transitions.{row['outcome']}", **values)
    texts = [say(f"transitions.{row['outcome']}", **values)]
    if row["unforeseen"]:
        texts.append(say("transitions.unforeseen", count=say.count(row["unforeseen"])))
    if row["npv_change"] is not None:
        texts.append(say("transitions.effect", **_effect(run, row)))
    return " ".join(texts)


def _proposal(run: Run, row: TableRow) -> Iterator[Block]:
    say, key = run.say, SETTINGS[row["transition"]]
    yield Heading(say("transitions.proposal", name=say(f"transition.{row['transition']}").lower()))
    where = "transitions.paste_in_change" if row["change_from"] else "transitions.paste"
    yield Paragraph(say(where, key=key, date=say.date(row["change_from"])))
    yield Code(row["proposal"])


def transitions(run: Run) -> Iterator[Block]:
    verdicts = sorted(run.rows("transition_tests"), key=lambda row: row["outcome"] != "off")
    if not verdicts:
        return
    say = run.say
    yield Paragraph(say("transitions.opening", **run.period))
    yield Bullets([_verdict(run, row) for row in verdicts])
    tested = [row for row in run.rows("transition_tests") if row["outcome"] != "untested"]
    if plots := tuple(_transition_plot(run, row["transition"]) for row in tested if row["expected"]):
        yield Figure(say("transitions.chart"), Chart(plots, say.code, run.marks, 2.5), say("transitions.chart_note"))
    rows = []
    for whole in tested:
        by_sex = totals(run.tables["transitions"].filter(transition=whole["transition"]), "sex").to_dicts()
        rows.append(Row([say(f"transition.{whole['transition']}"), *_counts(run, whole)]))
        rows += [Row([say(f"sex.{row['sex']}"), *_counts(run, row)], "part") for row in by_sex]
    if rows:
        yield Table(say("transitions.caption"), _header(run, say("transitions.column")), rows, say("transitions.note"))
    for row in verdicts:
        if row["proposal"]:
            yield from _proposal(run, row)


def _amounts_plot(run: Run, sex: str) -> Plot:
    say = run.say
    rows = [row for row in run.rows("mortality_by_amounts", sex=sex) if row["ratio"] is not None]
    names = [say("amounts.all") if row["fifth"] == "all" else row["fifth"] for row in rows]
    series = [
        _dots(rows, range(len(rows)), 0, say("amounts.by_lives"), "lives_ratio"),
        _dots(rows, range(len(rows)), 1, say("amounts.by_amounts")),
    ]
    return _plot(say(f"sex.{sex}"), say("amounts.axis"), say("chart.ratio"), series, names)


def _gradient(run: Run) -> str:
    """The fifths can differ clearly while the total is within chance."""
    rows = [
        row
        for row in run.rows("mortality_by_amounts", sex="all")
        if row["fifth"] != "all" and row["lives_ratio"] is not None
    ]
    ends = rows[:1] + rows[-1:]
    if not ends or max(row["lives_ratio_lower"] for row in ends) <= min(row["lives_ratio_upper"] for row in ends):
        return ""
    lowest, highest = (run.say.percent(row["lives_ratio"], 0) for row in ends)
    return run.say("amounts.gradient", lowest=lowest, highest=highest)


def amounts(run: Run) -> Iterator[Block]:
    if not run.has("mortality_by_amounts"):
        return
    say, (whole,) = run.say, run.rows("mortality_by_amounts", sex="all", fifth="all")
    lower, upper = whole["ratio_lower"] or 0, whole["ratio_upper"] or 1
    texts = [
        say("amounts.opening", lives=say.percent(whole["lives_ratio"], 0), **_values(run, whole)),
        say("amounts.lighter" if upper < 1 else "amounts.heavier" if lower > 1 else "amounts.holds"),
    ]
    texts.append(_gradient(run))
    if effects := {row["estimate"]: row for row in run.rows("amounts_effect")}:
        ends = sorted(effects[end]["npv_change"] for end in ("lower", "upper"))
        low, high = (run.scale.money(end, signed=True) for end in ends)
        texts.append(say("amounts.effect", low=low, high=high, **_effect(run, effects["central"])))
    yield sentences([*texts, say("amounts.supervisor")])
    sexes = [sex for sex in SEXES if run.rows("mortality_by_amounts", sex=sex)]
    yield Figure(say("amounts.chart"), Chart(tuple(_amounts_plot(run, sex) for sex in sexes), say.code, run.marks, 2.5))
    rows = []
    for sex in sexes:
        rows.append(heading_row(say(f"sex.{sex}")))
        for row in run.rows("mortality_by_amounts", sex=sex):
            label = say("amounts.all") if row["fifth"] == "all" else row["fifth"]
            cells = [
                say.number(row["mean_weight"]),
                say.count(row["deaths"]),
                *_ratio(run, row, "lives_ratio"),
                *_ratio(run, row),
            ]
            rows.append(Row([label, *cells], "total" if row["fifth"] == "all" else "plain"))
    header = [*say.each("amounts", "fifth mean_weight"), *say.each("column", "deaths ratio interval ratio interval")]
    spans = [("", 3), (say("amounts.by_lives"), 2), (say("amounts.by_amounts"), 2)]
    yield Table(say("amounts.caption"), header, rows, say("amounts.note"), spans=spans)


def backtest(run: Run) -> Iterator[Block]:
    wholes = sorted(run.rows("backtest", sex="unisex", band="all"), key=lambda row: row["effective"])
    if not wholes:
        return
    say, texts, rows = run.say, [], []
    for whole in wholes:
        own = {"adopted_run": whole["adopted_run"]}
        years = [row for row in run.rows("backtest", sex="unisex", **own) if row["band"] != "all"]
        groups = [row for part in EVERY_PART for row in run.rows("backtest", band="all", **own, **part)]
        name = say("backtest.adoption", year=whole["analysis_year"], date=say.date(whole["effective"]))
        span = "–".join(dict.fromkeys([years[0]["band"], years[-1]["band"]]))
        counts = {"actual": say.count(whole["actual"]), "expected": say.number(whole["expected"], 1)}
        off = [
            say.group(row["sex"], row["status"])
            for row in groups
            if row["ratio"] is not None and not row["ratio_lower"] <= 1 <= row["ratio_upper"]
        ]
        missed = say("backtest.missed", groups=say.listed(off)) if off else say("backtest.held")
        texts.append(f"{say('backtest.result', name=name, years=span, **counts, **_values(run, whole))} {missed}")
        rows.append(heading_row(name))
        rows += [Row([row["band"], *_counts(run, row)]) for row in years if len(years) > 1]
        rows.append(Row([say("backtest.total", years=span), *_counts(run, whole)]))
        rows += [Row([run.name(row), *_counts(run, row)], "part") for row in groups]
    yield Paragraph(say("backtest.opening"))
    yield Bullets(texts)
    yield Table(say("backtest.caption"), _header(run, ""), rows)
