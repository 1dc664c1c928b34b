"""The shapes in which administration systems send their extracts, and the settings that reshape the rest."""

import datetime
import re
from pathlib import Path

import pytest
from sources.made_up_extracts import DATE, extract, told

from levetid.sources.reading.describe import describe
from sources import saved_as

PERIODS = "member_id;sex;birth_date;entry_date;exit_date"


def day(text):
    return datetime.date.fromisoformat(text) if text else None


def periods(*rows, more=""):
    return f"{PERIODS}{more}\n" + "".join(f"{row[0]};K;1960-03-14;{';'.join(row[1:])}\n" for row in rows)


def spans(result):
    return [
        (who, str(start), str(end or ""))
        for who, start, end in result.rows["member_id", "entry_date", "exit_date"].rows()
    ]


def test_statuses_and_reasons_in_other_words(read):
    rows = [
        ("1", "2000-01-01", "2020-12-31", "Hvilende", "Overført"),
        ("2", "2000-01-01", "2022-05-06", "Alderspensionist", "3 - Dødsfald"),
    ]
    result = read("members", periods(*rows, more=";Medlemsstatus;Udtrædelsesårsag"))
    assert result.rows["status", "exit_reason"].rows() == [("active", "surrender"), ("retired", "death")]


def test_a_status_of_dead_or_left_ends_the_period_and_needs_its_date(read):
    rows = [("1", "2000-01-01", "2022-05-06", "Død"), ("2", "2000-01-01", "2021-01-31", "Udtrådt")]
    result = read("members", periods(*rows, more=";Status"))
    assert result.rows["status", "exit_reason"].rows() == [(None, "death"), (None, None)]
    assert "does not say when" in read("members", periods(("1", "2000-01-01", "", "Død"), more=";Status")).error
    away = [("1", "2000-01-01", "2020-12-31", "Aktiv"), ("1", "2021-01-01", "2022-12-31", "Udtrådt")]
    assert "line 3" in read("members", periods(*away, more=";Status")).error


@pytest.mark.parametrize(
    "names", [("m_20211231", "m_20221231"), ("z/2021/m", "a/2022/m"), ("m 31.12.2021", "m 01.02.2022")]
)
def test_the_newest_extract_holds_whatever_the_order_of_the_names(read, names):
    old = periods(("1", "1995-08-01", ""), ("2", "1990-01-01", "2005-12-31"), ("3", "1990-01-01", "2021-06-30"))
    new = periods(("1", "1995-09-01", "2022-01-31"), ("2", "2010-01-01", ""), ("3", "1990-01-01", ""))
    result = read("members", {f"{names[1]}.csv": new, f"{names[0]}.csv": old})
    assert sorted(spans(result)) == [
        ("1", "1995-09-01", "2022-01-31"),
        ("2", "1990-01-01", "2005-12-31"),
        ("2", "2010-01-01", ""),
        ("3", "1990-01-01", ""),
    ]
    assert not told(result)
    assert "  rows: 3 in, 1 out; left out: 2 for a newer extract's" in describe(result.reading)


def test_extracts_stacked_in_one_file(read):
    rows = [("1", "1995-08-01", "", "2020"), ("1", "1995-08-01", "2021-03-31", "2021")]
    assert 'columns.as_of = "År"' in read("members", periods(*rows, more=";År")).error
    for header, settings in (("År", {"columns": {"as_of": "År"}}), ("Snapshot date", {})):
        assert spans(read("members", periods(*rows, more=f";{header}"), **settings)) == [
            ("1", "1995-08-01", "2021-03-31")
        ]


def test_someone_who_drops_out_of_the_extracts_is_warned_of(read):
    one, two = ("1", "1995-08-01", ""), ("2", "1990-01-01", "")
    result = read("members", {"m_2020.csv": periods(one, two), "m_2021.csv": periods(one)})
    assert told(result) == {"missing_from_newest_exit_date"}
    assert not told(read("members", {"a_2020-12-31.csv": periods(one), "b_2021-01-04.csv": periods(two)}))


def test_a_portfolio_of_several_dates(read):
    header, row, _ = extract("portfolio").splitlines()

    def dated(name, *days, **settings):
        rows = (f"{row.replace('12000', str(n))};{own}\n" for n, own in enumerate(days, 1))
        return read("portfolio", f"{header};{name}\n{''.join(rows)}", DATE, **settings)

    assert dated("As of", "2024-12-31", "2024-09-30", "2025-03-31")["benefit"] == [1]
    assert "none is of the valuation date" in dated("Pr. dato", "30-09-2024").error
    assert 'columns.as_of = "Kvartal"' in dated("Kvartal", "2024Q3", "2024Q4").error
    assert dated("Kvartal", "2024Q3", "2024Q4", columns={"as_of": "Kvartal"})["benefit"] == [2]
    own_dates = extract("portfolio", [("Opgørelsesdato", "17-11-2024", "31-12-2024")])
    assert "no row at the valuation date" in read("portfolio", own_dates, DATE).error


