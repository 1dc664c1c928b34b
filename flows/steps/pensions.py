"""What the model mortality does to the pensions of members who save at market rate."""

from dataclasses import replace

from levetid.flows.steps.output import Output
from levetid.flows.steps.valuing import Coverages
from levetid.transforms.valuation import pensions
from levetid.transforms.valuation.assumptions import Mortalities, Setup


def has_market_rate(setup: Setup) -> bool:
    return any(terms.market_rate for terms in setup.assumptions.groups.values())


def pension_changes(coverages: Coverages, model: Setup, filed: Mortalities) -> Output:
    """There is no table unless someone saves for a life pension at market rate."""
    table = pensions.pension_changes(coverages.valuer.portfolio, replace(model, mortality=filed), model)
    return Output({"pension_changes": table} if len(table) else {})
