"""The rating report. The run that it reads already lacks the schemes that may not be shown."""

from collections.abc import Iterator, Mapping

from levetid.reports.blocks import Block, Bullets, Figure, Formula, KeyFigures, Paragraph, Row, Table
from levetid.reports.charts import Chart, Plot, Series
from levetid.reports.run import Run, TableRow
from levetid.reports.sections.summary import alerts, warnings

_LARGEST = 10
_NORMALISED = r"f = \frac{1 - z + z X}{nf}, \qquad z = \frac{\lambda p}{\varphi + \lambda p}"


def _schemes(run: Run) -> list[TableRow]:
    return sorted(run.rows("rating_factors"), key=lambda row: (-row["expected"], row["scheme_id"]))


def _parameters(run: Run) -> TableRow:
    return run.rows("rating_parameters")[0]


def _totals(run: Run) -> dict[str, float] | None:
    """Over all schemes, unless that would give away those not shown."""
    if run.withheld.schemes and run.withheld.sums is None:
        return None
    rated = sum(row["base_premium"] * row["factor"] for row in _schemes(run))
    shown, hidden = run.sums("rating_factors") | {"rated_premium": rated}, run.withheld.sums or {}
    return {name: shown[name] + hidden.get(name, 0) for name in ("actual", "expected", "base_premium", "rated_premium")}


def _differences(run: Run, column: str) -> list[tuple[TableRow, float]]:
    """Each scheme's `column` less its factor, the largest first."""
    found = [(row, row[column] - row["factor"]) for row in _schemes(run) if row[column] is not None]
    return sorted(found, key=lambda pair: -abs(pair[1]))


def summary_sentences(run: Run) -> Iterator[str]:
    say, parameters, schemes = run.say, _parameters(run), _schemes(run)
    estimator = say(f"rating.{parameters['estimator']}")
    yield say(f"rating.by_{parameters['model']}", estimator=estimator)
    if totals := _totals(run):
        yield say(
            "rating.deaths",
            actual=say.count(totals["actual"]),
            expected=say.number(totals["expected"], 1),
            **run.period,
        )
        before, after = totals["base_premium"], totals["rated_premium"]
        kind = "unchanged" if abs(after - before) < 0.5 else "changed"
        yield say(f"rating.premium_{kind}", before=say.money(before), after=say.money(after))
    elif parameters["model"] != "table":
        yield say("rating.normalised")
    if factors := [row["factor"] for row in schemes]:
        yield say("rating.range", low=say.number(min(factors), 3), high=say.number(max(factors), 3))
    if parameters["model"] != "table" and (others := _differences(run, "other_estimator_factor")):
        yield say("rating.other_most", most=say.number(abs(others[0][1]), 3))
    if earlier := _differences(run, "previous_factor"):
        yield say("rating.moved_most", most=say.number(-earlier[0][1], 3, signed=True))
    if run.withheld.schemes:
        yield say("rating.withheld", schemes=say.number(run.withheld.schemes), all=say.number(parameters["schemes"]))


def summary(run: Run) -> Iterator[Block]:
    say, parameters, schemes = run.say, _parameters(run), _schemes(run)
    yield from alerts(run)
    figures = [(say("rating.schemes"), say.number(parameters["schemes"]), say("rating.shown", schemes=len(schemes)))]
    if (totals := _totals(run)) and totals["expected"]:
        counts = say("rating.counts", actual=say.count(totals["actual"]), expected=say.number(totals["expected"], 1))
        figures.append((say("column.ratio"), say.percent(totals["actual"] / totals["expected"], 0), counts))
    if factors := [row["factor"] for row in schemes]:
        span = f"{say.number(min(factors), 2)}–{say.number(max(factors), 2)}"
        figures.append((say("rating.factors"), span, say("rating.lowest_highest")))
    yield KeyFigures(figures)
    yield Bullets(list(summary_sentences(run)))
    yield from warnings(run)


def _by_size(run: Run, y_label: str, series: tuple[Series, ...], levels: tuple[float, ...]) -> Chart:
    plot = Plot("", run.say("chart.size"), y_label, series, "x" if series[0].x else "", levels=levels)
    return Chart((plot,), run.say.code, run.marks, height=2.8)


def factor_chart(run: Run) -> Chart:
    say, schemes = run.say, [row for row in _schemes(run) if row["expected"] > 0]
    sizes, rated = (tuple(row[name] for row in schemes) for name in ("expected", "factor"))
    ratios = tuple(row["actual"] / row["expected"] for row in schemes)
    own = Series("dots", "silver", sizes, ratios, say("column.ratio"), low=ratios, high=rated)
    return _by_size(run, say("chart.factor"), (own, Series("dots", "blue", sizes, rated, say("column.factor"))), (1,))


def credibility_chart(run: Run) -> Chart:
    schemes = [row for row in _schemes(run) if row["expected"] > 0]
    sizes, weights = (tuple(row[name] for row in schemes) for name in ("expected", "credibility"))
    dots = Series("dots", "blue", sizes, weights)
    return _by_size(run, run.say("column.credibility"), (dots,), (0, 1))


