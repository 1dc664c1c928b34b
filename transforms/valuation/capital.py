"""The SCR behind the risk margin (Regulation 2015/35, articles 38, 136, 204 and 206), and the risk margin."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import KINDS, CashFlows, by_year, net
from levetid.transforms.valuation.discounting import discount
from levetid.transforms.valuation.stresses import Rise

_CORRELATIONS = {
    ("mortality", "longevity"): -0.25,
    ("disability", "expense"): 0.5,
    ("expense", "lapse"): 0.5,
    **{("mortality", risk): 0.25 for risk in ("disability", "expense", "catastrophe")},
    **{("longevity", risk): 0.25 for risk in ("expense", "lapse")},
    **{("catastrophe", risk): 0.25 for risk in ("disability", "expense", "lapse")},
}
_RISKS = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")
_LAPSES = ("lapse_up", "lapse_down", "lapse_mass")
COST_OF_CAPITAL = {"2016": 0.06, "2027": 0.0475}


def aggregate(amounts: Mapping[str, float]) -> float:
    crossed = sum(2 * rho * amounts[one] * amounts[other] for (one, other), rho in _CORRELATIONS.items())
    return float(np.sqrt(sum(amounts[risk] ** 2 for risk in _RISKS) + crossed))


def _table(amounts: Mapping[str, float], nets: Mapping[str, float]) -> pl.DataFrame:
    rows = [(risk, amount, nets.get(risk)) for risk, amount in amounts.items()]
    return pl.DataFrame(rows, {"risk": pl.String, "amount": pl.Float64, "net_amount": pl.Float64}, orient="row")


def given(scr: float) -> pl.DataFrame:
    """The table `scr` when the balances have the figure."""
    return _table({"total": scr, "for_risk_margin": scr}, {})


def standard_formula(rises: Mapping[str, Rise], bonus: Floats, provisions: float, premiums: float) -> pl.DataFrame:
    """The table `scr`. `bonus` is what each group can absorb, and `provisions` is Σ (GY + IB + KB)."""
    gross = {risk: rise.gross for risk, rise in rises.items()}
    after_bonus = {risk: rise.net(bonus) for risk, rise in rises.items()}
    worst = max(_LAPSES, key=lambda lapse: (after_bonus[lapse], gross[lapse]))
    for amounts in (gross, after_bonus):
        amounts["lapse"] = amounts[worst]
        amounts["total"] = aggregate(amounts)
    absorbed = min(max(gross["total"] - after_bonus["total"], 0.0), float(bonus.sum()))
    operational = min(0.3 * gross["total"], max(0.0045 * provisions, 0.04 * premiums))
    adjustments = {"loss_absorption": 0.0 - absorbed, "operational": operational}
    return _table(gross | adjustments | {"for_risk_margin": gross["total"] - absorbed + operational}, after_bonus)


def run_off(flows: CashFlows, setup: Setup) -> Floats:
    """[group, t]: BE(t)/BE(0) (Farmakonomer 2.1.3).

    BE(t) is the group's larger of prospective value and expected first-order reserve, and BE(0) the whole
    fund's. Where premiums make BE(0) zero or less, the run-off of the outgoing payments stands in.
    """
    values = by_year(flows.monthly(setup))

    def still_ahead(by_group: Floats) -> Floats:
        return np.cumsum(by_group[:, ::-1], axis=1)[:, ::-1] / discount(setup, np.arange(by_group.shape[1]))

    prospective, first_order = still_ahead(net(values)), flows.first_order_reserves()[:, ::12]
    today = max(prospective[:, 0].sum(), first_order[:, 0].sum())
    if today > 0:
        return np.asarray(np.maximum(np.maximum(prospective, first_order), 0) / today)
    outgoing = np.maximum(still_ahead(values[:, : KINDS.index("premiums")].sum(axis=1)), 0)
    return np.asarray(outgoing / (outgoing[:, 0].sum() or 1))


def risk_margin(scr: Floats, setup: Setup, rules: str) -> Floats:
    """CoC·Σ SCR(t)/(1 + r(t+1))^(t+1) for each group, from `scr[group, t]`."""
    years = np.arange(scr.shape[1])
    weights = np.maximum(setup.assumptions.risk_margin_decay**years, 0.5) if rules == "2027" else 1.0
    return np.asarray(COST_OF_CAPITAL[rules] * (scr * weights * discount(setup, years + 1)).sum(axis=1))
