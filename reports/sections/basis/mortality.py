"""The basis's mortality: how its tables come about, how they are projected, and their values."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Formula, Paragraph, Row, Table, sentences
from levetid.reports.language import Language, capitalised
from levetid.reports.run import EVERY_PART, STATUSES
from levetid.reports.sections.basis import intensities
from levetid.reports.sections.basis.subject import Subject
from levetid.reports.sections.tests import GREEK
from levetid.transforms.mortality import TABLE_AGES, Basis, Mortality
from levetid.transforms.valuation.assumptions import Mortalities

_FACTOR = r"\exp(\beta_1 r_1(x) + \beta_2 r_2(x) + \beta_3 r_3(x))"
_TABLES = {
    "exact": [rf"\mu(x) = {_FACTOR} \cdot \mu^{{FT}}(x)"],
    "averaged": [
        r"\mu(x) = \frac{m(x - 1) + m(x)}{2}",
        rf"m(x) = {_FACTOR} \cdot \frac{{\mu^{{FT}}(x) + \mu^{{FT}}(x + 1)}}{{2}}",
    ],
}
_REGRESSORS = r"r_m(x) = \min\left(1; \max\left(0; \frac{40 + 20 m - x}{20}\right)\right)"
_PROJECTED = r"\mu(x; k) = \frac{\mu(x) + \mu(x + 1)}{2} \cdot {\left(1 - \frac{R(x) + R(x + 1)}{2}\right)}^{k - T}"


def _name(say: Language, part: dict[str, str]) -> str:
    return capitalised(say.group(**part))


def _parts(basis: Basis) -> list[tuple[dict[str, str], Mortality]]:
    return [(part, basis[part["sex"]][part["status"]]) for part in EVERY_PART]


def _origin(subject: Subject) -> Iterator[Block]:
    say, origin = subject.say, subject.origin
    if origin.kind in ("table", "formula"):
        yield Paragraph(say(f"basis_text.given_{origin.kind}"))
        return
    form, given = origin.form or "exact", origin.betas or {}
    yield Paragraph(say.maths("basis_text.model", year=origin.benchmark_year))
    yield from map(Formula, [*_TABLES[form], _REGRESSORS])
    rows = [
        Row([_name(say, {"sex": sex, "status": status}), *(say.number(beta, 6) for beta in given[sex][status])])
        for status, sex in sorted((status, sex) for sex in given for status in given[sex])
    ]
    remarks = [say("basis_text.no_betas"), say("basis_text.age_zero") if form == "averaged" else ""]
    if subject.female_share is not None:
        remarks.append(say("method.unisex", share=say.rate(subject.female_share)))
    if rows:
        yield Table(say("basis_text.betas"), [say("column.group"), *GREEK.values()], rows, sentences(remarks).text)
    else:
        yield sentences(remarks)


def _formulas(say: Language, mortality: Mortalities, kind: str) -> Iterator[Block]:
    """`kind` is `formula`, which is projected as a table is, or `overlay`, which is not."""
    tables = []
    for group, basis in [(None, mortality.fund), *mortality.groups.items()]:
        rows = [
            row
            for status in STATUSES
            for row in intensities.rows(
                say, say(f"passage.{status}_death"), {sex: getattr(basis[sex][status], kind) or () for sex in basis}
            )
        ]
        tables += (
            [intensities.table(say, _whose(say, say(f"basis_text.mortality_{kind}"), group), rows)] if rows else []
        )
    if tables:
        yield Paragraph(say.maths(f"basis_text.by_{kind}"))
        yield from tables


def _whose(say: Language, caption: str, group: str | None) -> str:
    return caption if group is None else say("basis_text.of_group", what=caption, name=group)


def described(subject: Subject) -> Iterator[Block]:
    say, mortality = subject.say, subject.mortality
    yield from _origin(subject)
    trend = say(f"basis_text.improvements_{subject.origin.improvements}", year=subject.origin.benchmark_year)
    yield Paragraph(f"{trend} {say('basis_text.tables')}")
    yield Paragraph(say.maths("basis_text.projected"))
    yield Formula(_PROJECTED)
    yield from _formulas(say, mortality, "formula")
    yield from _formulas(say, mortality, "overlay")
    if mortality.groups:
        yield Paragraph(say("basis_text.own_mortality", groups=say.listed(mortality.groups)))


def _by_age(say: Language, basis: Basis, group: str | None) -> Table:
    parts = _parts(basis)
    levels = [(_name(say, part), own.mu) for part, own in parts]
    trends = [(_name(say, part), own.improvement) for part, own in parts]
    if [rates for _, rates in trends[:2]] == [rates for _, rates in trends[2:]]:
        trends = [(say(f"sex.{part['sex']}"), own.improvement) for part, own in parts[:2]]
    columns = levels + trends
    rows = [Row([str(age), *(say.number(rates[age], 9) for _, rates in columns)]) for age in TABLE_AGES]
    caption = say("basis_text.by_age", year=parts[0][1].year)
    return Table(
        _whose(say, caption, group),
        [say("column.age"), *(name for name, _ in columns)],
        rows,
        spans=[("", 1), ("μ(x)", len(levels)), ("R(x)", len(trends))],
    )


def tables(subject: Subject) -> Iterator[Block]:
    yield _by_age(subject.say, subject.mortality.fund, None)
    yield from (_by_age(subject.say, basis, name) for name, basis in subject.mortality.groups.items())
