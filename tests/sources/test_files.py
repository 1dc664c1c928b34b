"""Headers, lines that are not rows, and files that cannot be read. All rows are made up."""

import gzip
import io
import random
import struct
import zipfile

import polars as pl
import pytest

from levetid.sources.reading import limits, text
from levetid.sources.reading.describe import describe
from sources import saved_as

HEADER = "member_id;sex;birth_date;entry_date;death_date"
ROW = "4711;K;1950-03-17;2000-01-01;"
GRID = [HEADER.split(";"), ROW.split(";")]


def lines(*rows):
    return "\n".join(rows) + "\n"


def parquet():
    out = io.BytesIO()
    pl.DataFrame(GRID[1:], schema=GRID[0], orient="row").write_parquet(out)
    return out.getvalue()


def zipped(name):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(name, "text")
    return out.getvalue()


@pytest.mark.parametrize("block", [16, 1 << 20])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_lines_are_numbered_as_in_an_editor(read, monkeypatch, block, line_end):
    monkeypatch.setattr(text, "BLOCK_BYTES", block)
    content = lines(
        "sep=;", "Titel på", "", HEADER + ";Note", ROW + ';"to\nlinjer æ"', "", ROW + ';5" disk', ROW + "nej;"
    ).replace("\n", line_end)
    result = read("members", content)
    assert "input.csv, line 9, column death_date" in result.error
    assert result.table["_line"].to_list() == [5, 8, 9]


def test_a_glob_is_one_table_with_every_fault_at_once(read):
    files = {"a.csv": lines(HEADER, ROW + "x"), "b.xls": saved_as.xls({"S": [[], *GRID]}), "c.csv": "", "d": parquet()}
    result = read("members", files)
    assert result.reading.files == ("a.csv", "b.xls, sheet S", "d")
    assert result.table.select("_file", "_line").rows() == [(0, 2), (1, 3), (2, 1)]
    assert {error.places[0].file for error in result.errors} == {"a.csv", "c.csv"}


def test_check_can_show_how_a_file_was_understood(read):
    content = "Udtræk\nPost;Beløb;Note\nSCR;1.299,5;x\n".encode("cp1252")
    assert describe(read("balances", content).reading) == [
        "input.csv: text, encoding windows-1252, separator semicolon, header on line 2",
        '  item from "Post"',
        '  amount from "Beløb": decimal comma',
        "  ignored: Note",
        "  rows: 1 in, 1 out",
    ]
    described = describe(read("deaths", "id,Dødsdato\n1,31.12.2012\n").reading)
    assert '  death_date from "Dødsdato": dd.mm.yyyy' in described


def test_a_missing_column_suggests_the_nearest_header(read):
    content = lines("Titel", HEADER.replace("birth_date", "Fodseldato"), ROW)
    assert (
        'line 2, column birth_date: The column is missing. The nearest header is "Fodseldato"'
        in read("members", content).error
    )
    assert read("members", content, columns={"birth_date": "fodseldato"}).rows.height == 1


@pytest.mark.parametrize("header", ["death_dat", "Dødsdato (CPR-registret)"])
def test_a_near_miss_of_an_optional_column_is_refused(read, header):
    content = lines(HEADER.replace("death_date", header), ROW + "2010-01-01")
    assert f'"{header}" is not known' in read("members", content).error
    assert read("members", content, ignore=[header])["death_date"] == [None]


def test_the_settings_must_fit_the_file(read):
    assert 'no header "Afgang"' in read("members", lines(HEADER, ROW), columns={"exit_date": "Afgang"}).error
    assert "not a column" in read("members", lines(HEADER, ROW), columns={"exit": "Afgang"}).error


def test_two_headers_for_one_column_are_refused(read):
    assert '"death_date" and "Dødsdato"' in read("members", lines(HEADER + ";Dødsdato", ROW + ";")).error


@pytest.mark.parametrize("row", [ROW, ROW + ";Død;Opdigtet Navn"])
def test_a_file_without_a_header_shows_no_cell(read, row):
    result = read("members", lines(row, row))
    assert "header" in result.error
    assert not any(cell in result.said for cell in ("4711", "1950", "Opdigtet"))


@pytest.mark.parametrize("total", ["I alt;;;;", "Total: 1 medlem", ";;Sum;1;", "TOTAL;1;1;1;1", "Antal;1"])
def test_a_totals_row_is_reported_and_left_out(read, total):
    result = read("members", lines(HEADER, ROW, total))
    assert result["member_id"] == ["4711"]
    assert "line 3: This is a totals row" in result.said


@pytest.mark.parametrize("label", ["I alt", ""])
def test_a_total_of_amounts_is_never_valued(read, label):
    result = read("balances", lines("item;amount", "scr;5", "claims_provision;7", f"{label};12"))
    assert result["amount"] == [5, 7]
    assert "totals row" in result.said


def test_a_member_is_not_taken_for_a_total(read):
    assert read("members", lines(HEADER + ";Firma", "Sum;K;1950-03-17;2000-01-01;;Total")).rows.height == 1


def test_a_scheme_called_total_is_neither_dropped_nor_assumed(read):
    content = lines("scheme_id;year;actual;expected;base_premium", "A;2020;1;1;1", "Total;2020;2;2;2", "Total;;3;3;3")
    assert "line 3: The row is complete" in read("scheme_experience", content).error
    assert read("scheme_experience", content, codes={"scheme_id": {"Total": "Total"}})["scheme_id"] == ["A", "Total"]


