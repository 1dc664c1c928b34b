"""Nothing that a file holds or says of itself is passed over in silence."""

import datetime
import io

import openpyxl
import pytest

from levetid.settings import loading
from levetid.settings.source import Source
from levetid.sources.names import knowing_names
from sources import saved_as

DATE = datetime.date(2019, 12, 31)
MEMBERS = ["Medlemsnr", "Køn", "Fødselsdato", "Indtrædelsesdato"]
ROW = ["1", "K", "01-02-1960", "01-03-1990"]
COVERAGE = "member_id;sex;birth_date;state;product;technical_basis;benefit;pension_age;investment_group\n"


def portfolio(*rows):
    return COVERAGE + "".join(f"{number};K;1960-02-01;aktiv;211;g82;{row}\n" for number, row in enumerate(rows))


def warnings(result):
    assert not result.errors, result.said
    return {finding.check for finding in result.reading.findings if finding.severity == "warning"}


def formatted(header, rows, number_format):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in ([], [None, *header], *([None, *row] for row in rows)):
        book.active.append(row)
    for row in book.active.iter_rows(min_row=3, min_col=3):
        for cell in row:
            cell.number_format = number_format
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("unit", [None, "percent", "fraction"])
def test_cells_formatted_as_per_cent_read_like_cells_with_the_sign(read, unit):
    curve = formatted(["Løbetid", "Rente (%)"], [(1, 0.02), (2, 0.025)], "0.00%")
    assert read("curve", curve, unit=unit)["rate"] == [0.02, 0.025]
    table = formatted(["Alder", "Kvinder (%)", "Mænd (%)"], [(0, 0.02, 0.03)], "0.00%")
    assert read("benchmark_improvement", {"b2019.xlsx": table}, unit=unit)["rate"] == [0.02, 0.03]


def test_a_per_cent_sign_that_a_format_only_shows_does_not_scale(read):
    curve = formatted(["Løbetid", "Rente (%)"], [(1, 0.02), (2, 0.025)], '0.00"%"')
    assert read("curve", curve, unit="percent")["rate"] == [0.0002, 0.00025]
    assert "Excel formats as per cent" in read("curve", curve).error


def test_another_column_cannot_make_kroner_a_thousand_times_smaller(read):
    assert "sources.portfolio.decimal" in read("portfolio", portfolio("100.500;67;A", "100.500;66.5;A")).error
    assert read("portfolio", portfolio("100.500;67;A", "100.500;66,5;A"))["benefit"] == [100_500] * 2


def test_one_cell_does_not_decide_for_a_long_column_beside_it(read):
    def cells(count):
        return "sex;year;age;exposure;deaths\n" + "K;2019;70;1.250;1\n" * count + "K;2019;71;7;0.5\n"

    assert read("experience", cells(2))["exposure"] == [1.25, 1.25, 7]
    assert "ambiguous" in read("experience", cells(200)).error


def test_an_unknown_column_of_dates_is_warned_of_until_it_is_mapped_or_ignored(read):
    content = saved_as.text([[*MEMBERS, "Navn", "Til"], [*ROW, "Opdigtet", "31-12-2010"]])
    assert 'nothing is read from "Til".' in read("members", content).said
    assert not warnings(read("members", content, ignore=["Til"]))
    assert not warnings(read("members", content, columns={"exit_date": "Til"}))


def test_a_column_that_one_file_of_several_lacks_is_warned_of(read):
    files = {"a.csv": [[*MEMBERS, "Dødsdato"], [*ROW, ""]], "b.csv": [MEMBERS, ROW]}
    result = read("members", {name: saved_as.text(rows) for name, rows in files.items()})
    assert warnings(result) == {"columns_differ_death_date"}
    assert "b.csv, line 1, column death_date" in result.said


def test_a_second_sheet_of_members_is_not_dropped_in_silence(read):
    continued = saved_as.xlsx({"Ark1": [MEMBERS, ROW], "Ark2": [ROW]})
    assert "sheet Ark2, line 1: The sheet has rows like the table's" in read("members", continued).error
    assert not warnings(read("members", continued, sheet="Ark1"))
    partial = saved_as.xlsx({"Aktive": [MEMBERS, ROW], "Pensionister": [[*MEMBERS[:3], "Pension"], ROW]})
    assert warnings(read("members", partial)) == {"sheet_not_read"}
    counts = [["År", "Primo", "Tilgang", "Afgang"], [2021, 1000, 50, 40], [2022, 1010, 60, 30]]
    assert not warnings(read("members", saved_as.xlsx({"Data": [MEMBERS, ROW], "Afstemning": counts})))
    noted = saved_as.xlsx({"Saldi": [["Post", "Beløb"], ["SCR", 5]], "Noter": [["Version", 3]]})
    assert warnings(read("balances", noted)) == {"sheet_without_header"}


