"""A run in a few words: its title, its headline figure and its marks."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from levetid.app.pages.visit import Visit
from levetid.reports.disclosure import disclosed
from levetid.reports.language import Language
from levetid.reports.run import Run as Figures
from levetid.store.files import DamageError
from levetid.store.runs import Run

RATING = ("rating_factors", "rating_parameters")


@dataclass(frozen=True)
class Listed:
    """Each mark is a kind and a text."""

    run: Run
    title: str
    figure: str
    meaning: str
    marks: list[tuple[str, str]]


def figures(visit: Visit, run: Run, tables: Iterable[str]) -> Figures:
    """Those of these tables that the run has, as far as the reports would show them."""
    return disclosed(run.record, {name: run.table(name) for name in tables if name in run.tables}, visit.say.code)


def period_title(say: Language, flow: str | None, year: int | None, date: datetime.date | None) -> str:
    if flow == "quarterly" and date:
        return say("title.quarterly", date=say.date(date))
    if flow in ("annual", "rating") and year:
        return say(f"title.{flow}", year=year)
    return say(f"page.flow.{flow or 'rerun'}")


def title(say: Language, run: Run) -> str:
    return period_title(say, run.flow, run.year, run.date)


def _headline(read: Figures) -> tuple[str, str]:
    say = read.say
    if read.has("what_if_effect"):
        return say.money(read.sums("what_if_effect")["total"], signed=True), say("page.headline.what_if")
    if read.record.flow == "rating":
        factors = [row["factor"] for row in read.rows("rating_factors")] or [None]
        return f"{say.number(min(factors), 2)}–{say.number(max(factors), 2)}", say("page.headline.factors")
    if not read.has("reserves"):
        return say.count(read.sums("parameters", used=True)["deaths"]), say("page.headline.deaths")
    filed = read.sums("reserves", basis="filed")["total"]
    if read.record.flow == "quarterly":
        return say.money(filed), say("page.headline.total")
    return say.money(read.sums("reserves", basis="model")["total"] - filed, signed=True), say("page.headline.change")


def marks(visit: Visit, run: Run) -> list[tuple[str, str]]:
    say, record = visit.say, run.record
    applying = {
        "withdrawn": run.withdrawn,
        "what_if": run.what_if,
        "rerun": record.parent and not run.what_if,
        "pruned": run.pruned,
    }
    return [
        *(
            ("adopted", say("page.mark.adopted", date=say.date(adoption.effective)))
            for adoption in visit.adoptions
            if adoption.run_id == run.id
        ),
        *((kind, say(f"page.mark.{kind}")) for kind, applies in applying.items() if applies),
    ]


def listed(visit: Visit, run: Run) -> Listed:
    say, marked = visit.say, marks(visit, run)
    try:
        read = figures(visit, run, ("reserves", "parameters", "what_if_effect", "validations", *RATING))
    except DamageError:
        return Listed(run, title(say, run), "", "", [("damaged", say("page.mark.damaged")), *marked])
    if warnings := sum(1 for row in read.rows("validations", severity="warning") if row["failed_rows"]):
        marked.append(("warnings", say("page.mark.warning" if warnings == 1 else "page.mark.warnings", count=warnings)))
    return Listed(run, title(say, run), *_headline(read), marked)


def label(visit: Visit, run: Run) -> str:
    """For a list to choose from."""
    return " · ".join([title(visit.say, run), *(text for _, text in marks(visit, run)), run.id])
