"""The annual run, from validated inputs to its tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from levetid.flows.pipelines.tasks import Tasks
from levetid.flows.steps import analysis, needs, reserves, valuing
from levetid.flows.steps.job import Job
from levetid.flows.steps.valuing import Coverages
from levetid.transforms.analysis.group_result import GroupResult, analyse_group
from levetid.transforms.realisation.swing import BATCH, simulate_batch
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.comparison import current_mortality_first


def _value(job: Job, tasks: Tasks, coverages: Coverages, setup: Setup, bases: dict[str, Mortalities]) -> None:
    mortalities = bases | {"current mortality": current_mortality_first(bases["filed"], bases["model"])}
    holdings = {name: reserves.holdings_file(job, name) for name in bases}
    if mortalities["current mortality"] == bases["model"]:
        del mortalities["current mortality"]
    valued = tasks.spread(
        "Value reserves",
        {
            name: partial(valuing.value, coverages, replace(setup, mortality=mortality), holdings.get(name))
            for name, mortality in mortalities.items()
        },
    )
    tasks.run("Add up provisions", reserves.write_reserves, job, {name: valued[name] for name in bases})
    filed, halfway, model = (
        reserves.provisions_of(valued.get(name, valued["model"]), valued["filed"])
        for name in ("filed", "current mortality", "model")
    )
    reserves.write_changes(job, filed, [("current_mortality", halfway), ("improvements", model)])


def _document_realisation_risk(
    job: Job, tasks: Tasks, coverages: Coverages, setup: Setup, cells: pl.DataFrame, results: Sequence[GroupResult]
) -> None:
    risk, benchmark = job.settings.realisation_risk, analysis.benchmark(job)
    years = needs.years_back(job, job.settings.analysis.years)
    simulate = partial(simulate_batch, cells, results, benchmark, seed=risk.seed, window=years)
    batches = {
        f"batch {batch + 1}": partial(simulate, batch=batch, size=min(BATCH, risk.repetitions - first))
        for batch, first in enumerate(range(0, risk.repetitions, BATCH))
    }
    document = partial(
        valuing.document_realisation_risk,
        coverages,
        setup,
        results,
        benchmark,
        form=job.settings.analysis.form,
        female_share=job.settings.analysis.female_share,
        simulated=pl.concat(tasks.spread("Simulate next year", batches).values()),
        seed=risk.seed,
    )
    reserves.write_realisation_risk(job, tasks.spread("Document realisation risk", {"": document})[""])


def calculate(job: Job, tasks: Tasks) -> None:
    window = needs.window(job)
    assert window is not None
    tasks.run("Measure exposure", analysis.measure_exposure, job, window)
    coverages = tasks.run("Stage the portfolio", reserves.stage_portfolio, job) if needs.values(job) else None

    cells = tasks.run("Set against the benchmark", analysis.cells, job)
    tests = {
        f"{group.sex} {group.status}": partial(analyse_group, cells, group, **terms)
        for group, terms in analysis.group_terms(job).items()
    }
    results = list(tasks.spread("Test and fit", tests).values())
    bases = tasks.run("Apply improvements", analysis.project_mortality, job, results)
    tasks.run("Find life expectancies", analysis.life_expectancies, job, bases)
    tasks.run("Gather evidence", analysis.gather_evidence, job, cells, results, bases["filed"])
    if coverages is None:
        return

    setup = tasks.run("Set the assumptions", reserves.setup_on, job, bases["model"])
    _value(job, tasks, coverages, setup, bases)
    if job.facts["own_improvements"]:
        plain = replace(setup, mortality=analysis.on_benchmark_improvements(job, results, bases["filed"]))
        check = partial(valuing.check_improvements, coverages, plain, reserves.holdings_file(job, "model"))
        reserves.write_improvement_check(job, tasks.spread("Check own improvements", {"": check})[""])
    if job.settings.is_company_fund and job.settings.realisation_risk.repetitions and job.what_if.changes_nothing:
        _document_realisation_risk(job, tasks, coverages, setup, cells, results)
