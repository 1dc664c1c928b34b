"""The SCR by the standard formula's life module (Regulation 2015/35, articles 136-143), and the risk margin."""

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import by_year, net
from levetid.transforms.valuation.discounting import discount
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.scenarios import Scenario, mortality_times
from levetid.transforms.valuation.valuation import Valuation

STRESSES = {
    "mortality": mortality_times(1.15),
    "longevity": mortality_times(0.8),
    "catastrophe": Scenario(extra_deaths=0.0015),
    "disability": Scenario(early_disability_scale=1.35, disability_scale=1.25),
    "lapse_up": Scenario(lapse_scale=1.5),
    "lapse_down": Scenario(lapse_scale=0.5),
}
_MASS_LAPSE = 0.4
_CORRELATIONS = {
    ("mortality", "longevity"): -0.25,
    ("disability", "expense"): 0.5,
    ("expense", "lapse"): 0.5,
    **{("mortality", risk): 0.25 for risk in ("disability", "expense", "catastrophe")},
    **{("longevity", risk): 0.25 for risk in ("expense", "lapse")},
    **{("catastrophe", risk): 0.25 for risk in ("disability", "expense", "lapse")},
}
_RISKS = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")
_COST_OF_CAPITAL = {"2016": 0.06, "2027": 0.0475}


def _surrender_strain(valuation: Valuation) -> Floats:
    """[cell, 1, 2]: the surrender value less the provision, where surrender is open."""
    paid = (1 - valuation.setup.assumptions.surrender_charge) * valuation.projection.units[:, at.FIRST_ORDER]
    strain = (paid - valuation.projection.scenarios[:, 0]) * valuation.cells.table[:, at.MAY_SURRENDER, None]
    return np.asarray(strain[:, None])


def standard_formula(valuation: Valuation) -> dict[str, float]:
    """Each stress and their aggregate, `total`, from a valuation with the scenarios in STRESSES.

    The disability and expense stresses apply to everyone; the others only to members whose provision they raise.
    """
    values = valuation.projection.scenarios
    changes = np.concatenate([values[:, 1:] - values[:, :1], _MASS_LAPSE * _surrender_strain(valuation)], axis=1)
    amounts = {
        risk: float(max(members.sum(), 0) if risk == "disability" else np.maximum(members, 0).sum())
        for risk, members in zip([*STRESSES, "lapse_mass"], valuation.by_member(changes), strict=True)
    }
    flows, setup = valuation.projection.cash_flows, valuation.setup
    stressed = 1.1 * flows.monthly(setup, inflation=0.01) - flows.monthly(setup)
    amounts["expense"] = max(float(stressed[:, at.EXPENSES].sum()), 0.0)
    amounts["lapse"] = max(amounts["lapse_up"], amounts["lapse_down"], amounts["lapse_mass"])
    return amounts | {"total": aggregate(amounts)}


def aggregate(amounts: dict[str, float]) -> float:
    crossed = sum(2 * rho * amounts[one] * amounts[other] for (one, other), rho in _CORRELATIONS.items())
    return float(np.sqrt(sum(amounts[risk] ** 2 for risk in _RISKS) + crossed))


def run_off(valuation: Valuation) -> Floats:
    """[group, t]: BE(t)/BE(0) (Farmakonomer 2.1.3).

    BE(t) is the group's larger of prospective value and expected first-order reserve, and BE(0) the whole
    fund's. Where premiums make BE(0) zero or less, the run-off of the outgoing payments stands in.
    """
    flows, setup = valuation.projection.cash_flows, valuation.setup
    values = by_year(flows.monthly(setup))

    def still_ahead(by_group: Floats) -> Floats:
        return np.cumsum(by_group[:, ::-1], axis=1)[:, ::-1] / discount(setup, np.arange(by_group.shape[1]))

    prospective, first_order = still_ahead(net(values)), flows.first_order_reserves()[:, ::12]
    today = max(prospective[:, 0].sum(), first_order[:, 0].sum())
    if today > 0:
        return np.asarray(np.maximum(np.maximum(prospective, first_order), 0) / today)
    outgoing = np.maximum(still_ahead(values[:, : at.PREMIUMS].sum(axis=1)), 0)
    return np.asarray(outgoing / (outgoing[:, 0].sum() or 1))


def risk_margin(scr: Floats, setup: Setup, rules: str) -> Floats:
    """CoC·Σ SCR(t)/(1 + r(t+1))^(t+1) for each group, from `scr[group, t]`."""
    years = np.arange(scr.shape[1])
    weights = np.maximum(setup.assumptions.risk_margin_decay**years, 0.5) if rules == "2027" else 1.0
    return np.asarray(_COST_OF_CAPITAL[rules] * (scr * weights * discount(setup, years + 1)).sum(axis=1))
