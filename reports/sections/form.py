"""The fields of the supervisor's form, in the order of the published filings."""

from collections.abc import Iterator

from levetid.reports import findings
from levetid.reports.blocks import Block, Paragraph, Section, sentences
from levetid.reports.run import Run
from levetid.reports.sections import changes, pensions, public, stated, summary


def heading(run: Run) -> str:
    return run.say("form.heading_text", year=run.facts.benchmark_year)


def legal_basis(run: Run) -> str:
    return run.settings.filing.legal_basis or run.say("form.law")


def _summary(run: Run) -> Iterator[Block]:
    say, filing, filed = run.say, run.settings.filing, run.filed
    year = run.facts.benchmark_year
    what = say("form.summary_undated", year=year)
    if filing.effective:
        what = say("form.summary_dated", year=year, date=say.date(filing.effective))
    old = "given" if filed.kind in ("table", "formula") else "benchmark"
    yield sentences([what, say(f"form.summary_replaces_{old}", year=filed.benchmark_year)])
    if filing.replaces:
        yield Paragraph(say("form.summary_changes", text=" ".join(filing.replaces.split())))
    yield public.cost(run, "guaranteed_benefits", "total")
    yield Paragraph(summary.verdict(run))
    yield summary.conclusions(run)


def _content(run: Run) -> Iterator[Block]:
    yield Paragraph(run.say("form.content_text"))
    yield from changes.of_mortality(run)
    yield changes.of_life_expectancies(run)


def fields(run: Run) -> Iterator[Section]:
    say = run.say

    def field(key: str, *blocks: Block) -> Section:
        return Section(key, say(f"form.{key}"), blocks)

    def own(key: str, *figures: Block) -> Section:
        return field(key, *stated.words(run, key), *figures)

    yield Section("alerts", "", [Paragraph(text, "alert") for text in findings.standing(run)])
    yield field("date", stated.day(run, "date"))
    yield field("name", Paragraph(run.settings.fund.name))
    yield field("heading", Paragraph(heading(run)))
    yield field("summary", *_summary(run))
    yield field("legal_basis", Paragraph(legal_basis(run)))
    yield field("effective", stated.day(run, "effective"))
    yield from map(own, ("replaces", "insurance_class"))
    yield field("content", *_content(run))
    yield own("legal_consequences_members")
    yield own("economic_consequences_members", *pensions.changes(run))
    yield own("legal_consequences_fund")
    effects = public.cost(run, "guaranteed_benefits", "total"), Paragraph(say("public.see_statement"))
    yield field("economic_consequences_fund", *effects, *stated.words(run, "assessment"))
    yield field("signatures", *stated.signatures(run))
