"""The chapter's sections in order, with what changed since the last filing marked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from levetid.reports.blocks import Block, Heading, Paragraph, Row, RowStyle, Table
from levetid.reports.sections.basis import equations, mortality, products, rates
from levetid.reports.sections.basis.subject import Subject, Terms

Part = Callable[[Terms], Iterator[Block]]


def _styled(rows: Sequence[Row], style: RowStyle) -> list[Row]:
    return [row if row.style == "heading" else replace(row, style=style) for row in rows]


def _tracked(table: Table, earlier: Table | None) -> Table:
    """As with tracked changes: a row that is gone is struck out, and a new one is marked."""
    old, new = [] if earlier is None else earlier.rows, table.rows
    rows: list[Row] = []
    before, after = ([tuple(row.cells) for row in side] for side in (old, new))
    for kind, old_start, old_end, start, end in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if kind == "equal":
            rows += new[start:end]
        else:
            rows += [*_styled(old[old_start:old_end], "struck"), *_styled(new[start:end], "changed")]
    return replace(table, rows=rows)


def _written(subject: Subject, *parts: Part) -> Iterator[Block]:
    if subject.terms is None:
        return
    for part in parts:
        before = {one.caption: one for one in part(subject.earlier or subject.terms) if isinstance(one, Table)}
        yield from (
            _tracked(one, before.get(one.caption)) if isinstance(one, Table) else one for one in part(subject.terms)
        )


def _intensities(terms: Terms) -> Iterator[Block]:
    yield Paragraph(terms.say.maths("basis_text.intensities"))
    yield from rates.best_estimate(terms)


def _opening(subject: Subject) -> Iterator[Block]:
    say, terms, earlier = subject.say, subject.terms, subject.earlier
    if terms is None:
        yield Paragraph(say("basis_text.mortality_only"), "alert")
        return
    if earlier:
        yield Paragraph(say("basis_text.tracked"), "note")
        methods = ("discounting", "free_policy_factor", "risk_margin_rules", "risk_margin_decay", "family")
        if changed := [
            name for name in methods if getattr(terms.assumptions, name) != getattr(earlier.assumptions, name)
        ]:
            yield Paragraph(
                say("basis_text.methods_changed", what=say.listed(say(f"method_name.{name}") for name in changed)),
                "alert",
            )
    if subject.setup and subject.coming:
        dates = {"date": say.date(subject.setup.date), "later": say.listed(map(say.date, subject.coming))}
        yield Paragraph(say("basis_text.coming", **dates), "alert")


def blocks(subject: Subject) -> Iterator[Block]:
    say = subject.say
    curve = [rates.curve(say, subject.setup)] if subject.setup else []
    sections = {
        "provisions": _written(subject, equations.provisions),
        "states": _written(subject, equations.states),
        "products": _written(subject, products.in_use),
        "first_order": _written(subject, equations.first_order, rates.first_order),
        "market": _written(subject, equations.market),
        "mortality": mortality.described(subject),
        "intensities": _written(subject, _intensities),
        "expenses": _written(subject, rates.expenses),
        "discounting": _written(subject, rates.discounting),
        "collective": _written(subject, products.collective),
        "market_rate": _written(subject, rates.market_rate),
        "tables": iter([*curve, *mortality.tables(subject)]),
    }
    yield from _opening(subject)
    written = {name: own for name, section in sections.items() if (own := list(section))}
    for number, (name, own) in enumerate(written.items(), start=1):
        yield Heading(f"{number}. {say(f'basis_heading.{name}')}")
        yield from own
