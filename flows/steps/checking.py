"""`levetid check`: read and validate, and publish nothing."""

import datetime
from collections.abc import Callable

from levetid.flows.steps import job as jobs
from levetid.flows.steps import needs, pulling, validating
from levetid.flows.steps.errors import refusing
from levetid.flows.steps.request import Request
from levetid.settings import assumptions
from levetid.sources.reading.describe import describe
from levetid.store.layout import Store
from levetid.transforms.valuation.assumptions import Balances


def _newest_year(job: jobs.Job) -> int:
    for name in ("experience", "scheme_experience"):
        if name in job.tables and isinstance(year := job.tables[name]["year"].max(), int):
            return year
    return job.settings.analysis.benchmark_year or needs.newest_benchmark(job, datetime.date.today().year - 1)


def check(request: Request, store: Store, show: Callable[[str], None]) -> None:
    """How each file was understood is shown before any refusal, since it is often the explanation."""
    with refusing(store), jobs.start(request, store) as job:
        for name, (source, files) in pulling.find_inputs(job).items():
            pulling.read(job, name, source, files)
            show("\n".join(describe(job.warehouse.readings[name])))
        if job.year is None and (needs.analyses(job) or needs.rates(job)):
            job.year = _newest_year(job)
        validating.validate_inputs(job)
        if needs.values(job):
            assumptions.assumptions_at(job.settings, job.valuation_date, Balances(), members=10**9)
            validating.investment_groups(job)
        if needs.analyses(job) or needs.values(job):
            job.findings += [found for recipe in needs.filed_recipes(job).values() for found in recipe.warnings()]
        for finding in job.findings:
            if finding.count:
                show(f"{finding.severity.capitalize()}: {finding}")
        for path in validating.keep_offending_rows(job):
            show(f"The rows warned of are in {path}")
        period = [f"the year {job.year}"] * bool(job.year) + [f"the date {job.date}"] * bool(job.date)
        show(f"The inputs pass for {' and '.join(period)}.")
