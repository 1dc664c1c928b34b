"""Mortality by amounts, and what the provisions would be if it held."""

from collections.abc import Mapping

import polars as pl

from levetid.findings.text import Text, figure
from levetid.flows.steps.effects import Effect
from levetid.flows.steps.output import Output, warning
from levetid.sql import moves
from levetid.sql.experience import Window
from levetid.sql.warehouse import Warehouse
from levetid.transforms.analysis import amounts
from levetid.transforms.analysis.longevity_stress import each_table
from levetid.transforms.mortality import Basis, scaled
from levetid.transforms.valuation.assumptions import Mortalities

_TABLE = "mortality_by_amounts"
_LACKING = Text(
    "{share} of the exposure and {deaths} deaths have no weight above zero, and are left out of mortality by amounts.",
    "{share} af eksponeringen og {deaths} dødsfald har ingen vægt over nul og er udeladt af beløbsvægtningen.",
)
_REMOVED = Text(
    "Those with no weight die far more often than the rest, as when a pension is set to zero at death, so mortality "
    "by amounts is not shown. Give the dead the weight that they had when alive.",
    "Personer uden vægt dør langt oftere end de øvrige, som når pensionen nulstilles ved død, så den beløbsvægtede "
    "dødelighed vises ikke. Giv de døde den vægt, de havde i live.",
)
_LIGHTER = Text(
    "By amounts, deaths are {ratio} of those expected on the model, which is significantly fewer. "
    "The provisions for life annuities may be short.",
    "Beløbsvægtet udgør dødsfaldene {ratio} af de forventede med modeldødeligheden, hvilket er signifikant færre. "
    "Hensættelserne til livrenter kan være for små.",
)


def compare(warehouse: Warehouse, window: Window, model: Basis) -> Output:
    if "weight" not in moves.columns_given(warehouse):
        return Output()
    cells = moves.weighted_cells(warehouse, window)
    lacking, weighed = cells.filter(fifth=0), cells.filter(pl.col("fifth") > 0)
    share = lacking["exposure"].to_numpy().sum() / (cells["exposure"].to_numpy().sum() or 1)
    text = _LACKING.format(share=figure(share, ".1%"), deaths=figure(lacking["deaths"].to_numpy().sum()))
    removed = amounts.lacking_follows_death(cells, model)
    findings = [
        warning("members", "weight_given", int(share > 0), text),
        warning("members", "weight_kept_at_death", int(removed), _REMOVED),
    ]
    if removed or weighed.is_empty():
        return Output(findings=findings)
    table = amounts.by_amounts(weighed, model)
    whole = table.filter(sex=amounts.ALL, fifth=amounts.ALL).row(0, named=True)
    text = _LIGHTER.format(ratio=figure(whole["ratio"] or 0, ".0%"))
    lighter = warning("results", "model_holds_by_amounts", int((whole["ratio_upper"] or 1) < 1), text)
    return Output({_TABLE: table}, [*findings, lighter])


def _factors(compared: Output) -> dict[str, dict[str, float]]:
    return amounts.factors(compared.tables[_TABLE]) if _TABLE in compared.tables else {}


def mortalities(compared: Output, model: Mortalities) -> dict[str, Mortalities]:
    """The model at each sex's level by amounts, and at either end of its interval."""

    def times(factors: Mapping[str, float]) -> Mortalities:
        return each_table(model, lambda sex, own: scaled(own, factors[sex]))

    return {estimate: times(factors) for estimate, factors in _factors(compared).items()}


def effect(compared: Output, effects: Mapping[str, Effect]) -> Output:
    rows = [
        {"estimate": name, "female_factor": own["female"], "male_factor": own["male"], **effects[name]}
        for name, own in _factors(compared).items()
        if name in effects
    ]
    return Output({"amounts_effect": pl.DataFrame(rows)} if rows else {})
