"""The basis's tables of intensities and rates, each group's own terms, and the yield curve."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Formula, Paragraph, Row, Table, heading_row
from levetid.reports.language import BLANK, Language
from levetid.reports.sections.basis import intensities
from levetid.reports.sections.basis.subject import Terms
from levetid.transforms.valuation.assumptions import Setup

_DISCOUNT = (
    r"D(n) = {(1 + (1 - \tau) z_n)}^{-n}, \qquad \delta(t) = \ln \, D(n) - \ln \, D(n + 1) \quad n \le t < n + 1"
)
_ABREAST = 5


def _share(say: Language, share: float) -> str:
    return say("unit.percent", number=say.short(100 * share, intensities.DIGITS - 2))


def _kroner(say: Language, amount: float) -> str:
    return say("unit.kroner", number=say.short(amount))


def best_estimate(terms: Terms) -> Iterator[Block]:
    say, given = terms.say, terms.assumptions
    rows = [
        row
        for name in ("disability", "recovery", "surrender", "free_policy")
        for row in intensities.rows(say, say(f"passage.{name}"), getattr(given, name))
    ]
    yield (
        intensities.table(say, say("basis_text.best_estimate"), rows) if rows else Paragraph(say("basis_text.no_moves"))
    )


def first_order(terms: Terms) -> Iterator[Block]:
    say, bases, rows = terms.say, terms.technical_bases, []
    if not bases:
        return
    rates = [Row([name, _share(say, own.interest), _share(say, own.premium_loading)]) for name, own in bases.items()]
    yield Table(say("basis_text.technical_rates"), say.each("rate", "technical_basis interest premium_loading"), rates)
    for name, own in bases.items():
        moves = {
            "active_death": own.mortality,
            "disabled_death": own.disabled_mortality,
            "disability": own.disability,
            "recovery": own.recovery,
        }
        if not own.disabled_mortality:
            moves = {"death": moves.pop("active_death"), **moves}
        rows.append(heading_row(name))
        rows += [row for move, by_sex in moves.items() for row in intensities.rows(say, say(f"passage.{move}"), by_sex)]
    yield intensities.table(say, say("basis_text.technical_intensities"), rows)


def expenses(terms: Terms) -> Iterator[Block]:
    say, given = terms.say, terms.assumptions
    shares = ["premium_cost", "reserve_cost", "surrender_charge", "tax_rate", "ibns_factor"]
    shares += [
        name for name in ("realisation_rate", "surrender_addon", "surrender_addon_on_excess") if getattr(given, name)
    ]
    rows = [Row([say.maths(f"rate.{name}"), _share(say, getattr(given, name))]) for name in shares]
    yield Table(say("basis_text.rates"), [say("rate.rate"), say("column.value")], rows)

    def row(name: str) -> Row:
        own = given.terms_of(name)
        if own.market_rate:
            return Row([name, BLANK, BLANK, say("rate.market_rate")])
        bonus = say("compare.yes" if own.bonus else "compare.no")
        return Row([name, _kroner(say, given.fee_of(name)), _share(say, own.indexation), bonus])

    header = [say("column.investment_group"), *say.each("rate", "fee indexation bonus")]
    yield Table(say("basis_text.groups"), header, list(map(row, terms.groups)))


def market_rate(terms: Terms) -> Iterator[Block]:
    say = terms.say
    rows = [
        Row(
            [
                name,
                _share(say, own.calculation_rate),
                BLANK if own.female_share is None else _share(say, own.female_share),
            ]
        )
        for name in terms.groups
        if (own := terms.assumptions.terms_of(name).market_rate)
    ]
    if rows:
        yield Paragraph(say.maths("basis_text.market_rate"))
        yield Formula(r"\text{pension} = \frac{S}{\int_0^{\infty} {e^{-t \ln(1 + u)} p(t) \, dt}}")
        header = [say("column.investment_group"), *say.each("rate", "calculation_rate female_share")]
        yield Table(say("basis_text.market_rate_terms"), header, rows, say("basis_text.market_rate_note"))


def discounting(terms: Terms) -> Iterator[Block]:
    yield Paragraph(terms.say.maths("basis_text.curve"))
    yield Formula(_DISCOUNT)
    yield Paragraph(terms.say.maths(f"basis_text.{terms.assumptions.discounting}"))


def curve(say: Language, setup: Setup) -> Table:
    """Five terms to a row, since a curve can have 150."""
    rates = [say.number(100 * rate, 6) for rate in setup.curve]
    rows = [
        Row([f"{first + 1}–{first + len(own)}", *own, *[""] * (_ABREAST - len(own))])
        for first in range(0, len(rates), _ABREAST)
        for own in [rates[first : first + _ABREAST]]
    ]
    header = [say("column.term"), *(say("rate.nth", number=place + 1) for place in range(_ABREAST))]
    return Table(say("basis_text.spot_rates", date=say.date(setup.date)), header, rows)
