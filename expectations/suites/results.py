"""The suite of the tables that a run is about to publish. A fault here is levetid's own."""

from collections.abc import Mapping
from pathlib import Path

from levetid.expectations.checks import Check, Probe, error, query
from levetid.sql.tables import TABLES
from levetid.sql.warehouse import Warehouse, parquet

_REMEDY = "Look for an extreme input or setting. If there is none, this is a fault in levetid: please report it."

# Figures that are signed, and so can be neither empty nor infinite.
_SIGNED = {
    "exposure": "exposure deaths",
    "parameters": "beta1 beta2 beta3",
    "mortality": "mu improvement",
    "life_expectancies": "complete annual_sum",
    "member_reserves": "pv_benefits pv_surrenders pv_expenses pv_premiums guaranteed_benefits first_order_reserve",
    "cash_flows": "benefits surrenders expenses premiums present_value",
    "reserves": "npv guaranteed_benefits ibns claims_provision realisation_risk individual_bonus_potential "
    "collective_bonus_potential risk_margin bonus_after_risk_margin market_rate_savings total equity_effect",
    "movement": "npv",
    "scr": "amount",
    "rating_factors": "actual expected credibility factor",
}


def _differs(total: str, *parts: str) -> str:
    """By more than rounding: an øre, and a billionth of the amounts."""
    return f"abs({total} - ({' + '.join(parts)})) > 0.01 + 1e-9 * ({' + '.join(f'abs({part})' for part in parts)})"


# For each table: the check's name, the fault, and what is wrong in words.
_RULES = {
    "exposure": [
        ("impossible_cell", "exposure <= 0 or deaths < 0 or age < 0", "a cell has no exposure, or a negative figure")
    ],
    "tests": [("p_value_out_of_range", "p_value < 0 or p_value > 1", "a p-value is outside 0 to 1")],
    "mortality": [
        # A filed formula may be zero outside its pieces.
        ("not_positive", "mu < 0 or (mu = 0 and basis <> 'filed')", "a mortality is not positive")
    ],
    "life_expectancies": [
        ("out_of_range", "complete <= 0 or complete + age > 125.001", "a life expectancy is outside 0 to 125 years")
    ],
    "member_reserves": [
        (
            "parts_differ",
            _differs("guaranteed_benefits", "pv_benefits", "pv_surrenders", "pv_expenses", "-pv_premiums"),
            "guaranteed_benefits is not benefits, surrenders and expenses less premiums",
        )
    ],
    "reserves": [
        (
            "guaranteed_benefits_differ",
            _differs("guaranteed_benefits", "npv", "ibns", "claims_provision", "realisation_risk"),
            "guaranteed_benefits is not npv + ibns + claims_provision + realisation_risk",
        ),
        (
            "total_differs",
            _differs("total", "guaranteed_benefits", "bonus_after_risk_margin", "risk_margin", "market_rate_savings"),
            "total is not guaranteed_benefits + bonus_after_risk_margin + risk_margin + market_rate_savings",
        ),
        (
            "negative_bonus",
            "least(individual_bonus_potential, collective_bonus_potential, bonus_after_risk_margin) < 0",
            "a bonus potential is negative",
        ),
    ],
    "rating_factors": [
        ("credibility_out_of_range", "credibility < 0 or credibility > 1", "a credibility is outside 0 to 1"),
        ("negative_factor", "factor < 0", "a factor is negative"),
    ],
}

# The table whose column must add up to each basis and group's npv.
_SUMS = {"member_reserves": "guaranteed_benefits", "cash_flows": "present_value"}


def _check(table: str, name: str, fault: str, wrong: str) -> Check:
    return error(f"{table}_{name}", None, fault, f"In the table {table}, {wrong}.", _REMEDY)


def _on_table(warehouse: Warehouse, name: str) -> list[Probe]:
    table, view = TABLES[name], f"result_{name}"
    key = tuple(f'"{column}"' for column in table.key)
    signed = _SIGNED.get(name, "").split()
    faults = [
        f"isfinite({column}) is not true" if column in signed else f'isnan("{column}")'
        for column, kind in table.columns.items()
        if kind == "DOUBLE"
    ]
    rules = [("not_a_number", " or ".join(faults), "a figure is NaN, infinite or missing")] if faults else []
    checks = tuple(_check(name, *rule) for rule in rules + _RULES.get(name, []))
    repeated = _check(name, "repeated_key", "copies > 1", "several rows have the same key")
    listed = ", ".join(key)
    if table.personal:
        warehouse.stage_repeats(f"repeated_{name}", f"select hash({listed}) as hashed from {view}")
        view_of_keys = f"(from {view} semi join repeated_{name} on hash({listed}) = hashed)"
    else:
        view_of_keys = view
    counted = f"(select {', '.join([*key, 'count(*) as copies'])} from {view_of_keys} group by all)"
    probes = [Probe(counted, (*key, "copies"), (repeated,))]
    return [*probes, Probe(view, key or tuple(table.values), checks)] if checks else probes


def suite(warehouse: Warehouse, tables: Mapping[str, Path]) -> list[Probe]:
    probes = []
    for name in [name for name in TABLES if name in tables]:
        warehouse.connection.execute(f"create or replace view result_{name} as from {parquet(tables[name])}")
        probes += _on_table(warehouse, name)
    for name, column in _SUMS.items():
        if name in tables and "reserves" in tables:
            parts = f"select basis, investment_group, {column} as amount from result_{name}"
            rows = f"(with parts as ({parts}) from {query('npv')})"
            fault = "coalesce(abs(npv - summed) > 0.01 + 1e-7 * gross, true)"
            check = _check("reserves", f"differ_from_{name}", fault, f"npv is not the sum of {name}.{column}")
            probes.append(Probe(rows, ("basis", "investment_group", "npv"), (check,)))
    if "movement" in tables and "reserve_changes" in tables:
        fault = "coalesce(abs(npv - summed) > 0.01 + 1e-7 * gross, true)"
        check = _check("movement", "differs_from_change", fault, "the causes do not add up to the change in npv")
        probes.append(Probe(query("movement"), ("investment_group", "npv"), (check,)))
    return probes
