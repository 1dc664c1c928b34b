"""Numbers, dates, codes and ids. All rows are made up."""

import io
from datetime import UTC, date, datetime

import polars as pl
import pytest

from levetid.sources.reading import text
from sources import saved_as


def amounts(*cells):
    return "item;amount\n" + "".join(f"scr;{cell}\n" for cell in cells)


def deaths(*cells):
    return "member_id;death_date\n" + "".join(f"{number};{cell}\n" for number, cell in enumerate(cells))


def members(*rows):
    return "member_id;sex;birth_date;entry_date;exit_date\n" + "".join(f"1;K;{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.299,99", "12.500"], [1299.99, 12500]),
        (["1,299.99", "12,500"], [1299.99, 12500]),
        (["12.500", "0.125"], [12.5, 0.125]),
        (["12.500", "1.000.000"], [12500, 1e6]),
        (["9,08E-05", "12 500", "kr. 5,-", "7 DKK"], [9.08e-5, 12500, 5, 7]),
        (["−1,5", "2,5-", "(3,5)", "-kr. 4"], [-1.5, -2.5, -3.5, -4]),
    ],
)
def test_a_column_decides_its_numbers(read, cells, expected):
    assert read("balances", amounts(*cells))["amount"] == expected


@pytest.mark.parametrize("cell", ["12.500", "12,500"])
def test_an_undecidable_number_asks_for_the_setting(read, cell):
    result = read("balances", amounts("7", cell))
    assert "line 3, column amount" in result.error
    assert "sources.balances.decimal" in result.error
    assert result.table["amount"].to_list() == [7, None]
    assert read("balances", amounts(cell), decimal=cell[2])["amount"] == [12.5]


def test_one_slip_does_not_decide_a_long_column(read):
    assert "ambiguous" in read("balances", amounts(*["12.500"] * 60, "12.50")).error


def test_another_column_can_decide_a_number(read):
    result = read("scheme_experience", "scheme_id;year;actual;expected;base_premium\nA;2020;3;2,5;12.500\n")
    assert result["base_premium"] == [12500]


def test_proof_in_a_later_block_holds_for_the_earlier(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 32)
    assert read("balances", amounts(*["12.500"] * 9, "1,5"))["amount"] == [12500] * 9 + [1.5]
    assert read("deaths", deaths(*["01/02/2012"] * 9, "12/31/2012"))["death_date"][0] == date(2012, 1, 2)


@pytest.mark.parametrize("cell", ["1.5", "abc", "NaN", "inf", "1e999", "5%", "1.23,4", "12 50", "-", "#N/A", "5 t.kr."])
def test_a_bad_number_is_null_and_named_by_line(read, cell):
    result = read("balances", amounts("1,5", "2,5", cell))
    assert "input.csv, line 4, column amount" in result.error
    assert result.table["amount"].to_list() == [1.5, 2.5, None]


def test_a_year_must_be_whole(read):
    assert "whole number" in read("experience", "sex,year,age,exposure,deaths\nK,2020.5,1,1,0\n").error


def test_a_workbook_keeps_every_digit_and_tells_numbers_from_text(read):
    def book(*cells):
        return saved_as.xlsx({"Ark": [["item", "amount"], *(["scr", cell] for cell in cells)]})

    assert read("balances", book(1.23456789012e-5, 12.345, "1.299,5"))["amount"] == [1.23456789012e-5, 12.345, 1299.5]
    assert "ambiguous" in read("balances", book(0.5, "12.500")).error


def test_an_error_cell_in_a_workbook_is_not_taken_as_empty(read):
    header = [None, "member_id", "sex", "birth_date", "entry_date", "death_date"]
    book = saved_as.xlsx({"Ark": [[], header, [None, 1, "K", "1950-01-01", "2000-01-01", "#N/A"]]})
    assert "sheet Ark, line 3, column death_date" in read("members", book).error


@pytest.mark.parametrize(
    "cell",
    [
        "31DEC2012:00:00:00",
        "31. december 2012",
        "Dec 31, 2012",
        "31122012",
        "41274",
        "41274,00",
        "2012/12/31",
        "2012-12-31T00:00:00+01:00",
        "12/31/2012 12:00:00 AM",
        "31.12.2012 00.00.00",
        "31-12-12",
    ],
)
def test_dates(read, cell):
    assert read("deaths", deaths(cell))["death_date"] == [date(2012, 12, 31)]


@pytest.mark.parametrize(
    "cell", ["30-02-2012", "2012", "2012.5", "2012-12", "31-12-3012", "2012-12-30 23:00:00", "ukendt"]
)
def test_a_bad_date_is_named_by_line_and_not_quoted(read, cell):
    result = read("deaths", deaths("2001-01-01", cell))
    assert "line 3, column death_date" in result.error
    assert result.errors[0].rows.rows() == [("input.csv", 3, "1", cell)]
    assert cell == "2012" or cell == "2012-12" or cell not in result.said


def test_day_comes_first_unless_the_file_proves_otherwise(read):
    assert read("deaths", deaths("01-02-2012"))["death_date"] == [date(2012, 2, 1)]
    assert read("deaths", deaths("01-02-2012"), date_order="month_first")["death_date"] == [date(2012, 1, 2)]
    assert read("members", members("12/31/1950;01/02/2000;"))["entry_date"] == [date(2000, 1, 2)]
    assert "line 4" in read("deaths", deaths("31-01-2012", "30-01-2012", "01-31-2012")).error


def test_one_slip_does_not_turn_a_column_against_the_others(read):
    rows = ["31-12-1950;01-02-2000;", "30-12-1950;01-03-2000;", "29-12-1950;01-13-2000;"]
    assert "date_order" in read("members", members(*rows)).error


