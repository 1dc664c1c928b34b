"""Which sections make up each document, and in what order."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from levetid.reports.blocks import Block, Document, Figure, Paragraph, Section
from levetid.reports.charts import Chart
from levetid.reports.run import Run
from levetid.reports.sections import (
    board,
    changes,
    declaration,
    evidence,
    experience,
    form,
    history,
    longevity,
    method,
    mortality,
    outlook,
    pensions,
    provisions,
    public,
    quarter,
    rating,
    realisation,
    reconciliation,
    record,
    summary,
    tests,
)
from levetid.reports.sections.basis import chapter, subject

Outline = Mapping[str, Callable[[Run], Iterator[Block]]]


def _comparison(run: Run) -> Iterator[Block]:
    yield from changes.of_mortality(run)
    yield from method.adoption(run)


def _movement(run: Run) -> Iterator[Block]:
    if run.has("reserve_changes"):
        caption = run.say("board.waterfall", first=run.say.date(run.previous.date), last=run.date)
        yield Figure(caption, quarter.movement_chart(run))
    yield from quarter.movement(run)


def _basis(run: Run) -> Iterator[Block]:
    return chapter.blocks(subject.being_filed(run))


def _withheld_tests(run: Run) -> Iterator[Block]:
    if any(group["exposure"] and replace(run, public=True).withholds(group) for group in run.groups):
        yield summary.conclusions(run)
        yield from tests.results(run)


# The annual sections with a number are the supervisor's six items. A section with nothing to say is left out.
_BEYOND_THE_ITEMS: Outline = {
    "pensions": pensions.changes,
    "realisation": realisation.cover,
    "history": history.earlier_years,
    "backtest": experience.backtest,
    "outlook": outlook.outlook,
    "longevity_stress": outlook.longevity_stress,
    "transitions": experience.transitions,
    "amounts": experience.amounts,
}
_RECORD: Outline = {"reconciliation": reconciliation.section, "data": record.data_basis, "run": record.provenance}
_REPORTS: dict[str, Outline] = {
    "annual": {
        "conclusion": summary.annual,
        "comparison": _comparison,
        "tests": tests.results,
        "charts": mortality.charts,
        "improvements": longevity.improvements,
        "provisions": provisions.on_each_basis,
        "life_expectancies": longevity.life_expectancies,
        "evidence": evidence.opinion,
        "changes": provisions.change_by_cause,
        **_BEYOND_THE_ITEMS,
        "method": method.annual,
        **_RECORD,
        "basis": _basis,
    },
    "quarterly": {
        "board": board.page,
        "balance": provisions.by_investment_group,
        "movement": _movement,
        "cash_flows": quarter.cash_flows,
        "interest": quarter.interest,
        "capital": provisions.capital,
        "outlook": outlook.outlook,
        "longevity_stress": outlook.longevity_stress,
        "deaths": quarter.deaths,
        "assumptions": method.quarterly,
        **_RECORD,
    },
    "rating": {
        "conclusion": rating.summary,
        "factors": rating.factors,
        "credibility": rating.credibility,
        "moves": rating.moves,
        "estimators": rating.other_models,
        "method": rating.method,
        **_RECORD,
    },
}
# Whatever is not named here stays out of the public filing.
_PUBLIC_ANALYSIS: Outline = {
    "method": method.annual,
    "tests": tests.results,
    "charts": mortality.charts,
    "improvements": longevity.improvements,
    "provisions": public.provisions,
    "life_expectancies": public.life_expectancies,
    "evidence": public.opinion,
    "changes": public.change_by_cause,
}
_STATEMENT: Outline = {
    "tests": _withheld_tests,
    "improvements": longevity.member_by_member,
    "provisions": provisions.on_each_basis,
    "evidence": evidence.for_the_opinion,
    "changes": provisions.change_by_cause,
    **_BEYOND_THE_ITEMS,
    **_RECORD,
}
_ON_A_NEW_PAGE = ("balance", "basis")


def _sections(run: Run, outline: Outline) -> list[Section]:
    written = {key: list(write(run)) for key, write in outline.items()}
    return [Section(key, run.say(f"section.{key}"), own, key in _ON_A_NEW_PAGE) for key, own in written.items() if own]


def _document(run: Run, title: str, subtitle: str, sections: list[Section]) -> Document:
    fund = run.settings.fund.name
    footer = run.say("document.footer", fund=fund, run=run.record.run_id)
    return Document(run.say.code, fund, title, subtitle, run.marks, footer, sections)


def report(run: Run) -> Document:
    say, flow = run.say, run.record.flow
    if flow == "quarterly":
        title, subtitle = say("title.quarterly", date=run.date), say("title.quarterly_under")
    else:
        title = say(f"title.{flow}", year=run.record.parameters.year)
        subtitle = say(f"title.{flow}_under", year=run.facts.benchmark_year, **run.period)
    return _document(run, title, subtitle, _sections(run, _REPORTS[flow]))


def first_page(run: Run) -> list[Block]:
    return list(next(iter(_REPORTS[run.record.flow].values()))(run))


def filing(run: Run) -> Document:
    """The supervisor's form, with the analysis and the basis as appendices."""
    say, run = run.say, replace(run, public=True)
    sections = [
        *form.fields(run),
        Section("analysis", say("form.appendix_analysis"), [], new_page=True),
        *_sections(run, _PUBLIC_ANALYSIS),
        Section("basis", say("form.appendix_basis"), list(_basis(run)), new_page=True),
    ]
    return _document(run, say("form.title"), say("form.subtitle"), sections)


def statement(run: Run) -> Document:
    """All that the public filing leaves out."""
    say = run.say
    opening = [*declaration.concerns(run), *summary.alerts(run)]
    opening += summary.consequences(run) if run.has("reserves") else []
    opening.append(Paragraph(say("statement.numbers"), "note"))
    sections = [Section("concerns", say("statement.concerns"), opening), *_sections(run, _STATEMENT)]
    document = _document(run, say("statement.title"), say("statement.subtitle"), sections)
    return replace(document, marks=f"{say('statement.mark')} {run.marks}".strip())


def actuarys_declaration(run: Run) -> Document:
    return _document(run, run.say("declaration.title"), run.settings.fund.name, list(declaration.sections(run)))


def consolidated_basis(run: Run, basis: subject.Subject, day: str) -> Document:
    """`run` is the valuation that says which products are in use, and gives the curve."""
    say = run.say
    title, subtitle = say("basis_text.consolidated"), say("basis_text.in_force", fund=run.settings.fund.name, date=day)
    return _document(run, title, subtitle, [Section("basis", "", list(chapter.blocks(basis)))])


def key_charts(run: Run) -> dict[str, Chart]:
    if run.record.flow == "rating":
        return {"credibility": rating.credibility_chart(run), "factors": rating.factor_chart(run)}
    if run.record.flow == "annual":
        charts = {"mortality": mortality.overview_chart(run), "actual-against-expected": evidence.ratio_chart(run)}
    else:
        charts = {"cash-flows": quarter.cash_flow_chart(run)}
    return charts | ({"change-in-provisions": provisions.waterfall(run)} if run.has("reserve_changes") else {})
