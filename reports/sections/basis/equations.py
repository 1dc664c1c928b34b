"""The states, and Thiele's equations for a coverage. A term is left out where the basis has no such transition."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Bullets, Formula, Paragraph, Row, Table, WithMaths
from levetid.reports.sections.basis.subject import Terms

_RISK_MARGINS = {
    "2016": r"RM = 0.06 \cdot \sum_{t \ge 0} {\text{SCR}(t) \cdot D(t + 1)}",
    "2027": r"RM = 0.0475 \cdot \sum_{t \ge 0} {\max({DECAY}^t; 0.5) \cdot \text{SCR}(t) \cdot D(t + 1)}",
}


def provisions(terms: Terms) -> Iterator[Block]:
    say, given = terms.say, terms.assumptions
    margin = given.risk_margin_rules in _RISK_MARGINS
    yield Paragraph(say("basis_text.provisions"))
    total = rf"\text{{{say('basis_text.provisions_name')}}} = GY + "
    yield Formula(total + (r"\max(IB + KB - RM; 0) + RM" if margin else "IB + KB"))
    yield Formula(r"GY = NPV + IBNS + EH" + " + RR" * bool(given.realisation_rate))
    yield Formula(r"IB = \max(V^{\text{retro}} - NPV; 0)")
    parts = ["npv", "ibns", *["realisation"] * bool(given.realisation_rate), "individual", "collective"]
    parts += ["addons"] * bool(given.surrender_addon or given.surrender_addon_on_excess)
    yield Bullets([say.maths(f"part.{name}") for name in parts])
    if margin:
        yield Paragraph(say.maths("part.risk_margin"))
        yield Formula(_RISK_MARGINS[given.risk_margin_rules].replace("DECAY", f"{given.risk_margin_decay:g}"))
        yield Formula(r"\text{SCR}(t) = \text{SCR}(0) \cdot \frac{BE(t)}{BE(0)}")
        yield Paragraph(say.maths("part.run_off"))


def states(terms: Terms) -> Iterator[Block]:
    say = terms.say
    moves = {"active_death": "ad", "disabled_death": "id", "disability": "ai"}
    moves |= {"recovery": "ia"} if terms.has_recovery else {}
    moves |= {"surrender": "ag", "free_policy": "af"}
    rows = [
        Row([say(f"passage.{name}"), say(f"between.{name}"), WithMaths(rf"$\mu_{{{index}}}$")])
        for name, index in moves.items()
    ]
    yield Paragraph(say("basis_text.states"))
    yield Table(
        say("basis_text.transitions"), say.each("intensity", "transition between intensity"), rows, text=(0, 1, 2)
    )
    rules = ["recovery" if terms.has_recovery else "no_recovery", "age", "pension_age", "premiums", "pensioners"]
    yield Bullets([say.maths(f"convention.{name}") for name in rules])


def _thiele(value: str, right: str) -> Formula:
    return Formula(rf"\frac{{d {value}}}{{dt}} = {right}")


def _if_recovery(terms: Terms, term: str) -> str:
    return term if terms.has_recovery else ""


def first_order(terms: Terms) -> Iterator[Block]:
    say = terms.say
    yield Paragraph(say.maths("thiele.payments"))
    yield Paragraph(say.maths("thiele.first_order"))
    yield _thiele(
        "A^*_a", r"\delta^* A^*_a - y_a - \mu^*_{ad} (s^*_{ad} - A^*_a) - \mu^*_{ai} (s^*_{ai} + A^*_i - A^*_a)"
    )
    back = _if_recovery(terms, r" - \mu^*_{ia} (A^*_a - A^*_i)")
    yield _thiele("A^*_i", r"\delta^* A^*_i - y_i - \mu^*_{id} (s^*_{id} - A^*_i)" + back)
    yield _thiele("a^*_a", r"\delta^* a^*_a - e + \mu^*_{ad} a^*_a - \mu^*_{ai} (a^*_i - a^*_a)")
    if terms.has_recovery:
        yield _thiele("a^*_i", r"\delta^* a^*_i + \mu^*_{id} a^*_i - \mu^*_{ia} (a^*_a - a^*_i)")
    yield Paragraph(say.maths("thiele.reserve" if terms.has_recovery else "thiele.reserve_without_recovery"))
    yield Formula(r"V^*_j = b A^*_j - (1 - l) \pi a^*_j")


def _factor(terms: Terms) -> Iterator[Block]:
    by_policy = terms.assumptions.free_policy_factor == "policy"
    yield Paragraph(terms.say.maths("thiele.policy_factor" if by_policy else "thiele.coverage_factor"))
    yield Formula(r"\rho = \frac{\sum {V^*_a}}{\sum {b A^*_a}}" if by_policy else r"\rho = \frac{V^*_a}{b A^*_a}")


def market(terms: Terms) -> Iterator[Block]:
    say = terms.say
    yield from _factor(terms)
    yield Paragraph(say.maths("thiele.free_policy"))
    yield _thiele(
        "F_a", r"\delta F_a - I y_a - \gamma^m A^*_a - \mu_{ad} (s_{ad} - F_a) - \mu_{ai} (s_{ai} + F_i - F_a)"
    )
    yield Formula(r"\qquad - \mu_{ag} ((1 - K) A^*_a - F_a)")
    back = _if_recovery(terms, r" - \mu_{ia} (F_a - F_i)")
    yield _thiele("F_i", r"\delta F_i - I y_i - \gamma^m A^*_i - \mu_{id} (s_{id} - F_i)" + back)
    yield Paragraph(say.maths("thiele.paying"))
    yield _thiele("V_a", r"\delta V_a + (1 - \beta^m) \pi e - b I y_a - \gamma^m V^*_a - \mu_{ad} (b s_{ad} - V_a)")
    yield Formula(
        r"\qquad - \mu_{ai} (b s_{ai} + V_i - V_a) - \mu_{ag} ((1 - K) V^*_a - V_a) - \mu_{af} (\rho b F_a - V_a)"
    )
    back = _if_recovery(terms, r" - \mu_{ia} (V_a - V_i)")
    yield _thiele("V_i", r"\delta V_i - b I y_i - \gamma^m V^*_i - \mu_{id} (b s_{id} - V_i)" + back)
    yield Paragraph(say.maths("thiele.fee"))
    yield _thiele("G_a", r"\delta G_a - \omega + (\mu_{ad} + \mu_{ag}) G_a - \mu_{ai} (G_i - G_a)")
    yield _thiele("G_i", r"\delta G_i - \omega + \mu_{id} G_i" + _if_recovery(terms, r" - \mu_{ia} (G_a - G_i)"))
    yield Paragraph(say.maths("thiele.member"))
