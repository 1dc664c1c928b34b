"""The products in use (grundformer), and the risk elements of collective pensions."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Bullets, Formula, Paragraph, Row, Table
from levetid.reports.language import Language
from levetid.reports.run import SEXES
from levetid.reports.sections.basis.subject import Terms
from levetid.transforms.valuation.products import ON_TWO_LIVES, Payment, Time

_BY_STATE = ("annuity", "endowment")
# By the member's sex: the age from which there are families, and the formulas of PenSam's appendix.
_FIRST_AGE = {"male": 15, "female": 12}
_BIRTHS = {"male": r"10^{-\frac{{(x - 28)}^2}{11 (x - 15)}}", "female": r"10^{-\frac{{(x - 24)}^2}{7 (x - 12)}}"}
_MARRIAGES = {
    "male": (
        r"\gamma_x = 0.15 \cdot 10^{-\frac{{(x - 28)}^2}{28 (x - 15)}},"
        r" \qquad \sigma_x = 0.012 \cdot 10^{-\frac{{(x - 15)}^2}{1600}}",
        r"\lambda_x = 0.615 x + 8, \qquad s_x = \left(0.21 - \frac{1}{x - 10}\right) x",
    ),
    "female": (
        r"\gamma_x = 0.13 \cdot 10^{-\frac{{(x - 24)}^2}{20 (x - 12)}},"
        r" \qquad \sigma_x = 0.02 \cdot 10^{-\frac{{(x - 12)}^2}{2100}}",
        r"\lambda_x = 0.915 x + 4, \qquad s_x = \left(0.21 - \frac{1}{x - 7}\right) x",
    ),
}
_MARRIED = (
    r"\frac{\partial h}{\partial x} + \frac{\partial h}{\partial \eta} = (1 - g_x) \gamma_x \varphi(\eta; x)"
    r" - (\sigma_x + \mu^y(\eta)) h, \qquad g_x = \int_0^{\infty} {h(x; \eta) \, d\eta}"
)


def _time(say: Language, time: Time) -> str:
    return (
        say(f"milestone.{time.replace('+', '_plus_')}")
        if isinstance(time, str)
        else say("milestone.age", age=say.short(time))
    )


def _row(say: Language, name: str, payment: Payment) -> Row:
    condition = say(f"paid_if.{payment.state}") if payment.pattern in _BY_STATE else say(f"paid_on.{payment.event}")
    if payment.pattern in ON_TWO_LIVES:
        condition = say(f"paid_if.{payment.pattern}")
    start = "" if payment.pattern == "endowment" and payment.state != "alive_at_start" else _time(say, payment.start)
    return Row(
        [
            name,
            say(f"pattern.{payment.pattern}"),
            condition,
            start,
            _time(say, payment.end),
            say.short(payment.share, 9),
        ]
    )


def in_use(terms: Terms) -> Iterator[Block]:
    say = terms.say
    yield Paragraph(say.maths("basis_text.products"))
    rows = [_row(say, name, payment) for name, product in terms.products.items() for payment in product]
    header = say.each("product", "name pattern condition start end share")
    yield Table(say("basis_text.products_caption"), header, rows, text=(0, 1, 2, 3, 4))
    yield Bullets([say.maths(f"pays.{name}") for name in dict.fromkeys(one.pattern for one in terms.payments)])
    if any(one.pattern not in _BY_STATE and one.event != "death" for one in terms.payments):
        yield Paragraph(say("basis_text.first_disablement"))
    if any(one.pattern in ON_TWO_LIVES for one in terms.payments):
        yield Paragraph(say.maths("basis_text.two_lives"))


def _spouses(terms: Terms) -> Iterator[Block]:
    say, fixed = terms.say, terms.assumptions.family.fixed_spouses
    yield Paragraph(say("basis_text.spouse"))
    if modelled := [sex for sex in SEXES if sex not in fixed]:
        yield Paragraph(say.maths("basis_text.marriage"))
        yield Formula(_MARRIED)
        yield Paragraph(say.maths("basis_text.marriage_terms"))
    for sex in modelled:
        yield Paragraph(say.maths(f"basis_text.marriage_{sex}", age=_FIRST_AGE[sex]))
        yield from map(Formula, _MARRIAGES[sex])
    rows = [
        Row([say(f"sex.{sex}"), say.short(own.probability, 9), say.number(own.age_difference, signed=True)])
        for sex, own in fixed.items()
    ]
    if rows:
        yield Table(say("basis_text.fixed_spouses"), say.each("product", "member probability age_difference"), rows)


def collective(terms: Terms) -> Iterator[Block]:
    say = terms.say
    if terms.has_pattern("spouse_annuity"):
        yield from _spouses(terms)
    if terms.has_pattern("child_annuity"):
        yield Paragraph(say.maths("basis_text.children"))
        for sex in SEXES:
            constant = f"{terms.assumptions.family.birth_constants[sex]:.9f}".rstrip("0").rstrip(".")
            whose = say(f"sex.{sex}").lower()
            yield Formula(rf"c_x = {constant} \cdot {_BIRTHS[sex]} \qquad \text{{{whose}, }} x > {_FIRST_AGE[sex]}")
