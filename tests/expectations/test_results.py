"""The suite of the results passes sound tables, and each of its checks fails on a spoilt one."""

import polars as pl
import pytest
from typed_sources import assert_documented

from levetid.expectations.gate import validate_results
from levetid.sql.tables import TABLES
from levetid.sql.warehouse import Warehouse
from levetid.store.frames import schema

FILLERS = {"VARCHAR": "x", "BIGINT": 1, "DOUBLE": 1.0}
SOUND = {
    "member_reserves": {"pv_benefits": 101, "guaranteed_benefits": 102},
    "cash_flows": {"present_value": 102},
    "reserves": {"npv": 102, "guaranteed_benefits": 105, "total": 108},
    "reserve_changes": {},
    "movement": {},
}
SPOILT = {
    "exposure_impossible_cell": ("exposure", {"exposure": 0}),
    "tests_p_value_out_of_range": ("tests", {"p_value": 1.01}),
    "mortality_not_positive": ("mortality", {"mu": 0}),
    "life_expectancies_out_of_range": ("life_expectancies", {"complete": 125}),
    "member_reserves_parts_differ": ("member_reserves", {"pv_premiums": 2}),
    "reserves_guaranteed_benefits_differ": ("reserves", {"ibns": 1.1}),
    "reserves_total_differs": ("reserves", {"risk_margin": 1.1}),
    "reserves_negative_bonus": ("reserves", {"collective_bonus_potential": -1}),
    "reserves_differ_from_member_reserves": ("member_reserves", {"pv_benefits": 102, "guaranteed_benefits": 103}),
    "reserves_differ_from_cash_flows": ("cash_flows", {"present_value": 102.1}),
    "movement_differs_from_change": ("movement", {"npv": 1.1}),
    "rating_factors_credibility_out_of_range": ("rating_factors", {"credibility": -0.1}),
    "rating_factors_negative_factor": ("rating_factors", {"factor": -0.1}),
}


def row(name, **changes):
    return {column: FILLERS.get(kind) for column, kind in TABLES[name].columns.items()} | SOUND.get(name, {}) | changes


@pytest.fixture
def check(tmp_path):
    def run(tables):
        for name, rows in tables.items():
            pl.DataFrame(rows, schema(TABLES[name].columns)).write_parquet(tmp_path / name)
        with Warehouse(tmp_path) as warehouse:
            return validate_results(warehouse, {name: tmp_path / name for name in tables})

    return run


def failed(findings):
    return {finding.check for finding in findings if finding.stops}


def test_sound_tables_pass_and_every_check_has_a_case_here(check):
    findings = check({name: [row(name)] for name in TABLES})
    assert failed(findings) == set()
    assert {one.check for one in findings if not one.check.endswith(("repeated_key", "not_a_number"))} == set(SPOILT)
    assert_documented(findings)


def test_repeated_keys_and_nan_fail_in_every_table(check):
    figures = {name: [c for c, kind in table.values.items() if kind == "DOUBLE"] for name, table in TABLES.items()}
    tables = {name: [row(name), row(name, **dict.fromkeys(last[-1:], float("nan")))] for name, last in figures.items()}
    expected = {f"{name}_repeated_key" for name in TABLES} | {
        f"{name}_not_a_number" for name in TABLES if figures[name]
    }
    assert failed(check(tables)) >= expected


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_table_fails(check, name):
    table, changes = SPOILT[name]
    others = {other: [row(other)] for other in SOUND} if table in SOUND else {}
    assert failed(check(others | {table: [row(table, **changes)]})) == {name}


def test_a_signed_figure_may_not_be_missing(check):
    assert failed(check({"reserves": [row("reserves", total=None)]})) == {"reserves_not_a_number"}


def test_a_group_with_members_but_no_reserves_fails(check):
    members = [row("member_reserves"), row("member_reserves", investment_group="lost")]
    assert failed(check({"member_reserves": members, "reserves": [row("reserves")]})) == {
        "reserves_differ_from_member_reserves"
    }