def _withholding(run: Run) -> str:
    rating = run.settings.rating
    limits = {
        "lives": run.say.short(rating.minimum_lives_shown),
        "expected": run.say.short(rating.minimum_expected_shown),
    }
    return run.say("rating.threshold", **limits) + ("" if _totals(run) else " " + run.say("rating.no_totals"))


def factors(run: Run) -> Iterator[Block]:
    say, schemes = run.say, _schemes(run)
    if not schemes:
        yield Paragraph(_withholding(run))
        return

    def deaths(row: TableRow) -> list[str]:
        ratio = row["actual"] / row["expected"] if row["expected"] else None
        return [say.count(row["actual"]), say.number(row["expected"], 2), say.number(ratio, 2)]

    def premiums(sums: Mapping[str, float]) -> list[str]:
        return [say.number(sums[name]) for name in ("base_premium", "rated_premium")]

    rows = [
        Row(
            [
                row["scheme_id"] + " *" * bool(row["reason"]),
                *(say.number(row[name]) for name in ("lives", "years")),
                *deaths(row),
                *(say.number(row[name], 3) for name in ("credibility", "factor")),
                say.number(row["base_premium"]),
                say.number(None if row["base_premium"] is None else row["base_premium"] * row["factor"]),
            ]
        )
        for row in schemes
    ]
    if hidden := run.withheld.sums:
        label = say("rating.small", schemes=run.withheld.schemes)
        rows.append(Row([label, "", "", *deaths(dict(hidden)), "", "", *premiums(hidden)], "muted"))
    if totals := _totals(run):
        rows.append(Row([say("column.total"), "", "", *deaths(totals), "", "", *premiums(totals)], "total"))
    yield Figure(say("rating.factor_chart"), factor_chart(run), say("rating.factor_chart_note"))
    header = say.each(
        "column", "scheme lives years deaths expected ratio credibility factor base_premium rated_premium"
    )
    yield Table(say("rating.caption"), header, rows, _withholding(run) if run.withheld.schemes else "")
    own = [
        Row([row["scheme_id"], say.number(row["factor"], 3), say.number(row["unadjusted_factor"], 3), row["reason"]])
        for row in schemes
        if row["reason"]
    ]
    if own:
        yield Table(say("rating.own"), say.each("column", "scheme factor unadjusted reason"), own, text=(0, 3))


def credibility(run: Run) -> Iterator[Block]:
    say, parameters = run.say, _parameters(run)
    if any(row["expected"] for row in _schemes(run)):
        yield Figure(say("rating.credibility_chart"), credibility_chart(run))
    other = "unbiased" if parameters["estimator"] == "filed" else "filed"
    estimators = {"between_variance": parameters["estimator"], "other_between_variance": other}
    rows = [
        Row(
            [
                say(f"rating.{name}", estimator=say(f"rating.{estimators.get(name, other)}")),
                say.number(parameters[name], 4),
            ]
        )
        for name in ("mean", "within_variance", *estimators, "normalisation")
    ]
    yield Table(say("rating.parameters"), say.each("column", "parameter value"), rows, say("rating.parameters_note"))


def _comparison(run: Run, caption: str, column: str, *, earlier: bool = False) -> Iterator[Block]:
    say, rows = run.say, []
    for row, difference in _differences(run, column)[:_LARGEST]:
        pair = [say.number(row[name], 3) for name in ("factor", column)]
        change = say.number(-difference if earlier else difference, 3, signed=True)
        rows.append(Row([row["scheme_id"], say.number(row["expected"], 2), *(pair[::-1] if earlier else pair), change]))
    header = say.each(
        "column", "scheme expected " + (f"{column} factor change" if earlier else f"factor {column} difference")
    )
    if rows:
        yield Table(caption, header, rows)


def moves(run: Run) -> Iterator[Block]:
    previous = run.record.context.previous
    caption = run.say("rating.moves", year=previous and previous.year)
    yield from list(_comparison(run, caption, "previous_factor", earlier=True)) or [Paragraph(run.say("rating.first"))]


def other_models(run: Run) -> Iterator[Block]:
    say, parameters = run.say, _parameters(run)
    other = say("rating.unbiased" if parameters["estimator"] == "filed" else "rating.filed")
    yield Paragraph(say("rating.estimators"))
    yield from _comparison(run, say("rating.other", estimator=other), "other_estimator_factor")
    if parameters["model"] != "table":
        yield from _comparison(run, say("rating.table"), "table_factor")


def method(run: Run) -> Iterator[Block]:
    say, model = run.say, _parameters(run)["model"]
    yield Paragraph(say(f"rating.method_{model}"))
    yield Formula("f = 1 - z + z X" if model == "table" else _NORMALISED)
    if "covers" in run.record.inputs:
        pricing = say("rating.pricing", mortality=say(f"pricing.{run.facts.pricing}"))
        small = say("rating.minimum_sum", amount=say.money(run.settings.rating.minimum_sum))
        yield Bullets([pricing, say("rating.rbns"), small])
    else:
        yield Paragraph(say("rating.as_given"))
