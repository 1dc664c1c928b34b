"""A quarter's movement: one valuation for each cause, from the previous quarter's to this one's."""

from collections.abc import Mapping

from levetid.flows.steps import reserves
from levetid.flows.steps.output import Output
from levetid.flows.steps.valuing import Coverages, Valued
from levetid.store import setups
from levetid.store.runs import Run
from levetid.transforms.valuation import comparison
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.products import term_runs_from_now
from levetid.transforms.valuation.provisions import changes

Causes = dict[str, tuple[Coverages, Setup]]


def causes(previous: Run | None, coverages: Coverages, setup: Setup) -> Causes:
    """The portfolio and setup after each cause. The last is this quarter's own."""
    if previous is None:
        return {}
    old_groups = previous.table("reserves")["investment_group"].to_list()
    before = comparison.with_new_groups(setups.read_setup(previous, "filed"), setup, old_groups)
    steps = comparison.movement(before, setup)
    time = steps.pop("time")
    later = {cause: (coverages, step) for cause, step in steps.items()}
    if previous.pruned:
        return {"time_and_portfolio": later.pop("portfolio"), **later}
    running = tuple(name for name, product in before.assumptions.products.items() if term_runs_from_now(product))
    aged = Coverages(previous.table_path("coverages"), coverages.threads, (before.date, setup.date, running))
    return {"time": (aged, time), **later}


def _valued_under(all_causes: Causes) -> dict[str, str]:
    """A cause shares its valuation with the last one that is the same: `filed`, if that is this quarter's."""
    names = [*list(all_causes)[:-1], "filed"]
    steps = list(zip(names, all_causes.values(), strict=False))
    return {cause: [name for name, other in steps if other == step][-1] for cause, step in all_causes.items()}


def distinct(all_causes: Causes) -> Causes:
    """Those that need a valuation of their own."""
    return {cause: all_causes[cause] for cause, name in _valued_under(all_causes).items() if name == cause}


def split(previous: Run, all_causes: Causes, valued: Mapping[str, Valued]) -> Output:
    steps = [
        (cause, reserves.provisions_of(valued[name], valued[name])) for cause, name in _valued_under(all_causes).items()
    ]
    return Output({"reserve_changes": changes(previous.table("reserves"), steps)})
