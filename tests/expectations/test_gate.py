"""Great Expectations on DuckDB, and the worked cases through the gate."""

import json
import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from shared_files import SHARED, needs_shared
from typed_sources import day, load, member, window

from levetid.expectations import built_in, engine
from levetid.expectations.checks import error, on_rows
from levetid.expectations.engine import connected
from levetid.expectations.gate import validate_inputs
from levetid.expectations.rules import Rule
from levetid.expectations.scope import Scope
from levetid.settings.source import Source
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile, Reading
from levetid.sql.experience import exposure
from levetid.sql.warehouse import Warehouse
from levetid.transforms.valuation.products import BUILT_IN, needs_term


@pytest.fixture
def warehouse(tmp_path):
    with Warehouse(tmp_path) as opened:
        yield opened


def read(warehouse, folder, name, paths):
    files = [InputFile(path.name, path) for path in sorted(paths)]
    warehouse.load(read_source(name, name, files, Source(path="."), None, folder / f"{name}.parquet"))


def complaints(warehouse, scope):
    findings = validate_inputs(warehouse, scope)
    assert {finding.source for finding in findings} == set(warehouse.readings)
    return [str(finding) for finding in findings if finding.count]


def test_a_check_that_crashes_is_not_taken_for_bad_data(warehouse, tmp_path):
    load(warehouse, tmp_path, "members", [member()])
    rule = Rule("false", "expect_column_values_to_be_between", column="sex", min_value=0)
    with connected(warehouse) as gx, pytest.raises(RuntimeError, match="could not be run"):
        built_in.validate(gx, warehouse, "members", [on_rows("members", "members", [error("odd", None, rule, "", "")])])


def test_a_fault_may_hold_what_gx_and_sqlalchemy_take_for_their_own(warehouse, tmp_path):
    load(warehouse, tmp_path, "members", [member("a"), member("{x} :y 5%")])
    warehouse.set(wanted="female")
    check = error("odd", None, "member_id = '{x} :y 5%' and sex = getvariable('wanted')::varchar", "", "")
    with connected(warehouse) as gx:
        (finding,), (result,) = built_in.validate(gx, warehouse, "members", [on_rows("members", "members", [check])])
    assert (result.result["observed_value"], finding.places[0].line) == (1, 3)


def test_each_check_is_stored_as_an_expectation_that_gx_reads_back(warehouse, tmp_path):
    import great_expectations as gx
    from great_expectations.core.expectation_validation_result import expectationSuiteValidationResultSchema

    rows = [member("a"), member("0107601234", sex="secret", entry_date="1950-02-03", exit_date="1949-02-03")]
    load(warehouse, tmp_path, "members", rows)
    findings = validate_inputs(warehouse, Scope(window()), folder=tmp_path / "kept")
    texts = [(tmp_path / "kept" / f"members.{kind}.json").read_text("utf-8") for kind in ("suite", "result")]
    assert not any(cell in text for text in texts for cell in ("0107601234", "secret", "1950", "1949", "1960"))

    suite = {one.meta["name"]: one for one in gx.ExpectationSuite(**json.loads(texts[0])).expectations}
    assert list(suite) == [finding.check for finding in findings]
    assert all(one.description for one in suite.values())
    expected = {
        "missing_sex": ("expect_column_values_to_not_be_null", "critical"),
        "unknown_sex": ("expect_column_values_to_be_in_set", "critical"),
        "entry_before_birth": ("expect_column_pair_values_a_to_be_greater_than_b", "critical"),
        "overlapping_periods": ("unexpected_rows_expectation", "warning"),
        "recovery": ("unexpected_rows_expectation", "info"),
    }
    assert {name: (suite[name].expectation_type, suite[name].severity.value) for name in expected} == expected

    outcome = expectationSuiteValidationResultSchema.load(json.loads(texts[1]))
    failed = {one.expectation_config.meta["name"]: one.result for one in outcome.results if not one.success}
    assert failed.keys() == {finding.check for finding in findings if finding.count}
    assert (failed["unknown_sex"]["element_count"], failed["unknown_sex"]["unexpected_count"]) == (2, 1)
    assert failed["exit_before_entry"] == {"observed_value": 1}


def test_gx_fetches_counts_and_never_the_rows(validate, monkeypatch):
    fetched, buffered = [], engine.FullyBufferedCursorFetchStrategy

    def counting(cursor, description, rows):
        fetched.append(len(rows))
        return buffered(cursor, description, rows)

    monkeypatch.setattr(engine, "FullyBufferedCursorFetchStrategy", counting)
    validate({"members": [member(str(number), sex="x") for number in range(50)]})
    assert max(fetched) == 1


def test_validation_is_silent(validate, capfd, caplog):
    assert validate({"members": [member(sex="x")]})["unknown_sex"].stops
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


def test_scope_does_not_import_great_expectations():
    code = "import sys, levetid.expectations.scope; sys.exit('great_expectations' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_nothing_is_held_against_a_source_for_another_that_is_unreadable(warehouse, tmp_path):
    warehouse.load(Reading("members", "members", None, 0, (), (), ()))
    (tmp_path / "deaths.csv").write_text("member_id,death_date\na,2021-01-01\nb,soon\n")
    read(warehouse, tmp_path, "deaths", [tmp_path / "deaths.csv"])
    assert [finding.count for finding in warehouse.readings["deaths"].findings if finding.stops] == [1]
    findings = validate_inputs(warehouse, Scope(window()))
    assert {(finding.source, finding.count) for finding in findings} == {("deaths", 0)}


@needs_shared
def test_diabetes_register_passes_and_gives_its_exposure(warehouse, tmp_path):
    case, published = SHARED / "cases" / "diabetes_register", SHARED / "data" / "benchmark"
    for name in ("members", "portfolio", "curve"):
        read(warehouse, tmp_path, name, case.glob(f"inputs/{name}*"))
    read(warehouse, tmp_path, "benchmark_mortality", published.glob("*doedelighed2012*"))
    read(warehouse, tmp_path, "benchmark_improvement", published.glob("*forbedringer2012*"))
    observed, products = window("2005-01-01", "2009-12-31"), {name: needs_term(one) for name, one in BUILT_IN.items()}
    scope = Scope(observed, (2012,), (2012,), day("2013-09-30"), products, ("g82_1", "g82_3"))
    # Its made-up portfolio books a premium on disabled members too.
    (complaint,) = complaints(warehouse, scope)
    assert "If premiums resume on recovery" in complaint
    expected = pl.read_csv(case / "expected" / "exposure.csv", schema_overrides={"deaths": pl.Float64})
    assert_frame_equal(exposure(warehouse, observed), expected, rel_tol=0, abs_tol=1e-6)


@needs_shared
def test_every_branch_passes(warehouse, tmp_path):
    for name in ("experience", "benchmark_mortality", "benchmark_improvement"):
        read(warehouse, tmp_path, name, SHARED.glob(f"cases/every_branch/inputs/*{name.split('_')[-1]}*"))
    assert complaints(warehouse, Scope(window(), tuple(range(2020, 2025)), (2024,))) == []


@needs_shared
def test_every_published_benchmark_passes(warehouse, tmp_path):
    files = list(SHARED.glob("data/benchmark/*"))
    improvements = [path for path in files if "forbedring" in path.name.lower()]
    read(warehouse, tmp_path, "benchmark_improvement", improvements)
    read(warehouse, tmp_path, "benchmark_mortality", set(files) - set(improvements))
    assert complaints(warehouse, Scope(None, (2012, 2019, 2022), (2012, 2019))) == []
