"""Yield curves. The small ones are made up."""

import io
from datetime import date

import openpyxl
import pytest
from shared_files import SHARED, needs_shared

from sources import saved_as

DAILY = "Dato;Alpha;6 mdr;1 år;2 år\n" + "".join(
    f"{day};0,4;0,1;{number},5;2,5\n"
    for number, day in enumerate(["27-03-2013", "28-06-2013", "27-09-2013", "30-12-2013", "29-05-2019"])
)


def published(name):
    return {name: (SHARED / "data" / "curves" / name).read_bytes()}


@pytest.mark.parametrize(
    ("valuation", "served", "rate"),
    [
        (date(2013, 3, 31), "2013-03-27", 0.005),
        (date(2013, 6, 30), "2013-06-28", 0.015),
        (date(2013, 12, 31), "2013-12-30", 0.035),
        (date(2019, 5, 31), "2019-05-29", 0.045),
    ],
    ids=["Easter", "Sunday", "New Year's Eve", "the day after Ascension"],
)
def test_the_last_business_day_serves_and_is_recorded(read, valuation, served, rate):
    result = read("curve", DAILY, valuation)
    assert result.rows.rows() == [(1, rate), (2, 0.025)]
    assert result.reading.understood[0]["curve_date"] == served
    assert [(finding.check, finding.severity) for finding in result.reading.findings] == [("last_business_day", "info")]


def test_a_curve_of_another_date_is_refused(read):
    assert "none for the valuation date 2013-09-30" in read("curve", DAILY, date(2013, 9, 30)).error
    assert "is of 2013-06-30" in read("curve", {"c_20130630.csv": "term,rate\n1,0.02\n"}, date(2013, 9, 30)).error
    assert "valuation date" in read("curve", DAILY).error


def test_two_curves_for_one_date_are_refused(read):
    assert "lines 3, 7" in read("curve", DAILY + "28-06-2013;0,4;0,1;9,5;2,5\n", date(2013, 6, 30)).error


def test_a_date_column_picks_the_curve(read):
    content = "date,term,rate\n2013-06-30,1,0.01\n2013-09-30,1,0.02\n"
    assert read("curve", content, date(2013, 9, 30))["rate"] == [0.02]


@pytest.mark.parametrize(
    "content", ["term,rate\n1,2.066\n", "term,rate (%)\n1,0.02066\n", "Dato;1 år;2 år\n30-09-2013;0,02066;0,03\n"]
)
def test_an_ambiguous_unit_is_refused(read, content):
    assert "sources.curve.unit" in read("curve", content, date(2013, 9, 30)).error
    unit = "percent" if "2.066" in content else "fraction"
    assert read("curve", content, date(2013, 9, 30), unit=unit)["rate"][0] == 0.02066


@pytest.mark.parametrize("content", ["Løbetid;Rente i pct.\n0,5;1\n1 år;2,066\n", "term;rate\n1;2,066 %\n"])
def test_per_cent_that_the_file_states(read, content):
    assert read("curve", content).rows.rows() == [(1, 0.02066)]


def test_a_daily_workbook_defaults_to_no_volatility_adjustment(read):
    day, header = date(2024, 1, 31), ["Dato", "1 år", "2 år"]
    book = saved_as.xlsx({"RFR med VA": [header, [day, 3.5, 3.5]], "RFR uden VA": [header, [day, 3.25, 3]]})
    assert read("curve", book, day)["rate"] == [0.0325, 0.03]
    assert read("curve", book, day, volatility_adjustment=True)["rate"] == [0.035, 0.035]


@needs_shared
@pytest.mark.parametrize(
    ("year", "with_va", "first"),
    [(2017, None, -0.00368), (2017, True, -0.00068), (2025, False, 0.02066), (2025, True, 0.02246)],
)
def test_eiopa(read, year, with_va, first):
    file = published(f"EIOPA_RFR_{year}1231_Term_Structures.xlsx")
    result = read("curve", file, date(year, 12, 31), volatility_adjustment=with_va)
    assert result["term"] == list(range(1, 151))
    assert result["rate"][0] == first
    assert result["_line"] == list(range(11, 161))


@needs_shared
def test_eiopa_by_its_own_date_and_country(read):
    (content,) = published("EIOPA_RFR_20171231_Term_Structures.xlsx").values()
    assert "is of 2017-12-31" in read("curve", {"EIOPA_20180331.xlsx": content}, date(2018, 3, 31)).error
    assert "Denmark" in read("curve", content, country="Atlantis").error


@needs_shared
def test_the_supervisors_daily_file_gives_the_worked_case_its_curve(read):
    day, plain = date(2013, 9, 30), SHARED / "cases" / "diabetes_register" / "inputs" / "curve_2013-09-30.csv"
    expected = [float(line.split(",")[1]) for line in plain.read_text().split()[1:]]
    result = read("curve", published("zcb_yield_curve_danish_fsa.csv"), day)
    assert result["term"] == list(range(1, 136))
    assert result["rate"] == pytest.approx(expected, abs=5e-9)


@needs_shared
def test_the_supervisors_workbook(read):
    file, day = published("Rentekurven_020124.xlsx"), date(2024, 1, 2)
    row = list(openpyxl.load_workbook(io.BytesIO(*file.values()))["RFR med VA"].values)[1]
    result = read("curve", file, day)
    assert result["rate"] == pytest.approx([cell / 100 for cell in row[1:121]], rel=1e-14)
    assert result.reading.understood[0]["volatility_adjustment"] is True
    assert "only a curve with the volatility" in read("curve", file, day, volatility_adjustment=False).error
    assert "none for the valuation date" in read("curve", file, date(2023, 12, 31)).error
