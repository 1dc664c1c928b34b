"""Before and after the valuations: the portfolio and setup that they take, and the tables made of them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding
from levetid.flows.steps import analysis, validating
from levetid.flows.steps.job import Job
from levetid.flows.steps.valuing import Coverages, Valued
from levetid.settings import assumptions as settings_assumptions
from levetid.sql import coverages
from levetid.store import member_reserves, setups
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.discounting import after_tax
from levetid.transforms.valuation.provisions import changes, provisions

_TERMS_SHOWN = (
    "tax_rate discounting fee premium_cost reserve_cost surrender_charge ibns_factor realisation_rate risk_margin_rules"
)


def stage_portfolio(job: Job) -> Coverages:
    path = job.draft.table_path("coverages")
    coverages.write_coverages(job.warehouse, path)
    member, rows = pl.col("member_id"), member_reserves.scan(path)
    counts = rows.select(members=member.ne_missing(member.shift()).sum(), coverages=pl.len()).collect()
    job.facts["valuation"] = counts.row(0, named=True) | {"groups": validating.investment_groups(job)}
    return Coverages(path, job.settings.compute.threads)


def setup_on(job: Job, mortality: Mortalities) -> Setup:
    facts, date = job.facts["valuation"], job.valuation_date
    balances = settings_assumptions.balances_of(job.tables.get("balances"), facts["groups"])
    assumptions = settings_assumptions.assumptions_at(job.settings, date, balances, analysis.members(job))
    facts |= {name: getattr(assumptions, name) for name in _TERMS_SHOWN.split()} | {
        "scr": "standard_formula" if balances.scr is None else "balances",
        "groups_without_bonus": [name for name in facts["groups"] if not assumptions.terms_of(name).bonus],
    }
    curve = job.tables["curve"].filter(pl.col("term") > 0).sort("term")["rate"] + job.what_if.curve_shift
    return Setup(date, tuple(curve), mortality, assumptions)


def holdings_file(job: Job, basis: str) -> Path:
    return job.draft.scratch / f"holdings-{basis}"


def provisions_of(valued: Valued, filed: Valued) -> pl.DataFrame:
    return provisions(valued.summary.groups, filed.summary.groups, valued.summary.setup.assumptions)


def _warn_of_worthless(job: Job, valued: Valued) -> None:
    job.findings.append(
        Finding(
            "portfolio",
            "benefit_can_be_paid",
            "warning",
            valued.worthless,
            "The benefit can never be paid, since the cover has ended or its event has passed. It is valued at zero.",
            "Check the state, product and ages.",
            places=coverages.places_of_coverages(job.warehouse, valued.worthless_rows) if valued.worthless else (),
        )
    )


def _warn_of_outsized_margin(job: Job, by_basis: Mapping[str, Valued]) -> None:
    """An SCR that never fell would cost 6% a year, which over a lifetime is about three times itself."""
    outsized = [
        valued.summary.groups["risk_margin_2016"].sum() > 5 * valued.summary.scr.filter(risk="total")["amount"].item()
        for valued in by_basis.values()
    ]
    text = (
        "The risk margin is over five times the SCR. The SCR is projected in proportion to the best estimate, "
        "which today is small beside what it will be. Judge whether that approximation suits this portfolio."
    )
    job.note("warning", "results", "risk_margin_in_proportion", sum(outsized), text)


def write_reserves(job: Job, by_basis: Mapping[str, Valued]) -> None:
    draft, filed = job.draft, by_basis["filed"]
    _warn_of_worthless(job, filed)
    _warn_of_outsized_margin(job, by_basis)
    parts = {
        "reserves": [provisions_of(valued, filed) for valued in by_basis.values()],
        **{
            name: [getattr(valued.summary, name) for valued in by_basis.values()]
            for name in ("cash_flows", "scr", "sensitivities")
        },
    }
    for name, tables in parts.items():
        labelled = (table.with_columns(basis=pl.lit(basis)) for basis, table in zip(by_basis, tables, strict=True))
        draft.write(name, pl.concat(labelled))
    for basis, valued in by_basis.items():
        setups.write_setup(draft.folder, basis, valued.summary.setup)
    setup = filed.summary.setup
    terms = range(1, len(setup.curve) + 1)
    draft.write("curve", pl.DataFrame({"term": terms, "rate": setup.curve, "rate_after_tax": after_tax(setup)}))
    holdings = {basis: holdings_file(job, basis) for basis in by_basis}
    member_reserves.write_member_reserves(draft.table_path("coverages"), holdings, draft.table_path("member_reserves"))


def write_changes(job: Job, start: pl.DataFrame, steps: Sequence[tuple[str, pl.DataFrame]]) -> None:
    job.draft.write("reserve_changes", changes(start, steps))


def write_improvement_check(job: Job, table: pl.DataFrame) -> None:
    job.draft.write("improvement_check", table)
    text = "These members' provisions are lower on the fund's own improvements than on the benchmark's."
    job.note("warning", "own_improvement", "no_provision_lower", int(table["members_lower"].sum()), text)


def _warn_of_unsupported_rate(job: Job, simulated: pl.DataFrame) -> None:
    risk = job.settings.realisation_risk
    short = simulated.filter(pl.col("supported_rate") > risk.rate)["sex"]
    text = f"The simulation does not support realisation_risk.rate for {' and '.join(short)} members."
    job.note("warning", "settings", "realisation_rate_supported", len(short) * risk.is_lowered, text)


def write_realisation_risk(job: Job, tables: Mapping[str, pl.DataFrame]) -> None:
    for name, table in tables.items():
        job.draft.write(name, table)
    _warn_of_unsupported_rate(job, tables["realisation_risk"])


def check_lowered_rate(job: Job) -> None:
    """A quarter makes no simulation of its own, and leans on that of its analysis."""
    analysed = job.earlier("analysis")
    if analysed and "realisation_risk" in analysed.tables:
        _warn_of_unsupported_rate(job, analysed.table("realisation_risk"))
        return
    text = (
        "realisation_risk.rate is under 5%, but no annual run documents it. "
        "Make or adopt one that has the simulation, or remove the setting."
    )
    job.note("warning", "settings", "realisation_rate_supported", 1, text)