def test_notes_and_repeated_headers(read):
    result = read("members", lines(HEADER, "--;--;--;--;--", ROW, "\ufeff" + HEADER, ROW, "", "(2 rows affected)"))
    assert result["_line"] == [3, 5]
    assert "line 7: This is a note" in result.said
    assert "line 3" in read("members", lines(HEADER, ROW, "Side 2", ROW)).error
    assert "line 1: The line is a row of data above" in read("members", lines(ROW, HEADER, ROW)).error


def test_cells_must_line_up_with_the_header(read):
    assert (
        "line 3: The line has more"
        in read("balances", lines("item,amount,investment_group", "scr,1,", "scr,1,5,")).error
    )
    assert "line 2: The line has more" in read("balances", lines("item,amount", "scr,1,5")).error
    assert "line 3: The line has fewer" in read("members", lines(HEADER, ROW, ROW[:-1], ROW)).error
    assert read("members", lines(HEADER, ROW + ";", ROW + ";")).rows.height == 2
    assert read("members", lines(HEADER, ROW[:-1], ROW + "2010-01-01")).rows.height == 2


def test_stray_quotation_marks_swallow_no_rows(read):
    assert "line 2" in read("members", lines(HEADER + ";Note", ROW + ';"a', ROW + ";b", ROW + ';c"')).error


def test_several_sheets_need_a_choice(read):
    book = saved_as.xlsx({"2023": GRID, "2024": [GRID[0], ["2", *GRID[1][1:]]], "Tom": []})
    assert "2023, 2024" in read("members", book).error
    assert read("members", book, sheet="2024").rows.height == 1
    assert read("members", book, sheet="20*").rows.height == 2
    assert "2023, 2024, Tom" in read("members", book, sheet="Data").error


def locked_xls():
    """The record that follows the workbook's first is turned into FILEPASS, which marks encryption."""
    book = saved_as.xls({"S": GRID})
    return book.replace(struct.pack("<HHH", 0xE1, 2, 0x04B0), struct.pack("<HHH", 0x2F, 2, 1), 1)


def locked_xlsx():
    """Excel keeps an encrypted xlsx as a stream of this name in a compound file."""
    book = saved_as.xls({"S": GRID})
    return book.replace("Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le"))


UNREADABLE = {
    "empty": (b"", "empty"),
    "blank": (b"\xef\xbb\xbf\r\n \r\n", "empty"),
    "binary": (random.Random(1).randbytes(5000), "binary"),
    "zero-filled end": (lines(HEADER, *[ROW] * 500).encode() + bytes(99), "line 502"),
    "pdf": (b"%PDF-1.7\n", "PDF"),
    "html": (b"<html><table>", "web page"),
    "document": (zipped("word/document.xml"), "not a workbook"),
    "other table": (b"term,rate\n1,0.02\n", "header"),
    "cut text": (lines(HEADER, ROW + "2010-01-01").encode() + ROW[:-1].encode(), "cut short"),
    "cut in quotes": (lines(HEADER, ROW).encode() + b'"47', "cut short"),
    "cut utf-16": (lines(HEADER, ROW).encode("utf-16")[:-1], "utf-16"),
    "cut gzip": (gzip.compress(lines(HEADER, ROW).encode())[:-9], "cut short"),
    "cut xlsx": (saved_as.xlsx({"S": GRID})[:-200], "cut short"),
    "cut xls": (saved_as.xls({"S": GRID})[:-1024], "cut short"),
    "cut xls, mid-sector": (saved_as.xls({"S": GRID})[:4475], "cut short"),
    "cut xls, last sector": (saved_as.xls({"S": GRID})[:-100], "cut short"),
    "cut parquet": (parquet()[:-20], "cut short"),
    "locked xls": (locked_xls(), "password"),
    "locked xlsx": (locked_xlsx(), "password"),
    "formula without a value": (saved_as.xlsx({"S": [GRID[0], [*GRID[1][:4], "=D2"]]}), "cell E2"),
    "two encodings": (lines(HEADER + ";Æ", ROW + ";ø").encode() + lines(ROW + ";ø").encode("cp1252"), "UTF-8"),
    "long cell": (lines(HEADER, ROW + "x" * 40_000).encode(), "32,767 characters"),
    "long line": (b"x" * 3_000_000, "bytes in a line"),
    "wide": (lines(HEADER + ";x" * 2000).encode(), "2,000 columns"),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_an_unreadable_file_is_refused_with_its_cause(read, case, capfd):
    content, cause = UNREADABLE[case]
    error = read("members", content).error
    assert error.startswith("input.csv")
    assert cause in error
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("ROWS", lines(HEADER, ROW, ROW)),
        ("WORKBOOK_BYTES", saved_as.xlsx({"S": GRID})),
        ("SHEET_CELLS", saved_as.xlsx({"S": GRID})),
    ],
    ids=["rows", "bytes", "cells"],
)
def test_limits(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit of 2" in read("members", content).error


def test_an_old_code_page_is_named_in_the_settings(read):
    content = "id;Dødsdato\n1;2001-01-01\n".encode("cp850")
    assert "sources.deaths.encoding" in read("deaths", content).error
    assert read("deaths", content, encoding="cp850").rows.height == 1


@pytest.mark.parametrize("header", ["Bidrag (%)", "Præmie i pct.", "Præmie pr. måned", "Præmie (t.kr.)"])
def test_a_premium_in_another_unit_is_neither_used_nor_ignored(read, header):
    columns = "member_id;sex;birth_date;state;product;benefit;pension_age;technical_basis"
    content = lines(f"{columns};{header}", "1;K;1950-03-17;aktiv;211;5;65;g82;12")
    assert "premium" in read("portfolio", content).error
    assert "The file gives premium" in read("portfolio", content, columns={"premium": header}).error