def test_names_that_differ_only_in_case_are_refused_unless_the_settings_know_them(read):
    content = portfolio("1;67;Pkad", "1;67;PKAD", "1;67;PKAD")
    assert "line 2, column investment_group: The name differs" in read("portfolio", content).error
    assert "b.csv, line 2" in read("portfolio", {"a.csv": portfolio("1;67;A"), "b.csv": portfolio("1;67;a")}).error
    apart = {"investment_group": {"Pkad": "Pkad", "PKAD": "PKAD"}}
    assert read("portfolio", content, codes=apart)["investment_group"] == ["Pkad", "PKAD", "PKAD"]

    basis = {"G82": {"interest": 0.02, "mortality": "G82M"}}
    given = {"fund": {"name": "Made up"}, "investment_groups": {"pkad": {}}, "technical_bases": basis}
    known = knowing_names(Source(path="-"), "portfolio", loading.from_mapping(given))
    rows = read("portfolio", content, codes=known.codes).rows
    assert rows["investment_group", "technical_basis"].unique().rows() == [("pkad", "G82")]


@pytest.mark.parametrize(
    "title",
    [
        "Balance pr. 31.12.2019 (mio. kr.)",
        "Balance 2019 mio. kr.",
        "Beløb i t.kr.",
        "Beløb i DKK 1.000",
        "Beløb: 1.000 DKK",
        "Beløb i mia. kroner",
        "In thousands",
        "TDKK",
        "mDKK",
    ],
)
def test_amounts_in_thousands_or_millions_are_refused(read, title):
    assert "thousands or millions" in read("balances", f"{title}\nPost;Beløb\nSCR;0,5\n").error
    assert read("balances", f"{title}\nPost;Beløb\nSCR;0,5\n", in_kroner=True)["amount"] == [0.5]


def test_so_they_are_in_a_header_or_a_note(read):
    assert "millions" in read("balances", "Post;Beløb\nSCR;0,5\nAlle beløb i mio. kr.\n").error
    assert "millions" in read("balances", "Post;B (t.kr.)\nSCR;0,5\n", columns={"amount": "B (t.kr.)"}).error


@pytest.mark.parametrize(
    "title", ["Balance i kr.", "Udtræk, 1.000 medlemmer", "I alt 1.234 mio. kr.", "Op til kr. 1.000.000"]
)
def test_other_titles_are_not(read, title):
    assert read("balances", f"{title}\nPost;Beløb\nSCR;0,5\n")["amount"] == [0.5]


def test_a_title_that_gives_another_date_or_year_is_refused(read):
    curve = "\nterm;rate\n1;0,02\n"
    assert "The curve is of 2012-09-30" in read("curve", "Rentekurve pr. 30.09.2012" + curve, DATE).error
    for title in ("Rentekurve pr. 31. december 2019", "Udskrevet 06.01.2020", "Kurve, hentet pr. 06.01.2020"):
        assert read("curve", title + curve, DATE)["rate"] == [0.02]
    assert "but the name says" in read("curve", {"c_20190930.csv": "Kurve pr. 31.12.2019" + curve}, DATE).error
    table = {"b2019.csv": "Benchmark 2018\nAlder;Kvinder;Mænd\n0;0,002;0,003\n"}
    assert "The title says 2018, but the name says 2019" in read("benchmark_mortality", table).error
    assert read("benchmark_mortality", table, year=2018)["year"] == [2018, 2018]


def test_portfolios_of_two_dates_are_not_added_together(read):
    def named(*names):
        return read("portfolio", dict.fromkeys(names, portfolio("1;67;A")), DATE)

    assert "different dates" in named("p_2019-09-30.csv", "p_2019-12-31.csv").error
    assert "different dates" in named("2019-09-30/p.csv", "2019-12-31/p.csv").error
    renamed = {"p_2019-12-31.csv": "Bestand pr. 30.09.2019\n" + portfolio("1;67;A")}
    assert warnings(read("portfolio", renamed, DATE)) == {"other_date"}
    assert warnings(named("p_20190930.csv")) == {"other_date"}
    assert not warnings(named("a_20191231.csv", "b_2019-12-31_20200131.csv", "c_20200106.csv"))
