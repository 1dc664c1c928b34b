"""Item 5: the evidence on which the actuary judges whether the analysis gives a true picture."""

from collections.abc import Iterator, Sequence

from levetid.reports.blocks import Block, Bullets, Figure, Heading, Paragraph, Row, Table, heading_row
from levetid.reports.charts import Chart, Plot, Series
from levetid.reports.deviations import band_name, interval
from levetid.reports.findings import used_groups
from levetid.reports.language import BLANK
from levetid.reports.run import BASES, Run, TableRow, key_of
from levetid.reports.sections import stated

_LEVEL = 0.05
_HIGHEST_RATIO = 300


def _observed_groups(run: Run) -> list[TableRow]:
    return [group for group in used_groups(run) if group["exposure"] > 0]


def _bands(run: Run, group: TableRow, basis: str, dimension: str) -> list[TableRow]:
    rows = run.rows("actual_expected", basis=basis, dimension=dimension, **key_of(group))
    return sorted((row for row in rows if row["ratio"] is not None), key=lambda row: row["band"])


def _ratio_plot(run: Run, group: TableRow, basis: str) -> Plot:
    rows = _bands(run, group, basis, "age")
    # A band with few deaths has an interval that would flatten all the others, so it may run off the chart.
    ratio, low, high = (tuple(100 * row[name] for row in rows) for name in ("ratio", "ratio_lower", "ratio_upper"))
    top = 1.06 * max([min(max(high, default=0), _HIGHEST_RATIO), *ratio, 120])
    dots = Series("dots", "blue", tuple(range(len(rows))), ratio, low=low, high=high)
    labels = run.name(group), run.say("column.age"), run.say("chart.ratio")
    return Plot(*labels, (dots,), categories=tuple(map(band_name, rows)), levels=(100,), y_range=(-0.03 * top, top))


def ratio_chart(run: Run, basis: str = "model", groups: Sequence[TableRow] = ()) -> Chart:
    plots = tuple(_ratio_plot(run, group, basis) for group in groups or _observed_groups(run) or used_groups(run))
    return Chart(plots, run.say.code, run.marks, height=2.3)


def ratio_row(run: Run, label: str, row: TableRow) -> Row:
    say = run.say
    deaths = say.count(row["actual"]), say.number(row["expected"], 1)
    return Row([label, say.number(row["exposure"]), *deaths, say.percent(row["ratio"], 0), interval(run, row)])


def ratio_table(run: Run, caption: str, first_column: str, rows: Sequence[Row], note: str = "") -> Table:
    return Table(caption, run.say.each("column", f"{first_column} exposure deaths expected ratio interval"), rows, note)


def _on_model(run: Run, groups: Sequence[TableRow], dimension: str) -> Table:
    rows = []
    for group in groups:
        rows.append(heading_row(run.name(group)))
        rows += [ratio_row(run, band_name(row), row) for row in _bands(run, group, "model", dimension)]
    return ratio_table(run, run.say(f"evidence.by_{dimension}", basis=run.say("basis.on_model")), dimension, rows)


def _totals(run: Run, groups: Sequence[TableRow]) -> Table:
    say, rows = run.say, []
    for group in groups:
        rows.append(heading_row(run.name(group)))
        rows += [
            ratio_row(run, say(f"basis.{basis}"), row) for basis in BASES for row in _bands(run, group, basis, "total")
        ]
    return ratio_table(run, say("evidence.totals"), "basis", rows, say("evidence.totals_note"))


def _observations(run: Run, groups: Sequence[TableRow]) -> Iterator[str]:
    """What stands out in the tables below, with no verdict on it."""
    say = run.say
    bands = [(group, row) for group in groups for kind in ("age", "year") for row in _bands(run, group, "model", kind)]
    outside = [
        f"{say.group(**key_of(group))} {band_name(row)}"
        for group, row in bands
        if not row["ratio_lower"] <= 1 <= row["ratio_upper"]
    ]
    counts = {"outside": len(outside), "all": len(bands)}
    yield say("evidence.outside", bands=say.listed(outside), **counts) if outside else say("evidence.inside", **counts)

    p_values = {
        say.group(**key_of(group)): row["p_value"]
        for group in groups
        for row in run.rows("dispersion", **key_of(group))
        if row["p_value"] is not None
    }
    if spread := [name for name, p_value in p_values.items() if p_value < _LEVEL]:
        yield say("evidence.overdispersed", groups=say.listed(spread))
    elif p_values:
        yield say("evidence.not_overdispersed")
    if unstable := [group for group in groups if run.rows("leave_one_out", changed=True, **key_of(group))]:
        yield say("evidence.unstable", groups=say.listed(say.group(**key_of(group)) for group in unstable))
    elif any(group["outcome"] == "tested" for group in groups):
        yield say("evidence.stable")


