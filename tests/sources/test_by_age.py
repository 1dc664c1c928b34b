"""Benchmarks and own tables. The small tables are made up."""

import io

import fastexcel
import openpyxl
import pytest
from shared_files import SHARED, needs_shared

from sources import saved_as

MORTALITY, IMPROVEMENT = "benchmark_mortality", "benchmark_improvement"
WOMEN, MEN = {2023: [0.011, 0.012], 2024: [0.013, 0.014]}, {2023: [0.021, 0.022], 2024: [0.023, 0.024]}
LONG = [
    (year, sex, age, rates[year][age])
    for year in WOMEN
    for sex, rates in (("female", WOMEN), ("male", MEN))
    for age in (0, 1)
]


def by_age(*columns):
    return [[age, *(column[age] for column in columns)] for age in (0, 1)]


def one_year(year):
    return [["Alder", "Mænd", "Kvinder"], *by_age(MEN[year], WOMEN[year])]


ALL = by_age(WOMEN[2023], WOMEN[2024], MEN[2023], MEN[2024])
LAYOUTS = {
    "a file per year": {f"b{year}_01-02-2025.csv": saved_as.text(one_year(year)) for year in WOMEN},
    "a folder per year": {f"{year}/b.csv": saved_as.text(one_year(year)) for year in WOMEN},
    "a sheet per year": {"b_2023-2024": saved_as.xlsx({"Om": [["Tekst"]]} | {str(y): one_year(y) for y in WOMEN})},
    "long": {"b": saved_as.text([["År", "Køn", "Alder", "Dødelighed"], *LONG])},
    "a year column": {
        "b": saved_as.text([["year", *one_year(2023)[0]], *([y, *r] for y in WOMEN for r in one_year(y)[1:])])
    },
    "sex and year in one header": {
        "b": saved_as.text([["Alder", "Kvinder 2023", "K2024", "2023 Mænd", "male_2024"], *ALL])
    },
    "sex above years": {"b": saved_as.xlsx({"S": [[None, "Kvinder", None, "Mænd"], ["Alder", *WOMEN, *MEN], *ALL]})},
    "age merged over two rows": {
        "b": saved_as.xlsx({"S": [["Alder", "Kvinder", None, "Mænd"], [None, *WOMEN, *MEN], *ALL]})
    },
    "a sheet per sex": {
        "b": saved_as.xls(
            {name: [["Alder", *r], *by_age(*r.values())] for name, r in (("Mænd", MEN), ("Kvinder", WOMEN))}
        )
    },
    "years as columns, sex in a column": {
        "b": saved_as.text(
            [
                ["Køn", "Alder", *WOMEN],
                *([s, *row] for s, r in (("K", WOMEN), ("M", MEN)) for row in by_age(*r.values())),
            ]
        )
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_rows(read, layout):
    assert sorted(read(MORTALITY, LAYOUTS[layout]).rows.rows()) == LONG


def test_two_files_for_one_year_are_both_named(read):
    content = saved_as.text(one_year(2024))
    assert (
        "a2024.csv; b2024.csv: Both give the rates for 2024"
        in read(MORTALITY, {"a2024.csv": content, "b2024.csv": content}).error
    )


def test_the_year_is_never_guessed(read):
    content = saved_as.text(one_year(2024))
    for name in ("b.csv", "b_2023_2024.csv"):
        assert "sources.benchmark_mortality.year" in read(MORTALITY, {name: content}).error
    assert set(read(MORTALITY, content, year=2020)["year"]) == {2020}
    assert "says 2023" in read(MORTALITY, {"b2024": saved_as.xlsx({"2023": one_year(2023)})}).error


def test_the_sex_of_a_benchmark_is_never_guessed(read):
    assert "which sex" in read(MORTALITY, "Alder;2024\n0;0,1\n").error


def test_improvements_are_not_taken_for_mortality(read):
    assert "the other of" in read(MORTALITY, {"levetidsforbedringer2024.csv": saved_as.text(one_year(2024))}).error


def test_one_workbook_can_hold_mortality_and_improvements(read):
    book = {"b2024": saved_as.xlsx({"Dødelighed": one_year(2023), "Levetidsforbedringer": one_year(2024)})}
    assert read(MORTALITY, book)["rate"] == WOMEN[2023] + MEN[2023]
    assert read(IMPROVEMENT, book)["rate"] == WOMEN[2024] + MEN[2024]


@pytest.mark.parametrize(
    "content", ["Alder;K;M\n0;3,61;2,5\n", "Alder;K (%);M (%)\n0;3,61;2,5\n", "Alder;K;M\n0;3,61%;2,5 %\n"]
)
def test_improvements_in_per_cent(read, content):
    assert read(IMPROVEMENT, content, year=2024)["rate"] == [0.0361, 0.025]


@pytest.mark.parametrize(
    ("schema", "content"),
    [
        (IMPROVEMENT, "Alder;K;M\n0;0,003;0,003\n60;0,01;0,01\n110;0,7;0,8\n"),
        (IMPROVEMENT, "Alder;K (%);M (%)\n0;0,03;0,02\n"),
        (IMPROVEMENT, "Alder;K;M\n0;3%;0,02\n"),
        (MORTALITY, "Alder;K;M\n0;0,3;0,3\n110;70;80\n"),
    ],
)
def test_a_doubtful_unit_is_refused(read, schema, content):
    assert "unit" in read(schema, content, year=2024).error


def test_an_own_table_may_have_status_or_one_column_for_both_sexes(read):
    assert read("table", "age,mu\n110+,0.1\n").rows.rows() == [("female", 110, 0.1, None), ("male", 110, 0.1, None)]
    assert read("table", "Alder;Raske kvinder;Invalide kvinder\n0;0,1;0,2\n").rows.rows() == [
        ("female", 0, 0.1, "active"),
        ("female", 0, 0.2, "disabled"),
    ]


def published(pattern):
    return {path.name: path.read_bytes() for path in sorted((SHARED / "data" / "benchmark").glob(pattern))}


@needs_shared
@pytest.mark.parametrize(
    ("schema", "pattern", "years"),
    [(MORTALITY, "*doedelighed*", [2012, 2019, 2022]), (IMPROVEMENT, "*forbedring*", [2012, 2019])],
)
def test_the_published_benchmarks_equal_a_plain_reading(read, schema, pattern, years):

    expected = []
    for year, (name, content) in zip(years, published(pattern).items(), strict=True):
        if name.endswith(".csv"):
            rows = [
                [float(cell) for cell in line.replace(",", ".").split(";")] for line in content.decode().split()[1:]
            ]
        elif name.endswith(".xlsx"):
            rows = list(openpyxl.load_workbook(io.BytesIO(content)).active.values)[1:]
        else:
            rows = fastexcel.read_excel(content).load_sheet(0).to_polars().rows()
        expected += [(year, sex, age, rows[age][at]) for at, sex in ((1, "female"), (2, "male")) for age in range(111)]
    assert read(schema, published(pattern)).rows.rows() == expected
