"""Products' payments in the kernel's terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levetid.transforms.mortality import END_OF_LIFE
from levetid.transforms.valuation.kernel import model
from levetid.transforms.valuation.kernel.model import bits
from levetid.transforms.valuation.kernel.records import Pattern, Products, new
from levetid.transforms.valuation.products import Payment, Product, Time

_ALIVE = bits(*range(model.LIVING))
_DEATHS = bits(*(t for t, target in enumerate(model.TARGET) if target == model.DEAD))
_STATES = {"active": bits(model.ACTIVE), "disabled": bits(model.DISABLED), "dead": 0}
# The transitions that are the event, and the states in which reaching the end counts as one.
_EVENTS = {
    "death": (_DEATHS, 0),
    "disablement": (bits(model.DISABLEMENT), 0),
    "death_disablement_or_pension": (bits(model.ACTIVE_DEATH, model.DISABLEMENT), bits(model.ACTIVE)),
}
_AWARDS = {
    "sum": model.SUM,
    "instalments": model.INSTALMENTS,
    "child_annuity": model.CHILDREN,
    "spouse_annuity": model.SPOUSE,
}


class _Months(NamedTuple):
    """The fields of the kernel's Time."""

    months: int = 0
    age: int = 0
    pension: int = 0
    expiry: int = 0
    term: int = 0


_NOW, _EVER = _Months(), _Months(END_OF_LIFE * 12)
_MILESTONES = {
    "now": _NOW,
    "pension_age": _Months(pension=1),
    "expiry_age": _Months(expiry=1),
    "pension_age+term": _Months(pension=1, term=1),
    "now+term": _Months(term=1),
    "life": _Months(END_OF_LIFE * 12, age=-1),
}


class _Leg(NamedTuple):
    """The fields of the kernel's Pattern."""

    kind: int
    states: int
    transitions: int
    share: float
    first: _Months
    last: _Months
    pay_from: _Months = _NOW
    pay_to: _Months = _NOW


def _months(time: Time) -> _Months:
    return _MILESTONES[time] if isinstance(time, str) else _Months(round(time * 12), age=-1)


def _legs(payment: Payment) -> list[_Leg]:
    """A cover on two lives has the legs of one on the member alone: the second life's survival is in its discount."""
    start, end, share = _months(payment.start), _months(payment.end), payment.share
    if payment.pattern == "joint_annuity":
        return [_Leg(model.ANNUITY, _ALIVE, 0, share, start, end)]
    if payment.pattern == "survivor_annuity":
        return [_Leg(model.DEAD_ANNUITY, 0, _DEATHS, share, _NOW, end, start, _EVER if payment.end == "life" else end)]
    if payment.pattern in _AWARDS:
        transitions, states = _EVENTS[payment.event]
        term = _MILESTONES["now+term"] if payment.pattern in ("instalments", "child_annuity") else _NOW
        return [_Leg(_AWARDS[payment.pattern], states, transitions, share, start, end, pay_to=term)]

    legs, is_annuity = [], payment.pattern == "annuity"
    if states := _STATES.get(payment.state, _ALIVE):
        kind, first = (model.ANNUITY, start) if is_annuity else (model.ENDOWMENT, _NOW)
        legs.append(_Leg(kind, states, 0, share, first, end))
    if payment.state in ("dead", "alive_or_not", "alive_at_start"):
        kind = model.DEAD_ANNUITY if is_annuity else model.DEAD_ENDOWMENT
        legs.append(
            _Leg(kind, 0, _DEATHS, share, start if payment.state == "alive_at_start" else _NOW, end, start, end)
        )
    return legs


def compile_products(products: Sequence[Product]) -> Products:
    legs = [[leg for payment in product for leg in _legs(payment)] for product in products]
    patterns = np.array([leg for product in legs for leg in product], new(Pattern, 0).dtype)
    return Products(np.cumsum([0, *map(len, legs)], dtype=np.int64), patterns)
