"""The worked cases, whose expected tables come from a separate calculation, run as their README says."""

import shutil

import numpy as np
import polars as pl
import pytest
from commands import csv_of, levetid
from shared_files import SHARED, needs_shared

from levetid.api import Fund

pytestmark = [needs_shared, pytest.mark.slow]


def copy_of(case, root):
    shutil.copytree(SHARED / "data" / "benchmark", root / "data" / "benchmark")
    return shutil.copytree(SHARED / "cases" / case, root / "cases" / case, copy_function=shutil.copyfile)


def beside_expected(fund, name, keys):
    expected = pl.read_csv(fund.folder / "expected" / f"{name}.csv")
    published = fund.table(name)
    assert len(published) == len(expected)
    both = expected.join(published, keys, suffix="_ours", validate="1:1")
    assert len(both) == len(expected)
    return both


def assert_close(both, columns, tolerance):
    for column in columns:
        assert ((both[column] - both[f"{column}_ours"]).abs() <= tolerance).all(ignore_nulls=False), column


def assert_analysis(fund, tolerance):
    assert_close(
        beside_expected(fund, "tests", ["sex", "status", "hypothesis", "against"]), ["statistic", "p_value"], tolerance
    )
    parameters = beside_expected(fund, "parameters", ["sex", "status"])
    assert parameters["model"].equals(parameters["model_ours"])
    assert_close(parameters, ["beta1", "beta2", "beta3"], tolerance)


@pytest.fixture(scope="module")
def diabetes(tmp_path_factory, on_shared_server):
    folder = copy_of("diabetes_register", tmp_path_factory.mktemp("case"))
    levetid("annual", "--year", 2009, "--date", "2013-09-30", cwd=folder, env=on_shared_server)
    return Fund(folder)


def test_the_registers_exposure(diabetes):
    exposure = beside_expected(diabetes, "exposure", ["sex", "status", "year", "age"])
    assert_close(exposure, ["exposure"], 1e-6)
    assert_close(exposure, ["deaths"], 0)


def test_the_registers_tests_and_parameters(diabetes):
    assert_analysis(diabetes, 1e-4)


def test_the_registers_life_expectancies(diabetes):
    both = beside_expected(diabetes, "life_expectancies", ["basis", "sex", "status", "age"])
    assert_close(both, ["complete", "annual_sum"], 0.002)


def test_the_registers_member_reserves(diabetes):
    both = beside_expected(diabetes, "member_reserves", ["basis", "member_id"])
    size = both["pv_benefits"] + both["pv_premiums"] + both["pv_expenses"]
    figures = "pv_benefits pv_surrenders pv_expenses pv_premiums guaranteed_benefits first_order_reserve"
    assert_close(both, figures.split(), 0.0002 * size)


def test_export_keeps_every_digit(diabetes):
    exported = csv_of(levetid("export", "latest", "member_reserves", "--fund", diabetes.folder))
    assert np.array_equal(exported["pv_benefits"], diabetes.table("member_reserves")["pv_benefits"])


def test_a_quarter_long_after_the_last_member_record(diabetes, tmp_path):
    fund = Fund(copy_of("diabetes_register", tmp_path))
    fund.quarterly("2013-09-30")
    assert fund.table("reserves")["total"].equals(diabetes.table("reserves").filter(basis="filed")["total"])


def test_every_branch(tmp_path):
    fund = Fund(copy_of("every_branch", tmp_path))
    run = fund.annual(2024)
    assert_analysis(fund, 1e-3)
    assert "reserves" not in fund.manifest(run)["tables"]
    assert "filed_given" in fund.table("validations").filter(pl.col("failed_rows") > 0)["check"]
