"""The rating run, from validated inputs to its tables."""

from levetid.flows.pipelines.tasks import Tasks
from levetid.flows.steps import rating
from levetid.flows.steps.job import Job


def calculate(job: Job, tasks: Tasks) -> None:
    schemes = tasks.run("Count actual and expected deaths", rating.actual_and_expected, job)
    tasks.run("Weigh by credibility", rating.credibility, job, schemes)
