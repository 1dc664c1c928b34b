"""The mortality that is filed, and a what-if's scaling of any mortality."""

from dataclasses import dataclass, replace

from levetid.findings.finding import Finding
from levetid.findings.text import Text
from levetid.flows.steps import needs
from levetid.flows.steps.output import warning
from levetid.flows.steps.plan import Plan
from levetid.settings.bases import Tables, group_recipes
from levetid.store import setups
from levetid.store.in_force import model_facts
from levetid.store.record import FiledFacts
from levetid.transforms.mortality import Basis, scaled
from levetid.transforms.valuation.assumptions import Mortalities


@dataclass(frozen=True)
class FiledMortality:
    mortalities: Mortalities
    facts: FiledFacts
    findings: list[Finding]


def scaled_basis(basis: Basis, factor: float) -> Basis:
    if factor == 1:
        return basis
    return {sex: {status: scaled(own, factor) for status, own in statuses.items()} for sex, statuses in basis.items()}


def all_scaled(mortalities: Mortalities, factor: float) -> Mortalities:
    groups = {name: scaled_basis(basis, factor) for name, basis in mortalities.groups.items()}
    return replace(mortalities, fund=scaled_basis(mortalities.fund, factor), groups=groups)


def filed(plan: Plan, tables: Tables) -> FiledMortality:
    """The adopted run's model, or until there is one, what the settings give."""
    recipes = needs.filed_recipes(plan, tables)
    findings = [finding for recipe in recipes.values() for finding in recipe.warnings()]
    groups = {name: recipe.basis(tables) for name, recipe in recipes.items() if name is not None}
    if (adopted := plan.adopted) is None:
        facts = FiledFacts.model_validate(recipes[None].facts())
        return FiledMortality(Mortalities(recipes[None].basis(tables), groups), facts, findings)
    own = group_recipes(plan.settings, 0)
    if plan.flow != "rating" and (replaced := [name for name in own if name not in groups]):
        text = Text(
            "The adopted mortality replaces the filed mortality of {names}. "
            "Remove it from the settings, or set the group's keep_filed = true.",
            "Den vedtagne dødelighed erstatter den anmeldte for {names}. "
            "Fjern den fra indstillingerne, eller sæt gruppens keep_filed = true.",
        ).format(names=", ".join(replaced))
        findings.append(warning("settings", "group_mortality_replaced", len(replaced), text))
    facts = model_facts(adopted.record, adopted.table("parameters"))
    return FiledMortality(Mortalities(setups.read_model(adopted), groups), facts, findings)