def test_two_digit_years(read):
    assert read("members", members("01-02-45;01-02-05;"))["birth_date"] == [date(1945, 2, 1)]
    for row in ("01-02-20;01-02-2021;", "01-02-1950;01-02-1980;31-12-99", "010245;01-02-1980;"):
        assert "century" in read("members", members(row)).error


@pytest.mark.parametrize("cell", ["9999-12-31", "31-12-9999", "99991231", "31DEC9999", "2958465", "NULL", "."])
def test_an_open_end_is_empty(read, cell):
    assert read("members", members(f"1950-01-01;2000-01-01;{cell}"))["exit_date"] == [None]


def test_an_open_end_is_no_birth_date(read):
    assert "birth_date" in read("members", members("9999-12-31;2000-01-01;")).error


def test_danish_midnight_stored_as_utc_keeps_its_day(read):
    out, times = io.BytesIO(), [datetime(2012, 12, 30, 23, tzinfo=UTC), datetime(2012, 12, 31, tzinfo=UTC)]
    pl.DataFrame({"member_id": [1.0, 2.0], "death_date": times}).write_parquet(out)
    assert read("deaths", out.getvalue()).rows.rows() == [("1", date(2012, 12, 31)), ("2", date(2012, 12, 31))]


def test_numbers_for_sex_need_a_mapping_and_unknown_codes_pass(read):
    content = "sex,year,age,exposure,deaths\n1,2020,1,1,0\n2,2020,1,1,0\nUkendt,2020,1,1,0\n"
    assert "sources.experience.codes.sex" in read("experience", content).error
    assert read("experience", content, codes={"sex": {"1": "male", "2": "female"}})["sex"] == [
        "male",
        "female",
        "ukendt",
    ]
    assert "not a code" in read("experience", content, codes={"sex": {"1": "han", "2": "female"}}).error


@pytest.mark.parametrize(
    ("cpr", "digits", "born", "sex"),
    [
        ("010180-1234", "0101801234", date(1980, 1, 1), "female"),
        ("101801235", "0101801235", date(1980, 1, 1), "male"),
        ("3112053999", "3112053999", date(1905, 12, 31), "male"),
        ("311236-4000", "3112364000", date(2036, 12, 31), "female"),
        ("311237-4000", "3112374000", date(1937, 12, 31), "female"),
        ("311257-5001", "3112575001", date(2057, 12, 31), "male"),
        ("311258-8001", "3112588001", date(1858, 12, 31), "male"),
        ("290200-9002", "2902009002", date(2000, 2, 29), "female"),
        ("311237-9002", "3112379002", date(1937, 12, 31), "female"),
    ],
)
@pytest.mark.parametrize("header", ["CPR-nr.", "member_id"])
def test_a_cpr_number_gives_birth_date_and_sex(read, header, cpr, digits, born, sex):
    result = read("members", f"{header};Indtrædelsesdato\n{cpr};01-01-2000\n")
    assert result.rows.select("member_id", "birth_date", "sex").rows() == [(digits, born, sex)]


def test_a_cpr_number_beside_a_member_number_or_a_birth_date(read):
    result = read("members", "Medlemsnr;CPR;Fødselsdato;entry_date\n007;010180-1234;02-01-1980;01-01-2000\n")
    assert result.rows.select("member_id", "birth_date", "sex").rows() == [("007", date(1980, 1, 2), "female")]


def test_a_bad_cpr_number_is_refused_unquoted(read):
    result = read("members", "CPR;sex;entry_date\n290200-1234;K;2001-01-01\n")
    assert "line 2" in result.error
    assert "290200" not in result.said


def test_member_numbers_give_no_birth_date(read):
    errors = read("members", "member_id;entry_date\n007;2001-01-01\n").errors
    assert [error.check for error in errors] == ["missing_column_sex", "missing_column_birth_date"]


def test_ids_stay_text_unless_they_are_cpr_numbers(read, monkeypatch):
    def ids(*cells):
        return read("deaths", "member_id;death_date\n" + "".join(f"{cell};2001-01-01\n" for cell in cells))

    assert ids("007", "101801234", '="012"', "13.0")["member_id"] == ["007", "101801234", "012", "13"]
    assert "rounded" in ids("1,01E+09").error
    monkeypatch.setattr(text, "BLOCK_BYTES", 32)
    assert ids("101801234", "201801234", "310180-1234")["member_id"] == ["0101801234", "0201801234", "3101801234"]


PORTFOLIO = (
    "member_id;sex;birth_date;Status;product;benefit;pension_age;technical_basis\n"
    "1;K;1950-01-01;{};211.0;5;65.125;2.0\n"
)


def test_products_lose_their_decimal_and_status_can_be_the_state(read):
    result = read("portfolio", PORTFOLIO.format("fripolice"))
    columns = ("product", "technical_basis", "pension_age", "state", "status")
    assert result.rows.select(columns).rows() == [("211", "2.0", 65.125, "free_policy", None)]
    assert "columns.state" in read("portfolio", PORTFOLIO.format("aktiv")).error


def test_a_group_written_as_a_float_is_the_whole_number_unless_the_settings_keep_it(read):
    content = "item,amount,investment_group\nscr,1,2.0\nscr,1,1.5\n"
    result = read("balances", content)
    assert result["investment_group"] == ["2", "1.5"]
    assert "line 2, column investment_group" in result.said
    assert read("balances", content, codes={"investment_group": {"2.0": "2.0"}})["investment_group"] == ["2.0", "1.5"]