def _residuals(run: Run, groups: Sequence[TableRow]) -> Iterator[Block]:
    say, plots = run.say, []
    for group in groups:
        rows = [row for row in run.rows("residuals", **key_of(group)) if row["residual"] is not None]
        ages, residuals = tuple(row["age"] for row in rows), tuple(row["residual"] for row in rows)
        reach = 1.1 * max([3, *map(abs, residuals)])
        dots = (Series("dots", "blue", ages, residuals, sizes=(7,) * len(ages)),)
        labels = run.name(group), say("column.age"), say("chart.residual")
        plots.append(Plot(*labels, dots, levels=(-2, 0, 2), y_range=(-reach, reach)))
    yield Figure(say("evidence.residuals"), Chart(tuple(plots), say.code, run.marks, 2), say("evidence.residuals_note"))
    lines = [
        Row(
            [
                run.name(group),
                say.number(row["pearson"], 1),
                say.number(row["df"] or None),
                say.number(row["dispersion"], 2),
                say.p_value(row["p_value"]),
            ]
        )
        for group in groups
        for row in run.rows("dispersion", **key_of(group))
    ]
    header = say.each("column", "group pearson df dispersion p_value")
    yield Table(say("evidence.dispersion"), header, lines, say("evidence.dispersion_note"))


def _thin(run: Run, groups: Sequence[TableRow]) -> Block:
    say = run.say
    rows = [
        Row(
            [
                run.name(group),
                f"{row['age_from']}–{row['age_to']}",
                say.number(row["exposure"]),
                say.count(row["deaths"]),
                say.number(row["expected"], 1),
            ]
        )
        for group in groups
        for row in run.rows("thin_exposure", **key_of(group))
    ]
    header = say.each("column", "group age exposure deaths expected")
    return (
        Table(say("evidence.thin"), header, rows, say("evidence.thin_note"))
        if rows
        else Paragraph(say("evidence.no_thin"))
    )


def _leave_one_out(run: Run, groups: Sequence[TableRow]) -> Table:
    say, years, rows = run.say, run.distinct("leave_one_out", "year"), []
    for group in groups:
        models = {
            row["year"]: row["model"] + "*" * row["changed"] for row in run.rows("leave_one_out", **key_of(group))
        }
        rows.append([run.name(group), group["model"], *(models.get(year, BLANK) for year in years)])
    header = [say("column.left_out"), say("evidence.no_year"), *map(str, years)]
    first, *others = zip(header, *rows, strict=True)
    return Table(say("evidence.left_out"), first, list(map(Row, others)), say("evidence.left_out_note"))


def _graduation(run: Run, groups: Sequence[TableRow]) -> Table:
    say = run.say
    rows = [
        Row(
            [
                run.name(group),
                f"{row['age_from']}–{row['age_to']}",
                *(say.number(row[name], decimals) for name, decimals in (("a", 6), ("b", 4), ("c", 5))),
                say.count(row["actual"]),
                *(say.number(row[name], 1) for name in ("expected_graduated", "expected_model")),
            ]
        )
        for group in groups
        for row in run.rows("graduation", **key_of(group))
    ]
    header = [*say.each("column", "group age"), "a", "b", "c", *say.each("column", "actual graduated model")]
    spans = [
        ("", 2),
        ("Gompertz-Makeham", 3),
        (say("evidence.deaths_in", year=max(run.distinct("exposure", "year"))), 3),
    ]
    return Table(say("evidence.graduation"), header, rows, say.maths("evidence.graduation_note"), spans=spans)


def opinion(run: Run) -> Iterator[Block]:
    yield from stated.words(run, "opinion")
    yield from for_the_opinion(run)


def for_the_opinion(run: Run) -> Iterator[Block]:
    say, groups = run.say, _observed_groups(run)
    if not groups or not run.has("actual_expected"):
        yield Paragraph(say("evidence.none"))
        return
    yield Bullets(list(_observations(run, groups)))
    yield Heading(say("evidence.actual_expected"))
    yield _totals(run, groups)
    yield Figure(say("evidence.by_age", basis=say("basis.on_model")), ratio_chart(run), say("evidence.interval_note"))
    yield _on_model(run, groups, "age")
    yield _on_model(run, groups, "year")
    yield Heading(say("evidence.fit"))
    yield from _residuals(run, groups)
    yield Heading(say("evidence.robustness"))
    yield _thin(run, groups)
    if not run.facts.exempt:
        yield _leave_one_out(run, groups)
    yield _graduation(run, groups)