def test_a_register_in_other_words(read):
    content = "Person id;Event;Event date\n1;Emigrated;2021-03-01\n2;Died;2022-05-06\n3;Resident;\n"
    assert read("deaths", content).rows.rows() == [("2", day("2022-05-06"))]
    coded = "id;Status;Dato\n1;U;2021-03-01\n2;D;2022-05-06\n"
    assert "does not say whether" in read("deaths", coded).error
    for settings in ({"where": "Status = 'D'"}, {"codes": {"status": {"D": "dead", "U": "living"}}}):
        assert read("deaths", coded, **settings)["member_id"] == ["2"]
    assert read("deaths", "id;death_date\n1;soon\n2;\n").table["member_id"].to_list() == ["1"]
    assert "single digits" in read("deaths", "id;Status;Dato\n1;1;2021-03-01\n").error


def test_ages_follow_from_dates_and_a_pensioner_needs_none(read):
    header, retired, active = extract("portfolio").replace("Pensionsalder", "Retirement date").splitlines()
    content = (
        f"{header};Udløbsdato\n{retired.replace(';65;', ';;')};\n{active.replace(';67;', ';2045-06-30;')};2055-01-01\n"
    )
    assert read("portfolio", content, DATE).rows["pension_age", "expiry_age"].rows() == [(67, None), (67.5, 77)]
    without = extract("portfolio").replace(";Pensionsalder", "").replace(";65;", ";").replace(";67;", ";")
    assert "pension_age: The column is missing" in read("portfolio", without, DATE).error
    assert read("portfolio", without, DATE, sql="from file where Tilstand = 'Pensionist'")["pension_age"] == [67]
    assert read("portfolio", without, DATE, where="Tilstand = 'Pensionist'")["pension_age"] == [67]
    instalments = extract("portfolio", [("Løbetid", "10", "")]).replace("210;12000;65", "185;12000;")
    assert read("portfolio", instalments, DATE)["pension_age"] == [None, 67]


def test_a_second_life_from_a_cpr_number(read):
    rows = read("portfolio", extract("portfolio", [("Ægtefælles CPR", "140360-0002", "0000000000")]), DATE).rows
    assert rows["second_sex", "second_birth_date"].rows() == [("female", day("1960-03-14")), (None, None)]


@pytest.mark.parametrize("number", ["010170-XXXX", "0101700000", "0000000000"])
def test_placeholders_for_a_cpr_number_stop(read, number):
    assert "placeholder" in read("members", f"Personnr;Køn;Født;Indtrådt\n{number};K;01-01-1970;01-01-2010\n").error


def test_days_counted_as_in_sas(read):
    content = "id;sex;birth_date;entry_date\n1;K;10500;20000\n"
    assert told(read("members", content)) == {"serial_dates_birth_date", "serial_dates_entry_date"}
    rows = read("members", content + "2;M;-365;0\n", serial_dates="sas").rows
    assert rows["birth_date", "entry_date"].row(1) == (day("1959-01-01"), day("1960-01-01"))
    assert read("members", content, serial_dates="excel")["entry_date"] == [day("1954-10-03")]


def test_no_date_in_other_forms(read):
    content = extract("members", [("Udtrådt", "00-01-1900", "30-12-1899"), ("Dødsdato", "ukendt", "31.12.2099")])
    rows = read("members", content, no_date=["ukendt", datetime.date(2099, 12, 31)]).rows
    assert rows["exit_date", "death_date"].rows() == [(None, None)] * 2


def test_a_reversal_nets_to_nothing(read):
    header, one, two = extract("portfolio").splitlines()
    lines = [header, one, two, one.replace("12000", "-12000"), two.replace("24000", "0,1"), two.replace("24000", "0,2")]
    result = read("portfolio", "\n".join(lines), DATE, net_rows=True)
    assert result.table["member_id", "benefit", "_line"].rows() == [("2", 24_000.3, 3)]


def test_where_sees_text_under_the_files_own_headers_in_any_format(read):
    rows = [line.split(";") for line in extract("members", [("Selskab nr.", "07", "7")]).splitlines()]
    for content in (saved_as.text(rows), saved_as.xlsx({"Ark": rows}), saved_as.parquet(rows)):
        result = read("members", content, where="\"Selskab nr.\" = '07' -- ours")
        assert result["member_id"] == ["1"]
    assert describe(result.reading)[-1] == "  rows: 2 in, 1 out; left out: 1 by where"
    assert "leaves no rows" in read("members", content, where="Køn = 'k'").error
    emptied = extract("members", [("Kreds", "", "7")])
    assert told(read("members", emptied, where="Kreds <> '1'")) == {"where_on_empty"}


