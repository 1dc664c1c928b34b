"""The quarterly run, from validated inputs to its tables."""

from functools import partial

from levetid.flows.pipelines.tasks import Tasks
from levetid.flows.steps import analysis, movement, needs, reserves, valuing
from levetid.flows.steps.job import Job


def calculate(job: Job, tasks: Tasks) -> None:
    coverages = tasks.run("Stage the portfolio", reserves.stage_portfolio, job)
    filed = tasks.run("Find the mortality in force", analysis.mortality_in_force, job)
    if window := needs.window(job):
        tasks.run("Compare actual and expected deaths", analysis.actual_against_expected, job, window, filed)
    setup = tasks.run("Set the assumptions", reserves.setup_on, job, filed)
    if job.settings.is_company_fund and job.settings.realisation_risk.is_lowered:
        tasks.run("Check the realisation rate", reserves.check_lowered_rate, job)

    causes = tasks.run("Find the previous quarter", movement.causes, job, coverages, setup)
    valuations = {name: partial(valuing.value, *step) for name, step in movement.distinct(causes).items()}
    valuations["filed"] = partial(valuing.value, coverages, setup, reserves.holdings_file(job, "filed"))
    valued = tasks.spread("Value reserves", valuations)
    tasks.run("Add up provisions", reserves.write_reserves, job, {"filed": valued["filed"]})
    if causes:
        tasks.run("Split the movement", movement.write_movement, job, causes, valued)
