"""The valuation on each basis, and the tables that are made of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding
from levetid.flows.steps import valuing
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.valuing import Coverages, Valued
from levetid.sql import coverages as staged
from levetid.sql.warehouse import Warehouse
from levetid.store import member_reserves, setups
from levetid.store.draft import Draft
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.comparison import current_mortality_first
from levetid.transforms.valuation.discounting import after_tax
from levetid.transforms.valuation.provisions import changes, provisions

_HALFWAY = "current mortality"


def holdings_file(scratch: Path, basis: str) -> Path:
    return scratch / f"holdings-{basis}"


def valuations(
    coverages: Coverages, setup: Setup, bases: Mapping[str, Mortalities], scratch: Path
) -> dict[str, Callable[[], Valued]]:
    """A step for each basis, and one halfway from filed to model unless that is the model."""
    steps: dict[str, Callable[[], Valued]] = {
        name: partial(valuing.value, coverages, replace(setup, mortality=mortality), holdings_file(scratch, name))
        for name, mortality in bases.items()
    }
    if (halfway := current_mortality_first(bases["filed"], bases["model"])) != bases["model"]:
        steps[_HALFWAY] = partial(valuing.value, coverages, replace(setup, mortality=halfway))
    return steps


def provisions_of(valued: Valued, filed: Valued) -> pl.DataFrame:
    return provisions(valued.summary.groups, filed.summary.groups, valued.summary.setup.assumptions)


def _worthless(warehouse: Warehouse, valued: Valued) -> Finding:
    return Finding(
        "portfolio",
        "benefit_can_be_paid",
        "warning",
        valued.worthless,
        "The benefit can never be paid, since the cover has ended or its event has passed. It is valued at zero.",
        "Check the state, product and ages.",
        places=staged.places_of_coverages(warehouse, valued.worthless_rows) if valued.worthless else (),
    )


def _outsized_margin(by_basis: Mapping[str, Valued]) -> Finding:
    """An SCR that never fell would cost 6% a year, which over a lifetime is about three times itself."""
    outsized = [
        valued.summary.groups["risk_margin_2016"].sum() > 5 * valued.summary.scr.filter(risk="total")["amount"].item()
        for valued in by_basis.values()
    ]
    text = (
        "The risk margin is over five times the SCR. The SCR is projected in proportion to the best estimate, "
        "which today is small beside what it will be. Judge whether that approximation suits this portfolio."
    )
    return warning("results", "risk_margin_in_proportion", sum(outsized), text)


def _stacked(by_basis: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(table.with_columns(basis=pl.lit(basis)) for basis, table in by_basis.items())


def add_up(by_basis: Mapping[str, Valued], warehouse: Warehouse, draft: Draft) -> Output:
    """Each member's figures and each basis's setup are written straight to the draft."""
    filed = by_basis["filed"]
    for basis, valued in by_basis.items():
        setups.write_setup(draft.folder, basis, valued.summary.setup)
    holdings = {basis: holdings_file(draft.scratch, basis) for basis in by_basis}
    member_reserves.write_member_reserves(draft.table_path("coverages"), holdings, draft.table_path("member_reserves"))
    setup = filed.summary.setup
    terms = range(1, len(setup.curve) + 1)
    tables = {
        "reserves": _stacked({basis: provisions_of(one, filed) for basis, one in by_basis.items()}),
        "cash_flows": _stacked({basis: one.summary.cash_flows for basis, one in by_basis.items()}),
        "scr": _stacked({basis: one.summary.scr for basis, one in by_basis.items()}),
        "sensitivities": _stacked({basis: one.summary.sensitivities for basis, one in by_basis.items()}),
        "curve": pl.DataFrame({"term": terms, "rate": setup.curve, "rate_after_tax": after_tax(setup)}),
    }
    return Output(tables, [_worthless(warehouse, filed), _outsized_margin(by_basis)])


def change_of_basis(valued: Mapping[str, Valued]) -> Output:
    """From filed to model: first the current mortality, then the improvements."""
    filed, halfway, model = (
        provisions_of(valued.get(name, valued["model"]), valued["filed"]) for name in ("filed", _HALFWAY, "model")
    )
    return Output({"reserve_changes": changes(filed, [("current_mortality", halfway), ("improvements", model)])})


def check_improvements(coverages: Coverages, on_benchmark: Setup, scratch: Path) -> Output:
    """The model's members, valued again without the fund's own improvements."""
    table = valuing.check_improvements(coverages, on_benchmark, holdings_file(scratch, "model"))
    text = "These members' provisions are lower on the fund's own improvements than on the benchmark's."
    lower = warning("own_improvement", "no_provision_lower", int(table["members_lower"].sum()), text)
    return Output({"improvement_check": table}, [lower])
