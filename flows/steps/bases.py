"""The mortality bases of a run."""

from dataclasses import replace

from levetid.flows.steps import needs
from levetid.flows.steps.job import Job
from levetid.settings import bases
from levetid.store import setups
from levetid.store.runs import Run
from levetid.transforms.mortality import Basis, scaled
from levetid.transforms.valuation.assumptions import Mortalities


def what_if_scaled(job: Job, basis: Basis) -> Basis:
    factor = job.what_if.mortality_scale
    if factor == 1:
        return basis
    return {sex: {status: scaled(own, factor) for status, own in statuses.items()} for sex, statuses in basis.items()}


def all_scaled(job: Job, mortalities: Mortalities) -> Mortalities:
    groups = {name: what_if_scaled(job, basis) for name, basis in mortalities.groups.items()}
    return replace(mortalities, fund=what_if_scaled(job, mortalities.fund), groups=groups)


def _adopted_facts(run: Run) -> dict[str, object]:
    betas: dict[str, dict[str, list[float]]] = {}
    used = run.table("parameters").filter("used").select("sex", "status", "beta1", "beta2", "beta3")
    for sex, status, *own in used.iter_rows():
        betas.setdefault(sex, {})[status] = own
    facts = run.manifest["facts"]
    return {
        "kind": "adopted",
        "benchmark_year": facts["benchmark_year"],
        "form": run.manifest["settings"]["analysis"]["form"],
        "betas": betas,
        "improvements": "own" if facts["own_improvements"] else "benchmark",
    }


def filed(job: Job) -> Mortalities:
    """The adopted run's model, or until there is one, what the settings give."""
    recipes = needs.filed_recipes(job)
    for recipe in recipes.values():
        job.findings += recipe.warnings()
    groups = {name: recipe.basis(job.tables) for name, recipe in recipes.items() if name is not None}
    adopted = job.earlier("adoption")
    if adopted is None:
        job.facts["filed"] = recipes[None].facts()
        return Mortalities(recipes[None].basis(job.tables), groups)
    job.facts["filed"] = _adopted_facts(adopted)
    own = bases.group_recipes(job.settings, 0)
    if job.flow != "rating" and (replaced := [name for name in own if name not in groups]):
        text = (
            f"The adopted mortality replaces the filed mortality of {', '.join(replaced)}. "
            "Remove it from the settings, or set the group's keep_filed = true."
        )
        job.note("warning", "settings", "group_mortality_replaced", len(replaced), text)
    return Mortalities(setups.read_model(adopted), groups)
