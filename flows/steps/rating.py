"""Experience rating: from covers or yearly figures to each scheme's factor."""

import polars as pl

from levetid.flows.steps import bases, needs
from levetid.flows.steps.job import Job
from levetid.sql import schemes as sql_schemes
from levetid.store import setups
from levetid.transforms.credibility import experience, given, rating
from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import valuation_rates


def _pricing(job: Job) -> dict[str, Floats]:
    """The active members' mortality in the last year observed."""
    settings = job.settings.rating
    job.facts["pricing"] = settings.mortality.kind if settings.mortality else settings.basis or "filed"
    if job.facts["pricing"] == "filed":
        basis = bases.filed(job).fund
    elif recipe := needs.pricing_recipe(job):
        job.findings += recipe.warnings() if settings.mortality else []
        basis = recipe.basis(job.tables)
    else:
        analysis = job.earlier("analysis")
        assert analysis is not None
        basis = setups.read_model(analysis)
    scaled = bases.what_if_scaled(job, basis)
    return {sex: valuation_rates(statuses["active"], [job.period_year])[0] for sex, statuses in scaled.items()}


def actual_and_expected(job: Job) -> pl.DataFrame:
    """Write each scheme's years, and return the schemes."""
    years = needs.years_back(job, job.settings.rating.years)
    first, last = years[0], years[-1]
    job.facts["window"] = {"first_day": f"{first}-01-01", "last_day": f"{last}-12-31"}
    if "covers" in job.inputs:
        limit, day_after_exit = job.settings.rating.minimum_sum, job.settings.analysis.death_after_exit
        exposure = sql_schemes.scheme_exposure(job.warehouse, first, last, limit, day_after_exit)
        job.draft.write("rating_years", experience.expected_deaths(exposure, _pricing(job)))
        return sql_schemes.schemes(job.warehouse, first, last)
    rows = job.tables["scheme_experience"].with_columns(pl.col("expected") * job.what_if.mortality_scale)
    yearly, schemes = given.as_given(rows, first, last)
    text = f"Schemes with no row from {first} to {last} get no factor. To rate one, give it a row with 0 expected."
    job.note("warning", "rating", "scheme_outside_window", rows["scheme_id"].n_unique() - len(schemes), text)
    job.draft.write("rating_years", yearly)
    return schemes


def credibility(job: Job, schemes: pl.DataFrame) -> None:
    settings, previous = job.settings.rating, job.earlier("previous")
    rated = rating.rate_schemes(
        job.draft.frames["rating_years"],
        schemes,
        estimator=settings.estimator,
        model=settings.model,
        table=settings.credibility_table,
        overrides={scheme: (own.factor, own.reason) for scheme, own in settings.overrides.items()},
        previous=dict(previous.table("rating_factors")["scheme_id", "factor"].iter_rows()) if previous else {},
    )
    job.draft.write("rating_parameters", rated.parameters)
    job.draft.write("rating_factors", rated.factors)
    for check, count, text in rated.warnings:
        job.note("warning", "rating", check, count, text)
