"""The fields of the supervisor's form, in its order. What only the fund can say is left as a placeholder."""

from collections.abc import Iterator
from dataclasses import replace

from levetid.reports.blocks import Block, Bullets, Paragraph, Section
from levetid.reports.findings import used_groups
from levetid.reports.run import Run
from levetid.reports.sections import method, provisions, summary, tests

_SIGNATURES = 3


def _content(run: Run) -> Iterator[Block]:
    say = run.say
    yield Bullets(list(method.grouping(run)))
    yield from method.model(run)
    yield tests.parameters(run, used_groups(run))
    trend = "form.own_improvements" if run.facts.own_improvements else "form.benchmark_improvements"
    yield Paragraph(f"{say(trend, year=run.facts.benchmark_year)} {say('form.see_appendices')}")


def fields(run: Run) -> Iterator[Section]:
    say, kind = run.say, run.settings.fund.kind
    names = {"company": say(f"form.{kind}"), "whose": say(f"form.of_{kind}")}

    def field(key: str, *blocks: Block, fill_in: bool = False) -> Section:
        blank = [run.placeholder(f"fill_in.{key}")] if fill_in else []
        return Section(key, say(f"form.{key}", **names), [*blocks, *blank])

    yield Section("alerts", "", list(summary.alerts(run)))
    yield field("letter_date", fill_in=True)
    yield field("name", Paragraph(run.settings.fund.name))
    yield field("heading", Paragraph(say("form.heading_text", year=run.facts.benchmark_year)))
    opening = Paragraph(f"{say('form.summary_text')} {summary.verdict(run)}")
    yield field("summary", opening, summary.conclusions(run))
    for key in ("legal_basis", "effective", "replaces", "insurance_class"):
        yield field(key, fill_in=True)
    yield field("content", *_content(run))
    for key in ("legal_policyholders", "economic_policyholders", "legal_company"):
        yield field(key, fill_in=True)
    effects: list[Block] = [Paragraph(say("alert.no_reserves"))]
    if run.has("reserves"):
        effects = [*summary.consequences(run), provisions.who_bears(run)]
    yield field("economic_company", *effects, fill_in=True)
    yield field("signatures", *[replace(run.placeholder("fill_in.signature"), style="signatory")] * _SIGNATURES)


def appendix_opening(run: Run) -> Iterator[Block]:
    yield Paragraph(run.say("form.appendix_opening", year=run.facts.benchmark_year, **run.period))
