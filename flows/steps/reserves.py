"""The valuation on each basis, and the tables that are made of it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text
from levetid.flows.steps import shocks, valuing
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.shocks import UNSHOCKED
from levetid.flows.steps.valuing import Coverages, Valued
from levetid.sql import coverages as staged
from levetid.sql.warehouse import Warehouse
from levetid.store import member_reserves, setups
from levetid.store.draft import Draft
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.comparison import current_mortality_first
from levetid.transforms.valuation.discounting import after_tax
from levetid.transforms.valuation.provisions import Provisions, changes, provisions

_HALFWAY = "current mortality"


def holdings_file(scratch: Path, basis: str) -> Path:
    return scratch / f"holdings-{basis}"


def on_each_basis(setup: Setup, bases: Mapping[str, Mortalities]) -> dict[str, Setup]:
    """With one halfway from filed to model, if there is a model."""
    halfway = {_HALFWAY: current_mortality_first(bases["filed"], bases["model"])} if "model" in bases else {}
    return {name: replace(setup, mortality=mortality) for name, mortality in {**bases, **halfway}.items()}


def provisions_of(valued: Valued, unshocked: Valued) -> pl.DataFrame:
    """The table `reserves` for one valuation, measured from the filed basis as it is without any what-if."""
    return provisions(valued.summary.position, unshocked.summary.position).reserves


def _worthless(warehouse: Warehouse, valued: Valued) -> Finding:
    return Finding(
        "portfolio",
        "benefit_can_be_paid",
        "warning",
        valued.worthless,
        Text(
            "The benefit can never be paid, since the cover has ended or its event has passed. It is valued at zero.",
            "Ydelsen kan aldrig komme til udbetaling, da dækningen er udløbet eller begivenheden indtruffet. "
            "Den er opgjort til nul.",
        ),
        Text("Check the state, product and ages.", "Kontrollér tilstand, grundform og aldre."),
        places=staged.places_of_coverages(warehouse, valued.worthless_rows) if valued.worthless else (),
    )


def _outsized_margin(by_basis: Mapping[str, Provisions]) -> Finding:
    """An SCR that never fell would cost 6% a year, which over a lifetime is about three times itself."""
    outsized = [
        made.reserves["risk_margin"].sum() > 5 * made.scr.filter(risk="for_risk_margin")["amount"].item()
        for made in by_basis.values()
    ]
    text = Text(
        "The risk margin is over five times the SCR. The SCR is projected in proportion to the best estimate, "
        "which today is small beside what it will be. Judge whether that approximation suits this portfolio.",
        "Risikomargenen er over fem gange solvenskapitalkravet. Kravet fremskrives proportionalt med bedste skøn, "
        "som i dag er lille i forhold til senere år. Det bør vurderes, om tilnærmelsen passer til bestanden.",
    )
    return warning("results", "risk_margin_in_proportion", sum(outsized), text)


def _balances_at_market_rate(setup: Setup) -> list[Finding]:
    terms, balances = setup.assumptions, setup.assumptions.balances
    amounts = [*balances.collective_bonus_potential.items(), *balances.claims_provision.items()]
    names = sorted({name for name, amount in amounts if amount and terms.terms_of(name).market_rate})
    text = Text(
        "At market rate the provision is the savings alone, so the bonus potential and claims provision given for "
        "{names} are left out. Move them to another investment group.",
        "I markedsrente er hensættelsen alene opsparingen, så bonuspotentiale og erstatningshensættelse for {names} "
        "er udeladt. Flyt dem til en anden investeringsgruppe.",
    ).format(names=", ".join(names))
    return [warning("balances", "amount_at_market_rate", len(names), text)] if names else []


def _stacked(by_basis: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(table.with_columns(basis=pl.lit(basis)) for basis, table in by_basis.items())


def add_up(bases: list[str], valued: Mapping[str, Valued], warehouse: Warehouse, draft: Draft) -> Output:
    """Each member's figures and each basis's setup are written straight to the draft."""
    by_basis = {basis: valued[basis].summary for basis in bases}
    for basis, summary in by_basis.items():
        setups.write_setup(draft.folder, basis, summary.setup)
    holdings = {basis: holdings_file(draft.scratch, basis) for basis in bases}
    member_reserves.write_member_reserves(draft.table_path("coverages"), holdings, draft.table_path("member_reserves"))
    setup, unshocked = by_basis["filed"].setup, valued[UNSHOCKED].summary.position
    made = {basis: provisions(summary.position, unshocked) for basis, summary in by_basis.items()}
    terms = range(1, len(setup.curve) + 1)
    found = {
        "reserves": _stacked({basis: one.reserves for basis, one in made.items()}),
        "cash_flows": _stacked({basis: summary.cash_flows for basis, summary in by_basis.items()}),
        "scr": _stacked({basis: one.scr for basis, one in made.items()}),
        "sensitivities": _stacked({basis: shocks.sensitivities(basis, valued) for basis in bases}),
        "curve": pl.DataFrame({"term": terms, "rate": setup.curve, "rate_after_tax": after_tax(setup)}),
    }
    findings = [_worthless(warehouse, valued["filed"]), _outsized_margin(made), *_balances_at_market_rate(setup)]
    return Output(found, findings)


def change_of_basis(valued: Mapping[str, Valued]) -> Output:
    """From filed to model: first the current mortality, then the improvements."""
    filed, halfway, model = (provisions_of(valued[name], valued[UNSHOCKED]) for name in ("filed", _HALFWAY, "model"))
    return Output({"reserve_changes": changes(filed, [("current_mortality", halfway), ("improvements", model)])})


def check_improvements(coverages: Coverages, on_benchmark: Setup, scratch: Path) -> Output:
    """The model's members, valued again without the fund's own improvements."""
    table = valuing.check_improvements(coverages, on_benchmark, holdings_file(scratch, "model"))
    text = Text(
        "These members' provisions are lower on the fund's own improvements than on the benchmark's.",
        "Disse medlemmers hensættelser er lavere med egne levetidsforbedringer end med benchmark.",
    )
    lower = warning("own_improvement", "no_provision_lower", int(table["members_lower"].sum()), text)
    return Output({"improvement_check": table}, [lower])
