"""What the annual and the quarterly run share: tie the portfolio to the books, value it, and add up provisions."""

from collections.abc import Mapping

from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import continuity, reconciliation, reserves, shocks, valuing
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.valuing import Coverages, Job, Valued
from levetid.flows.steps.workspace import Workspace
from levetid.transforms.valuation.assumptions import Mortalities, Setup


def value_reserves(
    plan: Plan,
    inputs: Inputs,
    coverages: Coverages,
    setup: Setup,
    bases: Mapping[str, Mortalities],
    unshocked: Setup,
    work: Workspace,
    steps: Steps,
    further: Mapping[str, Job] | None = None,
) -> tuple[Output, dict[str, Valued]]:
    """Returns the valuation of each basis, of `shocks.UNSHOCKED` and of each `further` job, among others."""
    setups = reserves.on_each_basis(setup, bases)
    totals, made = steps.run("Compare with the previous quarter", continuity.of_portfolio, plan, inputs.tables, work)
    sensitive = shocks.with_sensitivities(plan, bases, totals.filter(item="coverages")["ours"].item())
    shifts = shocks.of_rates(plan, sensitive)
    filed = coverages, setups["filed"], shifts.get("filed", ())
    made += steps.run("Reconcile with the books", reconciliation.reconcile, plan, *filed, totals, work)

    setups |= shocks.of_what_if(plan, unshocked)
    setups |= shocks.of_mortality({basis: setups[basis] for basis in sensitive})
    jobs = {name: (coverages, own) for name, own in setups.items()} | dict(further or {})
    holdings = {basis: reserves.holdings_file(work.draft.scratch, basis) for basis in bases}
    valued = valuing.for_every_job(jobs, steps.spread("Value reserves", valuing.distinct(jobs, holdings, shifts)))

    made += steps.run("Add up provisions", reserves.add_up, list(bases), valued, work.warehouse, work.draft)
    return made + shocks.effect(plan, valued), valued
