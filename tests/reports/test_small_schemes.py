import json

import polars as pl
import pytest

from levetid.reports import outlines
from levetid.reports.digest import digest, key_tables
from levetid.reports.disclosure import disclosed

FACTORS = "Deaths, credibility and factor by scheme, the largest first"


def with_schemes(run, small):
    """Two large schemes with 100 deaths between them, and small ones as (lives, expected) with a death each."""
    rows = [("Large", 5000.0, 55.0, 60.0), ("Limit", 50.0, 41.0, 40.0)]
    rows += [(f"Secret {i}", lives, expected, 1.0) for i, (lives, expected) in enumerate(small)]
    schema = {"scheme_id": pl.String} | dict.fromkeys(["lives", "expected", "actual"], pl.Float64)
    given = pl.DataFrame(rows, schema, orient="row")
    rest = run.tables["rating_factors"].drop(given.columns).head(len(given))
    factors = given.hstack(rest).with_columns(reason=pl.format("About {}", "scheme_id"), previous_factor=0.5)
    years = given.select("scheme_id", "actual", "expected", year=2025)
    return run.having(rating_factors=factors, rating_years=years).saying({"settings.rating.minimum_lives_shown": 50})


def everything_said(run, documents):
    told = digest(run.record, run.tables)
    cells = [str(cell.value) for cell in documents.cells]
    return " ".join(
        [documents.page.text, *cells, *told.lines, *told.alerts, json.dumps(key_tables(run.record, run.tables))]
    )


def test_small_schemes_that_are_many_enough_are_shown_as_one(published, tmp_path):
    run = with_schemes(published["rating"], [(49, 0.25), (10, 0.5)])
    documents = run.write(tmp_path)
    deaths = {row[0]: row[3] for row in documents.page.tables[FACTORS][1:]}
    assert deaths == {"Large *": "60", "Limit *": "40", "Small schemes (2)": "2", "Total": "102"}
    assert "Secret" not in everything_said(run, documents)
    for chart in outlines.key_charts(disclosed(run.record, run.tables)).values():
        assert {series.x for series in chart.panels[0].series} == {(55, 41)}


@pytest.mark.parametrize(
    "small",
    [[(49, 0.25)], [(20, 0.25), (20, 0.25)], [(None, 0.09)], [(None, 0.04), (None, 0.04)]],
    ids=["one", "two that are small together", "lives unknown", "two with lives unknown"],
)
def test_a_small_scheme_cannot_be_found_by_subtraction(published, tmp_path, small):
    run = with_schemes(published["rating"], small)
    documents = run.write(tmp_path)
    book = documents.book
    parameters = dict(zip(*book["rating_parameters"].values, strict=True))
    assert [row[0] for row in documents.page.tables[FACTORS][1:]] == ["Large *", "Limit *"]
    assert "Secret" not in (said := everything_said(run, documents))
    assert "deaths numbered" not in said
    assert "deaths against" not in documents.page.sections["Conclusion"]
    assert [parameters[name] for name in ("mean", "within_variance", "between_variance")] == [None] * 3
    assert "rating_years" not in book.sheetnames


def test_a_rating_with_no_scheme_to_show(published, tmp_path):
    run = published["rating"].saying({"settings.rating.minimum_lives_shown": 1e9})
    said = everything_said(run, run.write(tmp_path))
    assert "Too small to be shown: {0} of {0} schemes.".format(len(run.tables["rating_factors"])) in said
    assert not [scheme for scheme in run.tables["rating_factors"]["scheme_id"] if scheme in said]
