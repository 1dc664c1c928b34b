"""The suites of `curve` and `balances`."""

from dataclasses import replace

from levetid.expectations.checks import Probe, cell_checks, error, not_negative, on_rows, on_summary, query, warning
from levetid.expectations.scope import Scope
from levetid.findings.text import Text
from levetid.sources.reading.units import LARGEST_FRACTION
from levetid.sql.warehouse import Warehouse

_TERMS = (
    error(
        "impossible_term",
        "term",
        "(term < 0 or term > 1000 or term <> round(term)) and isfinite(term)",
        "The term is not a whole number of years from 0 to 1,000.",
        "Give the rates at 1, 2, 3 years and so on, and no others.",
    ),
    error("repeated_term", "term", "copies > 1 and term is not null", "The term is given twice.", "Keep one curve."),
    error(
        "rate_in_per_cent",
        "rate",
        f"abs(rate) >= {LARGEST_FRACTION} and isfinite(rate)",
        f"The rate is {LARGEST_FRACTION:.0%} or more from zero, so it seems to be in per cent.",
        'Write 2% as 0.02, or set sources.curve.unit = "percent".',
    ),
    warning(
        "rate_jumps",
        "rate",
        f"abs(rate - previous) > 0.02 and greatest(abs(rate), abs(previous)) < {LARGEST_FRACTION}",
        Text(
            "The rate is over 2 percentage points from that of the term before.",
            "Renten afviger over 2 procentpoint fra den foregående løbetids.",
        ),
        Text("Check both.", "Kontrollér begge."),
    ),
    warning(
        "short_curve",
        "term",
        "term = longest and term < 20",
        Text(
            "The curve ends before 20 years. Its last forward rate serves from there on.",
            "Rentekurven slutter før 20 år. Den sidste forwardrente anvendes derefter.",
        ),
        Text("Check that the file is whole.", "Kontrollér, at filen er fuldstændig."),
    ),
)

_GAP = error(
    "gap", "term", "true", "The curve has a gap: it lacks the terms {details}.", "Give a rate for every year from 1."
)

_ITEMS = (
    *not_negative("amount"),
    error(
        "repeated_item",
        "item",
        "copies > 1 and item is not null",
        "The item is given twice for one investment group.",
        "Add the amounts up, or remove the repeat.",
    ),
    error(
        "scr_given_both_ways",
        "investment_group",
        "item = 'scr' and investment_group is null and with_group > 0",
        "The SCR is given both for the whole fund and by investment group.",
        "Keep one of the two.",
    ),
)

_AGAINST_PORTFOLIO = (
    error(
        "missing_investment_group",
        "investment_group",
        "investment_group is null and item in ('collective_bonus_potential', 'claims_provision') and len(groups) > 1"
        " and amount <> 0",
        "The portfolio has several investment groups, and the amount names none.",
        "Give one row for each group.",
    ),
    error(
        "unknown_investment_group",
        "investment_group",
        "not list_contains(groups, investment_group)",
        "No coverage of the portfolio is in this investment group, so the amount would be lost.",
        "Check the spelling, or remove the row.",
    ),
    warning(
        "bonus_without_rights",
        "amount",
        "item = 'collective_bonus_potential' and amount > 0"
        " and list_contains(getvariable('groups_without_bonus')::varchar[], owner)",
        Text(
            "The investment group has no bonus rights, so its collective bonus potential is taken as 0.",
            "Investeringsgruppen har ikke ret til bonus, så dens kollektive bonuspotentiale sættes til 0.",
        ),
        Text("Remove the row, or the group's bonus = false.", "Fjern rækken eller gruppens bonus = false."),
    ),
)

_CONTROL_TOTAL = error(
    "control_total",
    "amount",
    "abs(amount - ours) > rounding",
    Text(
        "The portfolio does not add up to the control total (given / in the portfolio): {details}.",
        "Bestanden stemmer ikke med kontroltotalen (oplyst / i bestanden): {details}.",
    ),
    Text(
        "Check that the portfolio is whole and of the same date, and that both give yearly amounts in kroner.",
        "Kontrollér, at bestanden er fuldstændig og fra samme dato, og at begge angiver årlige beløb i kroner.",
    ),
)


def curve(_: Warehouse, __: Scope) -> list[Probe]:
    return [on_rows(query("curve"), "curve", [*cell_checks("curve"), *_TERMS]), on_summary(query("curve_gaps"), _GAP)]


def balances(warehouse: Warehouse, _: Scope) -> list[Probe]:
    checks = [*cell_checks("balances"), *_ITEMS]
    if not warehouse.has_rows("portfolio"):
        return [on_rows(query("balances"), "balances", checks)]
    counted = on_rows(query("control_totals"), "balances", [_CONTROL_TOTAL])
    counted = replace(counted, kept=(*counted.kept, "detail"))
    return [on_rows(query("balances"), "balances", [*checks, *_AGAINST_PORTFOLIO]), counted]
