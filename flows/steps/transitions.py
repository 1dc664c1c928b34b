"""The assumptions on disablement, recovery, surrender and free policy, set against the member records."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text, figure
from levetid.flows.steps import needs
from levetid.flows.steps.effects import UNVALUED, Effect
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.settings import assumptions, pasting
from levetid.settings.analysis import USUAL_PENSION_AGE
from levetid.sql import moves
from levetid.sql.tables import TABLES
from levetid.sql.warehouse import Warehouse
from levetid.transforms.analysis import transitions
from levetid.transforms.analysis.transitions import SETTINGS, Tested
from levetid.transforms.valuation.assumptions import Setup

# The columns of members that can show each transition.
_SHOWN_BY = {
    "disablement": {"disability_date", "status"},
    "recovery": {"status"},
    "surrender": {"exit_reason"},
    "free_policy": {"free_policy_date"},
}
_ASKING = {"status", "exit_reason", "free_policy_date", "pension_age"}
_MOVES = {
    "disablement": Text("disablements", "invalideringer"),
    "recovery": Text("recoveries", "reaktiveringer"),
    "surrender": Text("surrenders", "genkøb"),
    "free_policy": Text("free policies", "overgange til fripolice"),
}


@dataclass(frozen=True)
class Compared:
    """`tested` has each transition that the records show. `outcomes` is empty unless the fund has asked for a verdict.

    A fund asks by giving any of the columns that are there only for this, or `analysis.pension_age`.
    """

    tested: dict[str, Tested] = field(default_factory=dict)
    outcomes: dict[str, str] = field(default_factory=dict)
    unexplained_exits: int = 0


def _date(plan: Plan) -> datetime.date:
    return plan.date or datetime.date(plan.period_year, 12, 31)


def compare(plan: Plan, warehouse: Warehouse) -> Compared:
    given, window, pension_age = (
        moves.columns_given(warehouse),
        needs.analysis_window(plan),
        plan.settings.analysis.pension_age,
    )
    terms = assumptions.terms_at(plan.settings, _date(plan))
    asked = bool(given & _ASKING) or pension_age is not None
    wanted = [name for name, columns in _SHOWN_BY.items() if given & columns and (asked or SETTINGS[name] in terms)]
    tested = {}
    if wanted:
        cells = moves.transitions(warehouse, window, wanted, pension_age or USUAL_PENSION_AGE)
        shown = [name for name in wanted if cells.filter(transition=name)["actual"].sum()]
        tested = {
            name: transitions.assess(cells.filter(transition=name), terms.get(SETTINGS[name], {})) for name in shown
        }
    if not asked:
        return Compared(tested)

    def outcome(name: str) -> str:
        if name not in tested:
            return "untested"
        if SETTINGS[name] not in terms and not needs.values(plan):
            return "not_assumed"
        return "off" if tested[name].p_value < transitions.LEVEL else "holds"

    exits = moves.unexplained_exits(warehouse, window) if "surrender" in tested else 0
    return Compared(tested, {name: outcome(name) for name in SETTINGS}, exits)


def _proposals(compared: Compared) -> dict[str, transitions.BySex]:
    off = [name for name, outcome in compared.outcomes.items() if outcome == "off"]
    return {name: proposal for name in off if (proposal := compared.tested[name].proposal)}


def refitted(compared: Compared, setup: Setup) -> dict[str, Setup]:
    """The setup with each proposal alone."""
    return {
        name: replace(setup, assumptions=replace(setup.assumptions, **{SETTINGS[name]: proposal}))  # type: ignore[arg-type]
        for name, proposal in _proposals(compared).items()
    }


def _findings(compared: Compared, verdicts: pl.DataFrame) -> list[Finding]:
    off = Text(
        "The records show {actual} {moves} where {expected} were expected, and valuation.{key} is significantly off. "
        "Consider the refitted intensity in the table transition_tests.",
        "Der er observeret {actual} {moves} mod forventet {expected}, og valuation.{key} afviger signifikant. "
        "Overvej den genestimerede intensitet i tabellen transition_tests.",
    )
    found = [
        warning(
            "results",
            f"{name}_as_assumed",
            int(outcome == "off"),
            off.format(actual=figure(actual), expected=figure(expected), moves=_MOVES[name], key=SETTINGS[name]),
        )
        for name, outcome, actual, expected in verdicts["transition", "outcome", "actual", "expected"].iter_rows()
        if outcome in ("off", "holds")
    ]
    text = Text(
        "{count} active members left with no exit_reason. Any surrenders among them are missing from the test.",
        "{count} aktive medlemmer er udtrådt uden exit_reason. Genkøb blandt dem mangler i testet af genkøb.",
    ).format(count=figure(compared.unexplained_exits))
    return [*found, warning("members", "exits_explained", compared.unexplained_exits, text)]


def tables(plan: Plan, compared: Compared, effects: Mapping[str, Effect]) -> Output:
    by_age = pl.concat(one.by_age for one in compared.tested.values()) if compared.tested else None
    made = Output() if by_age is None else Output({"transitions": by_age})
    if not compared.outcomes:
        return made
    totals = (
        {}
        if by_age is None
        else {row["transition"]: row for row in transitions.totals(by_age, "transition").to_dicts()}
    )
    blank = dict.fromkeys(TABLES["transition_tests"].columns)
    rows = {
        name: blank | {"transition": name, "outcome": own} | totals.get(name, {})
        for name, own in compared.outcomes.items()
    }
    for name, one in compared.tested.items():
        if compared.outcomes[name] != "not_assumed":
            rows[name] |= {"p_value": one.p_value, "unforeseen": one.unforeseen}
    for name, proposal in _proposals(compared).items():
        rows[name] |= {
            "proposal": pasting.lines(SETTINGS[name], proposal),
            "change_from": pasting.set_from(plan.settings.valuation, SETTINGS[name], _date(plan)),
            **effects.get(name, UNVALUED),
        }
    verdicts = pl.DataFrame(list(rows.values()))
    return made + Output({"transition_tests": verdicts}, _findings(compared, verdicts))
