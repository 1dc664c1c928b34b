"""Payment patterns turned into the kernel's legs."""

from collections.abc import Sequence

import numpy as np

from levetid.transforms.mortality import END_OF_LIFE
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.legs import Products
from levetid.transforms.valuation.products import Payment, Product, Time

_ALIVE = at.WHEN_ACTIVE | at.WHEN_DISABLED
_PAID_ALIVE = {"active": at.WHEN_ACTIVE, "disabled": at.WHEN_DISABLED, "dead": 0}
_EVENTS = {
    "death": _ALIVE,
    "disablement": at.ON_DISABLEMENT,
    "death_disablement_or_pension": at.WHEN_ACTIVE | at.ON_DISABLEMENT | at.ON_PENSION,
}
_KINDS = {"sum": at.SUM, "instalments": at.INSTALMENTS, "child_annuity": at.CHILDREN, "spouse_annuity": at.SPOUSE}

# Months from now, as weights on one month and on the cell's age, pension, expiry and term.
_Weights = tuple[int, int, int, int, int]
_MILESTONES: dict[str, _Weights] = {
    "now": (0, 0, 0, 0, 0),
    "pension_age": (0, 0, 1, 0, 0),
    "expiry_age": (0, 0, 0, 1, 0),
    "pension_age+term": (0, 0, 1, 0, 1),
    "now+term": (0, 0, 0, 0, 1),
    "life": (END_OF_LIFE * 12, -1, 0, 0, 0),
}
_Leg = tuple[tuple[int, int], tuple[Time, Time, Time, Time]]


def _weights(time: Time) -> _Weights:
    return _MILESTONES[time] if isinstance(time, str) else (round(time * 12), -1, 0, 0, 0)


def _legs(payment: Payment) -> list[_Leg]:
    start, end = payment.start, payment.end
    if payment.pattern in ("survivor_annuity", "joint_annuity"):
        raise NotImplementedError(payment.pattern)
    if payment.pattern in _KINDS:
        length: Time = "now+term" if payment.pattern in ("instalments", "child_annuity") else "now"
        return [((_KINDS[payment.pattern], _EVENTS[payment.event]), (start, end, "now", length))]

    alive, dead = (at.ANNUITY, at.DEAD_ANNUITY) if payment.pattern == "annuity" else (at.ENDOWMENT, at.DEAD_ENDOWMENT)
    legs: list[_Leg] = []
    if who := _PAID_ALIVE.get(payment.state, _ALIVE):
        legs.append(((alive, who), (start, end, "now", "now")))
    if payment.state in ("dead", "alive_or_not", "alive_at_start"):
        legs.append(((dead, _ALIVE), (start if payment.state == "alive_at_start" else "now", end, start, end)))
    return legs


def compile_products(products: Sequence[Product]) -> Products:
    legs = [[(leg, payment.share) for payment in product for leg in _legs(payment)] for product in products]
    flat = [entry for product in legs for entry in product]
    return Products(
        np.cumsum([0, *map(len, legs)], dtype=np.int64),
        np.array([kind for (kind, _), _ in flat], np.int64),
        np.array([[_weights(time) for time in times] for (_, times), _ in flat], np.int64),
        np.array([share for _, share in flat], float),
    )
