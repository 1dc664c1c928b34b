"""The rating run: pull, validate, count actual and expected deaths, weigh by credibility, publish."""

import datetime

from levetid.flows.pipelines.common import publish, pull
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import needs, rating, validating
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.workspace import Workspace
from levetid.store.record import Days, Facts
from levetid.store.runs import Run


def run(asked: Plan, work: Workspace, steps: Steps) -> Run:
    plan, inputs = pull(asked, work, steps)
    made = steps.run("Validate inputs", validating.validate_inputs, plan, inputs, work)

    years, stage = needs.years_back(plan, plan.settings.rating.years), "Count actual and expected deaths"
    if "covers" in inputs.recorded:
        counted, observed = steps.run(stage, rating.count_from_covers, plan, inputs.tables, work.warehouse, years)
    else:
        rows, scale = inputs.tables["scheme_experience"], plan.what_if.mortality_scale
        counted, observed = steps.run(stage, rating.count_as_given, rows, years, scale)
    yearly = observed.tables["rating_years"]
    rated = steps.run(
        "Weigh by credibility", rating.credibility, yearly, counted.schemes, plan.settings.rating, plan.previous
    )

    window = Days(first_day=datetime.date(years[0], 1, 1), last_day=datetime.date(years[-1], 12, 31))
    facts = Facts(window=window, pricing=counted.pricing, filed=counted.filed)
    return publish(plan, inputs, facts, made + observed + rated, work, steps)
