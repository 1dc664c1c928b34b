"""The method and the assumptions, closely enough for another actuary to check the figures."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Bullets, Formula, Paragraph, Row, Table
from levetid.reports.run import Run
from levetid.reports.sections.tests import GREEK

_TERMS = (1, 2, 5, 10, 20, 30, 50)
_MODEL = (
    r"\mu_{x,t} = \exp(\beta_1 r_1(x) + \beta_2 r_2(x) + \beta_3 r_3(x)) \cdot"
    r"\frac{\mu^{FT}_{x,t} + \mu^{FT}_{x+1,t}}{2}"
)


def grouping(run: Run) -> Iterator[str]:
    say = run.say
    yield say("method.window", **run.period)
    yield say("method.pooled_statuses" if run.settings.analysis.pool_statuses else "method.statuses")
    if run.settings.analysis.pool_sexes:
        share = run.settings.analysis.female_share
        yield say("method.pooled_sexes") + ("" if share is None else " " + say("method.unisex", share=say.rate(share)))
    for status, entities in run.settings.analysis.entities.items():
        yield say("method.entities", status=say(f"status.{status}").lower(), entities=say.listed(entities))
    if kept := sorted({row["investment_group"] for row in run.rows("mortality", basis="model", age=0)} - {None}):
        yield say("method.kept", groups=say.listed(kept))


def _filed(run: Run) -> Iterator[Block]:
    say, filed = run.say, run.filed
    values = {"year": filed.benchmark_year, "form": say(f"method.form_{filed.form or 'exact'}")}
    texts = [say(f"filed.{filed.kind}", **values), say(f"filed.improvements_{filed.improvements}", **values)]
    if own := run.distinct("mortality", "investment_group"):
        texts.append(say("filed.own", groups=say.listed(own)))
    yield Paragraph(" ".join(texts))
    yield from adoption(run)
    given = filed.betas or {}
    rows = [
        Row([run.name({"sex": sex, "status": status}), *(say.number(beta, 6) for beta in given[sex][status])])
        for status, sex in sorted((status, sex) for sex in given for status in given[sex])
    ]
    if rows:
        yield Table(say("filed.caption"), [say("column.group"), *GREEK.values()], rows)


def _valuation(run: Run) -> Iterator[Block]:
    say, facts = run.say, run.valuation
    yield Paragraph(say("assumption.opening", members=say.number(facts.members), coverages=say.number(facts.coverages)))
    values = {"discounting": say(f"assumption.{facts.discounting}"), "fee": say.money(facts.fee)}
    values |= {
        "tax_rate": say.rate(facts.tax_rate),
        "premium_cost": say.rate(facts.premium_cost),
        "reserve_cost": say.rate(facts.reserve_cost),
        "surrender_charge": say.rate(facts.surrender_charge),
        "ibns_factor": say.rate(facts.ibns_factor),
    }
    if facts.realisation_rate:
        values["realisation_rate"] = say.rate(facts.realisation_rate)
    rows = [Row([say(f"assumption.{name}"), value]) for name, value in values.items()]
    yield Table(say("assumption.caption"), say.each("column", "assumption value"), rows, say("assumption.note"))
    if points := [row for row in run.rows("curve") if row["term"] in _TERMS]:
        rows = [
            Row([say(f"assumption.{name}"), *(say.percent(point[name], 3) for point in points)])
            for name in ("rate", "rate_after_tax")
        ]
        yield Table(
            say("assumption.curve"), [say("column.term"), *(say.short(point["term"]) for point in points)], rows
        )


def annual(run: Run) -> Iterator[Block]:
    say = run.say
    yield Bullets([*grouping(run), say("method.exposure" if "members" in run.record.inputs else "method.aggregated")])
    yield Paragraph(say.maths("method.model"))
    yield Formula(_MODEL)
    yield Paragraph(say.maths("method.regressors"))


def adoption(run: Run) -> Iterator[Block]:
    if made := run.record.context.adoption:
        yield Paragraph(run.say("filed.adoption", run=made.run_id, date=run.say.date(made.effective), by=made.by))


def quarterly(run: Run) -> Iterator[Block]:
    yield from _filed(run)
    yield from _valuation(run)
