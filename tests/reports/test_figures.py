"""What the documents print is what the run published."""

import json
import math

import polars as pl
import pytest

from levetid.reports import outlines
from levetid.reports.digest import digest, key_tables
from levetid.reports.disclosure import disclosed
from levetid.reports.documents import key_charts

BASES = ("filed", "benchmark", "model")


def number(cell):
    return float(cell.replace(",", "").replace("−", "-").removesuffix("%"))


def amounts(page, caption):
    """A table's rows in kroner, and half of its last digit."""
    ((title, rows),) = [(title, rows) for title, rows in page.tables.items() if title.startswith(caption)]
    unit, rounding = {"million": (1e6, 5e4), "thousand": (1e3, 500)}[title.split()[-1]]
    return [(row[0], [number(cell) * unit for cell in row[1:]]) for row in rows[1:]], rounding * 1.001


def test_the_statement_has_each_basis_and_adds_up(published, written):
    rows, rounding = amounts(written["annual"].page, "The parts of the provisions")
    rows = dict(rows)
    filed, benchmark, model = (published["annual"].tables["reserves"].filter(basis=b)["total"].sum() for b in BASES)
    assert rows["Total provisions"] == pytest.approx([filed, benchmark, model, model - filed], abs=rounding)
    parts = [rows[name] for name in ("Guaranteed benefits (GY)", "Bonus potential after risk margin", "Risk margin")]
    assert list(map(sum, zip(*parts, strict=True))) == pytest.approx(rows["Total provisions"], abs=4 * rounding)


def test_the_movement_opens_on_the_previous_runs_provisions(demo_fund, published, written):
    run = published["quarterly"]
    before = demo_fund.table("reserves", run.manifest["context"]["previous"]["run_id"])
    rows, rounding = amounts(written["quarterly"].page, "Movement in the provisions")
    opening, *parts, closing = [figures[-1] for _, figures in rows]
    assert opening == pytest.approx(before["total"].sum(), abs=rounding)
    assert closing == pytest.approx(run.tables["reserves"]["total"].sum(), abs=rounding)
    assert opening + sum(parts) == pytest.approx(closing, abs=len(rows) * rounding)


def test_each_change_between_bases_adds_up_across_to_the_total_and_equity(written):
    (rows,) = [
        rows for title, rows in written["annual"].page.tables.items() if title.startswith("The change by cause,")
    ]
    changes = [list(map(number, row[1:])) for row in rows[1:] if len(row) > 1]
    assert len(changes) == 12
    for *parts, total, equity in changes:
        assert (sum(parts), equity) == pytest.approx((total, -total), abs=0.25)


def test_cash_flows_by_period_sum_to_the_present_value(published, written):
    (*periods, total), rounding = amounts(written["quarterly"].page, "Expected payments")
    npv = published["quarterly"].tables["reserves"]["npv"].sum()
    assert total[1][-1] == pytest.approx(npv, abs=rounding)
    assert sum(figures[-1] for _, figures in periods) == pytest.approx(npv, abs=len(periods) * rounding)


def test_life_expectancies_stand_under_their_group_and_basis(published, written):
    rows = written["annual"].page.tables["Remaining life expectancy, years"]
    start = rows.index(["Disabled men"])
    for row, basis in zip(rows[start + 1 :], BASES, strict=True):
        own = published["annual"].tables["life_expectancies"].filter(basis=basis, sex="male", status="disabled")
        expected = own.sort("age")["complete"].to_list()
        assert row[0].lower() == basis
        assert list(map(number, row[1:])) == pytest.approx(expected, abs=0.00501)


def test_the_required_chart_plots_the_four_mortalities_on_a_log_scale(published):
    run = published["annual"]
    (section,) = [one for one in outlines.report(disclosed(run.record, run.tables)).sections if one.key == "charts"]
    (plot,) = section.blocks[-1].chart.panels
    series = {one.label.lower(): dict(zip(one.x, one.y, strict=False)) for one in plot.series}
    group = {"sex": "male", "status": "disabled", "age": 75}
    cells = run.tables["exposure"].filter(**group)
    assert (plot.title, plot.log) == ("Disabled men", "y")
    assert series["observed"][75.5] == pytest.approx(cells["deaths"].sum() / cells["exposure"].sum())
    for basis in BASES:
        assert series[basis][75] == run.tables["mortality"].filter(basis=basis, **group)["mu"].item()


@pytest.mark.parametrize("flow", ["annual", "quarterly"])
def test_the_workbook_holds_every_table_to_the_last_bit(published, written, flow):
    book = written[flow].book
    for name, table in published[flow].tables.items():
        header, *rows = book[name].values
        assert list(header) == table.columns
        assert sorted(rows, key=lambda row: repr(as_floats(row))) == sorted(
            table.rows(), key=lambda row: repr(as_floats(row))
        )
    assert not {"coverages", "member_reserves"} & set(book.sheetnames)


def as_floats(row):
    return [float(cell) + 0.0 if isinstance(cell, int | float) else cell for cell in row]


def test_mortality_by_age_is_the_benchmark_times_the_betas(published, written):
    header, *rows = written["annual"].book["mortality_by_age"].values
    at_70 = dict(zip(header, rows[70], strict=True))
    betas = published["annual"].tables["parameters"].filter(sex="male", status="disabled").row(0, named=True)
    factor = math.exp(0.5 * betas["beta2"] + betas["beta3"])
    assert [row[0] for row in rows] == list(range(111))
    assert at_70["Model, disabled men"] == pytest.approx(factor * at_70["Benchmark, disabled men"], rel=1e-12)


@pytest.mark.parametrize(
    ("betas", "words"),
    [
        ((0.0, 0.0, 0.0), "follows the benchmark at all ages."),
        ((-0.3, 0.0, 0.0), "is below the benchmark up to age 60: 74%, 100% and 100% of it at ages 40, 60 and 80."),
        # PensionDanmark's active women, who deviate up to 80, and PenSam's disabled men, who do so up to 100.
        (
            (-0.056, 0.2816, 0.0),
            "is above the benchmark up to age 80: 125%, 133% and 100% of it at ages 40, 60 and 80.",
        ),
        ((1.1546, 0.8456, 0.661), "up to age 100: 1,431%, 451% and 194% of it at ages 40, 60 and 80."),
        ((-0.5, 0.2, 0.0), "deviates from the benchmark up to age 80: 74%, 122% and 100% of it at ages 40, 60 and 80."),
    ],
)
def test_conclusions_follow_from_the_betas(published, betas, words):
    run = published["annual"]
    parameters = run.tables["parameters"].with_columns(**{f"beta{i + 1}": pl.lit(beta) for i, beta in enumerate(betas)})
    assert digest(run.record, run.tables | {"parameters": parameters}).lines[1].endswith(words)


def test_digests_and_artifacts_are_short_and_plain(published):
    for run in published.values():
        danish = run.saying({"settings.report.language": "da"})
        told, tables = digest(danish.record, run.tables), key_tables(run.record, run.tables)
        charts = key_charts(run.record, run.tables)
        assert told == digest(run.record, run.tables)
        assert 3 <= len(told.lines) <= 10
        assert "".join(told.lines + told.alerts).encode("cp850")
        assert json.loads(json.dumps(tables, allow_nan=False)) == tables != {}
        assert 1 <= len(charts) <= 3
        assert all(picture.startswith(b"\x89PNG") for picture in charts.values())
