"""Zip archives, SAS data sets, the Human Mortality Database's files, and workbooks that programs wrote."""

import datetime
import io
import zipfile

import openpyxl
import polars as pl
import pyreadstat
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula
from sources.made_up_extracts import DATE, extract, told

from levetid.sources.reading import limits, raw
from levetid.sources.reading.result import InputFile

DIED = datetime.date(2022, 5, 6)
HMD = """Made-up land, {kind} (period 1x1), \tLast modified: 04 Jun 2021

  Year          Age             Female            Male           Total
  2020           0               10.50           12.00           22.50
  2020         110+               1.00               .            1.00
"""


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return {"u.zip": out.getvalue()}


def test_a_zip_of_extracts_reads_like_its_files(read):
    files = {"../a.csv": extract("deaths"), "b.csv": "id;death_date\n3;x\n", "README.txt": "Hej", "__MACOSX/._b": "x"}
    result = read("deaths", zipped(files))
    assert result.error.startswith("u.zip, b.csv, line 2, column death_date")
    assert read("deaths", zipped(files), in_zip="A.*")["member_id"] == ["1", "2"]


def test_a_zip_that_cannot_be_read_says_why(read, monkeypatch):
    whole = zipped({"a.csv": extract("deaths")})["u.zip"]
    assert "cut short" in read("deaths", whole[:-30]).error
    assert "inside another" in read("deaths", zipped({"inner.zip": whole})).error
    assert "no extract" in read("deaths", zipped({})).error
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10)
    assert "limit of 10 bytes" in read("deaths", whole).error


def test_a_files_own_rows_can_be_had_as_written(tmp_path):
    (tmp_path / "u").write_bytes(zipped({"a.csv": extract("deaths", title="Udtræk")})["u.zip"])
    [(label, rows)] = raw.own_rows(InputFile("u.zip", tmp_path / "u"))
    assert (label, rows.row(0)) == ("u.zip, a.csv", (3, "1", "06-05-2022"))
    assert [raw.is_id(header) for header in rows.columns[1:]] == [True, False]


def test_a_sas_data_set_counts_days_from_1960_and_its_labels_give_units(read, tmp_path):
    path = tmp_path / "d.sas7bdat"
    people = {"medlemsnr": [1.0, 2.0], "koen": ["K", "M"], "foedt": [datetime.date(1950, 3, 14)] * 2}
    pyreadstat.write_sas7bdat(
        pl.DataFrame(people | {"indtraadt": [-365.0, 9000.0], "doedsdato": [22771.0, None]}), path
    )
    rows = read("members", path.read_bytes()).rows
    assert rows["member_id", "birth_date", "entry_date"].row(0) == ("1", people["foedt"][0], datetime.date(1959, 1, 1))
    assert rows["death_date"].to_list() == [DIED, None]
    assert "cut short" in read("members", path.read_bytes()[:-500]).error
    balances = pl.DataFrame({"post": ["SCR"], "beloeb": [1.5]})
    pyreadstat.write_sas7bdat(balances, path, column_labels={"beloeb": "Beløb i mio. kr."})
    assert "scale.amount = 1000000" in read("balances", path.read_bytes(), DATE).error


def test_the_human_mortality_databases_files_and_plain_tables(read):
    rows = [(2020, "female", 0, 10.5), (2020, "female", 110, 1), (2020, "male", 0, 12), (2020, "male", 110, None)]
    assert read("population_deaths", HMD.format(kind="Deaths")).rows.rows() == rows
    assert read("population_exposure", HMD.format(kind="Exposure to risk")).rows.rows() == rows
    assert read("population_deaths", "År;Køn;Alder;Døde\n2020;K;0;10,5\n").rows.rows() == rows[:1]
    assert read("population_exposure", "År;Alder;Kvinder;Mænd\n2020;0;10,5;12\n").rows.rows() == rows[::2]
    assert "swapped" in read("population_exposure", HMD.format(kind="Deaths")).error
    assert "Death rates" in read("population_deaths", HMD.format(kind="Death rates")).error
    assert "line 5" in read("population_deaths", HMD.format(kind="Deaths")[:-20]).error


def written(fill, **options):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, options) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(extract("members", [("Dødsdato", "", ""), ("Note", "", "")]).splitlines()):
            sheet.write_row(number + 1, 1, line.split(";"))
        fill(sheet)
    return out.getvalue()


def test_a_formula_that_was_never_worked_out_is_not_taken_for_no_date(read):
    for formula in ("=DATE(2022,5,6)", "=Z1+1"):
        content = written(lambda sheet, formula=formula: sheet.write_formula("F3", formula))
        assert "line 3: A cell has a formula that was never worked out" in read("members", content).error
    stored = written(lambda sheet: sheet.write_formula("F3", "=DATE(2022,5,6)", None, 44687))
    assert read("members", stored)["death_date"] == [DIED, None]
    assert not told(read("members", written(lambda sheet: sheet.write_formula("G3", "=1+1"))))


@pytest.mark.parametrize("cells", ["F3", "F3:F4"])
def test_nor_is_an_array_formula_with_no_result(read, cells):
    book, out = openpyxl.load_workbook(io.BytesIO(written(lambda _: None))), io.BytesIO()
    book.active["F3"] = ArrayFormula(cells, "=Z1:Z2")
    book.save(out)
    assert "never worked out" in read("members", out.getvalue()).error


def test_plain_serials_follow_the_workbooks_own_date_system(read):
    content = written(lambda sheet: sheet.write_number("F3", 44687 - 1462), date_1904=True)
    for settings in ({}, {"serial_dates": "excel"}):
        assert read("members", content, **settings)["death_date"] == [DIED, None]
