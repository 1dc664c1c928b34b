"""A fund's own suite. The first row of a source is on line 2."""

import datetime
import json
from importlib.resources import files

import pytest
from typed_sources import faults, load, member

from levetid.expectations import own
from levetid.expectations.engine import connected
from levetid.expectations.stored import write
from levetid.findings.refusal import RefusalError
from levetid.sources.reading.result import InputFile
from levetid.sql.warehouse import Warehouse

ROWS = [
    member("0101500002", birth_date="1950-01-01", entity="fund", weight=10),
    member("0202600004", birth_date="1960-02-02", entity="fund", weight=-5, exit_date="1999-01-01"),
    member("0202600004", birth_date="1919-03-03", entity="Secret A/S", weight=20, sex="male"),
    member("X17", birth_date="1970-04-04"),
]


@pytest.fixture
def judge(tmp_path):
    def run(suite):
        (tmp_path / "own.json").write_bytes(suite if isinstance(suite, bytes) else json.dumps(suite).encode())
        with Warehouse(tmp_path) as warehouse, connected(warehouse) as gx:
            load(warehouse, tmp_path, "members", ROWS)
            file = InputFile("own.json", tmp_path / "own.json")
            findings, results = own.validate(gx, warehouse, warehouse.readings["members"], file)
        write(tmp_path / "kept", "members.own", results)
        return {finding.check.removeprefix("own_"): finding for finding in findings}

    return run


def test_a_suite_as_gx_writes_it(judge, tmp_path, capfd, caplog):
    import great_expectations as gx
    import great_expectations.expectations as gxe
    from great_expectations.expectations.row_conditions import Column

    named = {
        "entity": gxe.ExpectColumnValuesToBeInSet(column="entity", value_set=["fund"], severity="warning"),
        "given": gxe.ExpectColumnValuesToNotBeNull(column="entity", description="Everyone has an entity."),
        "mostly": gxe.ExpectColumnValuesToNotBeNull(column="weight", mostly=0.7),
        "born": gxe.ExpectColumnValuesToBeBetween(column="birth_date", min_value=datetime.date(1920, 1, 1)),
        "unique": gxe.ExpectColumnValuesToBeUnique(column="member_id", severity="info"),
        "key": gxe.ExpectCompoundColumnsToBeUnique(column_list=["member_id", "entry_date"]),
        "digits": gxe.ExpectColumnValuesToMatchRegex(column="member_id", regex=r"^\d{10}$"),
        "length": gxe.ExpectColumnValueLengthsToEqual(column="member_id", value=10),
        "men": gxe.ExpectColumnValuesToBeBetween(column="weight", max_value=5, row_condition=Column("sex") == "male"),
        "order": gxe.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="exit_date", column_B="entry_date", ignore_row_if="either_value_is_missing"
        ),
        "query": gxe.UnexpectedRowsExpectation(unexpected_rows_query="select * from {batch} where weight < 0"),
        "summary": gxe.UnexpectedRowsExpectation(unexpected_rows_query="select distinct entity from {batch}"),
        "rows": gxe.ExpectTableRowCountToBeBetween(min_value=1000),
        "oldest": gxe.ExpectColumnMinToBeBetween(column="birth_date", min_value=datetime.date(1920, 1, 1)),
        "mean": gxe.ExpectColumnMeanToBeBetween(column="weight", min_value=8, max_value=9),
        "median": gxe.ExpectColumnMedianToBeBetween(column="weight", min_value=10, max_value=10),
        "entities": gxe.ExpectColumnDistinctValuesToEqualSet(column="entity", value_set=["fund"]),
        "type": gxe.ExpectColumnValuesToBeOfType(column="weight", type_="float64"),
        "columns": gxe.ExpectTableColumnsToMatchSet(column_set=["member_id", "sex"], exact_match=False),
    }
    for name, one in named.items():
        one.meta = {"name": name}
    found = judge(gx.ExpectationSuite("ours", list(named.values())).to_json_dict())
    assert not [str(one) for one in found.values() if "could not be run" in one.problem]
    assert faults(found) == {
        "entity": [4],
        "given": [5],
        "born": [4],
        "unique": [3, 4],
        "key": [3, 4],
        "digits": [5],
        "length": [5],
        "men": [4],
        "order": [3],
        "query": [3],
        "summary": 3,
        "rows": 1,
        "oldest": 1,
        "entities": 1,
    }
    assert [found[name].severity for name in ("given", "entity", "unique")] == ["error", "warning", "info"]
    assert str(found["given"]).startswith(
        "members.csv, line 5, column entity: The fund's own expectation is not met: Everyone has an entity."
    )
    assert found["digits"].rows.row(0)[:3] == ("members.csv", 5, "X17")
    told = [*map(str, found.values()), *(path.read_text("utf-8") for path in (tmp_path / "kept").iterdir())]
    assert not any(cell in text for text in told for cell in ("0202600004", "X17", "1919", "Secret"))
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


def entry(kind, **arguments):
    return {"type": kind, "kwargs": arguments}


def test_one_that_cannot_be_run_stops_the_run_and_spoils_no_other(judge):
    query = "select * from {batch} where member_id::integer > 0"
    suite = [
        entry("unexpected_rows_expectation", unexpected_rows_query=query) | {"severity": "info"},
        entry("expect_column_mean_to_be_between", column="member_id", min_value=1),
        entry("expect_column_values_to_not_be_null", column="sex"),
        {"expectation_type": "expect_column_values_to_not_be_null", "kwargs": {"column": "sex"}},
    ]
    crashed, also, sound, in_older_form = judge({"expectations": suite}).values()
    assert (crashed.stops, also.stops, sound.count, in_older_form.count) == (True, True, 0, 0)
    assert "could not be run" in crashed.problem
    assert "X17" not in str(crashed)
    assert "X17" in crashed.rows["reason"].item()


@pytest.mark.parametrize(
    ("suite", "said"),
    [
        (b'{\n"expectations": [,]}', "line 2: this is not JSON"),
        ('{"name": "død"}'.encode("cp1252"), "not JSON in UTF-8"),
        ([], "no list of expectations"),
        ({"expectations": ["unique"]}, "expectation 1: It needs a type"),
        ({"expectations": [entry("expect_table_row_count_to_equal", value={"$PARAMETER": "n"})]}, "suite parameters"),
        ({"expectations": [entry("expect_miracles")]}, "expect_miracles"),
        ({"expectations": [entry("expect_column_values_to_be_in_set", column="sex")]}, "value_set"),
        ({"expectations": [entry("expect_column_values_to_be_unique", column="CPR")]}, "no column CPR.*member_id"),
        ({"expectations": [entry("unexpected_rows_expectation", unexpected_rows_query="drop view members")]}, "SELECT"),
    ],
)
def test_a_file_that_is_no_suite_is_refused(judge, suite, said):
    with pytest.raises(RefusalError, match=f"own.json, which checks.suites.members names.*{said}"):
        judge(suite)


def test_the_example(judge):
    found = judge(files("levetid.expectations").joinpath("example.json").read_bytes())
    assert {name: finding.count for name, finding in found.items()} == {"size": 1, "born": 0, "age_at_entry": 0}
