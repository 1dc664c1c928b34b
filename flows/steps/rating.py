"""Experience rating: from covers or yearly figures to each scheme's factor."""

from dataclasses import dataclass

import polars as pl

from levetid.findings.text import Text
from levetid.flows.steps import bases, needs
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.settings.bases import Tables
from levetid.settings.rating import Rating
from levetid.sql import schemes as covers
from levetid.sql.warehouse import Warehouse
from levetid.store import setups
from levetid.store.record import FiledFacts
from levetid.store.runs import Run
from levetid.transforms.credibility import experience, given, rating
from levetid.transforms.mortality import valuation_rates


@dataclass(frozen=True)
class Counted:
    """`pricing` names the mortality of the expected deaths, unless the fund gave them."""

    schemes: pl.DataFrame
    pricing: str | None = None
    filed: FiledFacts | None = None


def count_from_covers(plan: Plan, tables: Tables, warehouse: Warehouse, years: range) -> tuple[Counted, Output]:
    """Expected deaths are on the active members' mortality in the last year observed."""
    settings, facts, findings = plan.settings.rating, None, []
    pricing = settings.mortality.kind if settings.mortality else settings.basis or "filed"
    if pricing == "filed":
        filed = bases.filed(plan, tables)
        basis, facts, findings = filed.mortalities.fund, filed.facts, filed.findings
    elif recipe := needs.pricing_recipe(plan, tables):
        basis, findings = recipe.basis(tables), recipe.warnings() if settings.mortality else []
    else:
        assert plan.analysis is not None
        basis = setups.read_model(plan.analysis)
    scaled = bases.scaled_basis(basis, plan.what_if.mortality_scale)
    rates = {sex: valuation_rates(statuses["active"], [years[-1]])[0] for sex, statuses in scaled.items()}
    day_after_exit = plan.settings.analysis.death_after_exit
    exposure = covers.scheme_exposure(warehouse, years[0], years[-1], settings.minimum_sum, day_after_exit)
    counted = Counted(covers.schemes(warehouse, years[0], years[-1]), pricing, facts)
    return counted, Output({"rating_years": experience.expected_deaths(exposure, rates)}, findings)


def count_as_given(rows: pl.DataFrame, years: range, mortality_scale: float) -> tuple[Counted, Output]:
    first, last = years[0], years[-1]
    yearly, schemes = given.as_given(rows.with_columns(pl.col("expected") * mortality_scale), first, last)
    text = Text(
        f"Schemes with no row from {first} to {last} get no factor. To rate one, give it a row with 0 expected.",
        f"Ordninger uden rækker fra {first} til {last} får ingen faktor. "
        "Giv en ordning en række med 0 forventede dødsfald for at tarifere den.",
    )
    outside = warning("rating", "scheme_outside_window", rows["scheme_id"].n_unique() - len(schemes), text)
    return Counted(schemes), Output({"rating_years": yearly}, [outside])


def credibility(yearly: pl.DataFrame, schemes: pl.DataFrame, settings: Rating, previous: Run | None) -> Output:
    rated = rating.rate_schemes(
        yearly,
        schemes,
        estimator=settings.estimator,
        model=settings.model,
        table=settings.credibility_table,
        overrides={scheme: (own.factor, own.reason) for scheme, own in settings.overrides.items()},
        previous=dict(previous.table("rating_factors")["scheme_id", "factor"].iter_rows()) if previous else {},
    )
    return Output(
        {"rating_parameters": rated.parameters, "rating_factors": rated.factors},
        (warning("rating", *one) for one in rated.warnings),
    )
