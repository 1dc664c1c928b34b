"""A company pension fund's realisation risk (realisationsrisiko): the simulation, and the rate that it supports."""

from collections.abc import Callable, Sequence
from functools import partial

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text
from levetid.flows.steps import needs
from levetid.flows.steps.analysis import Benchmarked
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.valuing import Coverages
from levetid.settings.analysis import Analysis, RealisationRisk
from levetid.store.runs import Run
from levetid.transforms.analysis.group_result import GroupResult
from levetid.transforms.realisation import documentation
from levetid.transforms.realisation.swing import BATCH, simulate_batch
from levetid.transforms.valuation.assumptions import Setup


def is_simulated(plan: Plan) -> bool:
    settings = plan.settings
    return settings.is_company_fund and settings.realisation_risk.repetitions > 0 and plan.what_if.changes_nothing


def batches(
    plan: Plan, benchmarked: Benchmarked, fitted: Sequence[GroupResult]
) -> dict[str, Callable[[], pl.DataFrame]]:
    """A step for each batch of simulated next years."""
    risk, years = plan.settings.realisation_risk, needs.years_back(plan, plan.settings.analysis.years)
    simulate = partial(simulate_batch, benchmarked.cells, fitted, benchmarked.mortality, seed=risk.seed, window=years)
    return {
        f"batch {batch + 1}": partial(simulate, batch=batch, size=min(BATCH, risk.repetitions - first))
        for batch, first in enumerate(range(0, risk.repetitions, BATCH))
    }


def _unsupported_rate(risk: RealisationRisk, simulated: pl.DataFrame) -> Finding:
    short = simulated.filter(pl.col("supported_rate") > risk.rate)["sex"]
    danish = " og ".join("kvinder" if sex == "female" else "mænd" for sex in short)
    text = Text(
        f"The simulation does not support realisation_risk.rate for {' and '.join(short)} members.",
        f"Simulationen understøtter ikke realisation_risk.rate for {danish}.",
    )
    return warning("settings", "realisation_rate_supported", len(short) * risk.is_lowered, text)


def document(
    coverages: Coverages,
    setup: Setup,
    benchmarked: Benchmarked,
    fitted: Sequence[GroupResult],
    simulated: Sequence[pl.DataFrame],
    analysis: Analysis,
    risk: RealisationRisk,
) -> Output:
    tables = documentation.document(
        coverages.valuer,
        setup,
        fitted,
        benchmarked.mortality,
        analysis.form,
        analysis.female_share,
        pl.concat(simulated),
        seed=risk.seed,
        rate_used=setup.assumptions.realisation_rate,
        threads=coverages.threads,
    )
    return Output(tables, [_unsupported_rate(risk, tables["realisation_risk"])])


def check_lowered_rate(risk: RealisationRisk, analysed: Run | None) -> Output:
    """A quarter makes no simulation of its own, and leans on that of its analysis."""
    if analysed and "realisation_risk" in analysed.tables:
        return Output(findings=[_unsupported_rate(risk, analysed.table("realisation_risk"))])
    text = Text(
        "realisation_risk.rate is under 5%, but no annual run documents it. "
        "Make or adopt one that has the simulation, or remove the setting.",
        "realisation_risk.rate er under 5 %, men ingen årskørsel dokumenterer satsen. "
        "Lav eller vedtag en kørsel med simulationen, eller fjern indstillingen.",
    )
    return Output(findings=[warning("settings", "realisation_rate_supported", 1, text)])