def test_any_source_takes_the_settings(read):
    content = "Kurve;Løbetid;Rente\nA;1;200\nB;1;300\n"
    assert read("curve", content, where="Kurve = 'A'", scale={"rate": 0.0001})["rate"] == [0.02]
    table = {"b2019.csv": "a;k;m\n60;5;8\n"}
    query = "select a as age, as_number(k) / 1000 as female, as_number(m) / 1000 as male from file"
    assert read("benchmark_mortality", table, sql=query).rows["year", "rate"].rows() == [(2019, 0.005), (2019, 0.008)]


def test_the_manuals_query_makes_periods_of_a_log_of_events(read):
    manual = (Path(__file__).parents[2] / "docs" / "source-settings.md").read_text("utf-8")
    query = next(own for own in re.findall(r"sql = '''(.*?)'''", manual, re.DOTALL) if "Hændelse" in own)
    events = ["Indtrådt;01-08-1985", "Udtrådt;31-12-2000", "Indtrådt;01-02-2010", "Død;01-08-2022"]
    log = "CPR;Hændelse;Dato\n" + "".join(f"140350-0002;{event}\n" for event in reversed(events))
    assert "log of events" in read("members", log).error
    assert sorted(read("members", log, sql=query).rows["entry_date", "exit_date", "death_date"].rows()) == [
        (day("1985-08-01"), day("2000-12-31"), None),
        (day("2010-02-01"), day("2022-08-01"), day("2022-08-01")),
    ]
    assert "log of events" in read("members", "id;Type;When\n1;Joined;2001-01-01\n1;Died;2022-01-01\n").error


@pytest.mark.parametrize(
    "query",
    [
        "select * from file order by Medlemsnr desc",
        "select Medlemsnr, max(Køn) Køn, max(Fødselsdato) Født, min(Indtrædelsesdato) Indtrådt from file group by all",
        "with own as (select distinct * from file) select * from own;",
    ],
)
def test_a_fault_in_the_result_of_sql_leads_back_to_its_line(read, query):
    content = extract("members", title="Udtræk").replace("01-01-1990", "31-02-1990")
    assert "input.csv, line 4, column entry_date" in read("members", content, sql=query).error


def test_rows_that_sql_makes_of_one_line_stay_apart(read):
    result = read("portfolio", extract("portfolio"), DATE, sql="from file union all from file")
    assert result.table["_file", "_line"].is_unique().all()
    assert describe(result.reading)[-1] == "  rows: 2 in, 4 out"


def test_sql_answers_for_what_it_names_and_no_more(read):
    monthly = extract("portfolio", [("Frekvens", "Månedlig", "Årlig"), ("Dødsdato", "", "04-05-2024")])
    converted = "replace (as_number(Ydelse) * if(Frekvens = 'Månedlig', 12, 1) as Ydelse)"
    listed = "Medlemsnr, Køn, Fødselsdato, Tilstand, Grundform, Pensionsalder, Grundlag, Ydelse"
    assert told(read("portfolio", monthly, DATE, sql=f"select {listed} from file")) == {"unread_period", "unread_dead"}
    result = read("portfolio", monthly, DATE, sql=f"select * {converted} from file where Dødsdato is null")
    assert (result["benefit"], told(result)) == ([144_000], set())
    renamed = extract("portfolio").replace("Ydelse", "Kr. pr. md.")
    assert "per month" in read("portfolio", renamed, DATE, sql='select *, "Kr. pr. md." as benefit from file').error


def test_sql_reaches_no_other_file_and_quotes_no_cell(read, tmp_path):
    other = tmp_path / "other.csv"
    other.write_text(extract("members"), "utf-8")
    for query, cause in (
        (f"select * from read_csv('{other}')", "reaches beyond"),
        (f"copy file to '{tmp_path / 'out.csv'}'", "not one SELECT"),
        ("select * from file; select 1", "not one SELECT"),
        ("select * from file where random() < 2", "a rerun"),
        ("select Fødselsdato::integer from file", "Conversion Error"),
        ("select error(Fødselsdato) from file", "failed"),
        ("select Navn from file", '"Navn" not found'),
    ):
        error = read("members", extract("members"), sql=query).error
        assert cause in error
        assert "1950" not in error
    assert not (tmp_path / "out.csv").exists()
