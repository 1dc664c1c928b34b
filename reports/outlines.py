"""Which sections make up each document, and in what order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from levetid.reports.blocks import Block, Document, Section
from levetid.reports.charts import Chart
from levetid.reports.run import Run
from levetid.reports.sections import (
    evidence,
    form,
    longevity,
    method,
    mortality,
    provisions,
    quarter,
    rating,
    realisation,
    record,
    summary,
    tests,
)

# The annual sections with a number are the supervisor's six items. A section with nothing to say is left out.
_REPORTS: dict[str, dict[str, Callable[[Run], Iterator[Block]]]] = {
    "annual": {
        "conclusion": summary.annual,
        "tests": tests.results,
        "charts": mortality.charts,
        "improvements": longevity.improvements,
        "provisions": provisions.on_each_basis,
        "life_expectancies": longevity.life_expectancies,
        "evidence": evidence.for_the_opinion,
        "changes": provisions.change_by_cause,
        "realisation": realisation.cover,
        "method": method.annual,
        "data": record.data_basis,
        "run": record.provenance,
    },
    "quarterly": {
        "conclusion": summary.quarterly,
        "balance": provisions.by_investment_group,
        "movement": quarter.movement,
        "cash_flows": quarter.cash_flows,
        "interest": quarter.interest,
        "capital": provisions.capital,
        "deaths": quarter.deaths,
        "assumptions": method.quarterly,
        "data": record.data_basis,
        "run": record.provenance,
    },
    "rating": {
        "conclusion": rating.summary,
        "factors": rating.factors,
        "credibility": rating.credibility,
        "moves": rating.moves,
        "estimators": rating.other_models,
        "method": rating.method,
        "data": record.data_basis,
        "run": record.provenance,
    },
}
_FILED_APPENDIX = ("tests", "charts", "improvements", "provisions", "life_expectancies", "evidence", "changes")


def report(run: Run) -> Document:
    say, flow = run.say, run.record.flow
    sections = [Section(key, say(f"section.{key}"), list(write(run))) for key, write in _REPORTS[flow].items()]
    if flow == "quarterly":
        title, subtitle = say("title.quarterly", date=run.date), say("title.quarterly_under")
    else:
        title = say(f"title.{flow}", year=run.record.parameters.year)
        subtitle = say(f"title.{flow}_under", year=run.facts.benchmark_year, **run.period)
    fund = run.settings.fund.name
    footer = say("document.footer", fund=fund, run=run.record.run_id)
    return Document(say.code, fund, title, subtitle, run.marks, footer, [one for one in sections if one.blocks])


def filing(run: Run, annual: Document) -> Document:
    """The supervisor's form, with the report's analysis and the mortality tables as appendices."""
    say, by_key = run.say, {section.key: section for section in annual.sections}
    analysis = [by_key[key] for key in (*_FILED_APPENDIX, "realisation", "method", "data") if key in by_key]
    sections = [
        *form.fields(run),
        Section("analysis", say("form.appendix_analysis"), list(form.appendix_opening(run)), new_page=True),
        *analysis,
        Section("by_age", say("form.appendix_tables"), list(mortality.by_age(run)), new_page=True),
    ]
    title = say(f"form.title_{run.settings.fund.kind}")
    return replace(annual, title=title, subtitle=say("form.draft"), sections=sections)


def key_charts(run: Run) -> dict[str, Chart]:
    if run.record.flow == "rating":
        return {"credibility": rating.credibility_chart(run), "factors": rating.factor_chart(run)}
    if run.record.flow == "annual":
        charts = {"mortality": mortality.overview_chart(run), "actual-against-expected": evidence.ratio_chart(run)}
    else:
        charts = {"cash-flows": quarter.cash_flow_chart(run)}
    return charts | ({"change-in-provisions": provisions.waterfall(run)} if run.has("reserve_changes") else {})
