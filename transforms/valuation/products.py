"""Products (grundformer), each a few payment patterns."""

from dataclasses import dataclass
from typing import Literal

Pattern = Literal[
    "annuity", "endowment", "sum", "instalments", "spouse_annuity", "child_annuity", "survivor_annuity", "joint_annuity"
]
State = Literal["alive", "active", "disabled", "dead", "alive_or_not", "alive_at_start"]
Event = Literal["death", "disablement", "death_disablement_or_pension"]
Milestone = Literal["now", "pension_age", "expiry_age", "pension_age+term", "now+term", "life"]
# A number is an age.
Time = Milestone | float

ON_TWO_LIVES = ("survivor_annuity", "joint_annuity")


@dataclass(frozen=True)
class Payment:
    """One pattern, paying `share` of the coverage's benefit.

    An annuity runs from `start` to `end` and an endowment falls due at `end`, both to a member in `state`.
    Two patterns pay between `start` and `end` while a named second life is alive: `survivor_annuity` once the
    member is dead, and `joint_annuity` while the member lives.
    The other patterns are set off by an `event` between `start` and `end`.
    """

    pattern: Pattern
    start: Time = "now"
    end: Time = "life"
    state: State = "alive"
    event: Event = "death"
    share: float = 1.0


Product = tuple[Payment, ...]

BUILT_IN: dict[str, Product] = {
    "110": (Payment("sum"),),
    "115": (Payment("sum", end="expiry_age"),),
    "125": (Payment("endowment", end="pension_age"),),
    "135": (Payment("endowment", end="pension_age", state="alive_or_not"),),
    "165": (Payment("instalments", end="expiry_age"),),
    "175": (Payment("annuity", "pension_age", "pension_age+term", "alive_at_start"),),
    "185": (Payment("annuity", "pension_age", "pension_age+term", "alive_or_not"),),
    "199": (Payment("annuity", end="now+term", state="alive_or_not"),),
    "210": (Payment("annuity"),),
    "211": (Payment("annuity", "pension_age"),),
    "215": (Payment("annuity", end="expiry_age"),),
    "216": (Payment("annuity", "pension_age", "expiry_age"),),
    "235": (Payment("annuity", end="expiry_age", state="dead"),),
    "315": (Payment("sum", end="expiry_age", event="disablement"),),
    "415": (Payment("annuity", end="expiry_age", state="disabled"),),
    "610": (Payment("survivor_annuity"),),
    "615": (Payment("survivor_annuity", end="expiry_age"),),
    "660": (Payment("joint_annuity"),),
    "810": (Payment("spouse_annuity"),),
    "840": (Payment("child_annuity"),),
    "945": (Payment("child_annuity", end="pension_age", event="death_disablement_or_pension"),),
}


def needs_term(product: Product) -> bool:
    return any(
        payment.pattern in ("instalments", "child_annuity") or "term" in f"{payment.start}{payment.end}"
        for payment in product
    )


def needs_second_life(product: Product) -> bool:
    return any(payment.pattern in ON_TWO_LIVES for payment in product)


def pays_at_disablement(payment: Payment) -> bool:
    return payment.event != "death"


def ends_at_disablement(product: Product) -> bool:
    """Such a cover pays once, and a recovery revives neither it nor its premium."""
    return all(map(pays_at_disablement, product))


def waits_for_pension_age(product: Product) -> bool:
    return any("pension_age" in (payment.start, payment.end) for payment in product)


def is_life_pension(product: Product) -> bool:
    return any(
        payment.pattern == "annuity" and payment.state in ("alive", "active") and payment.end == "life"
        for payment in product
    )


def term_runs_from_now(product: Product) -> bool:
    return any("now+term" in (payment.start, payment.end) for payment in product)
