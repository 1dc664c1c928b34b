import polars as pl
import pytest
import typed_sources
from typed_sources import coverage

from levetid.findings.finding import Place
from levetid.findings.refusal import RefusalError
from levetid.sql.coverages import places_of_coverages, write_coverages
from levetid.sql.tables import TABLES
from levetid.sql.warehouse import Warehouse
from levetid.store.frames import schema


def test_coverages_are_in_order_of_member_group_and_line(warehouse, load, tmp_path):
    keys = [("b", "x"), ("a", "x"), ("b", None), ("a", "x"), ("B", "x")]
    load("portfolio", [coverage(name, investment_group=group, benefit=n) for n, (name, group) in enumerate(keys)])
    write_coverages(warehouse, tmp_path / "it's.parquet")
    table = pl.read_parquet(tmp_path / "it's.parquet")
    assert table.schema == schema(TABLES["coverages"].columns)
    assert table["coverage", "member_id", "investment_group", "benefit"].rows() == [
        (1, "B", "x", 4),
        (2, "a", "x", 1),
        (3, "a", "x", 3),
        (4, "b", "default", 2),
        (5, "b", "x", 0),
    ]
    assert places_of_coverages(warehouse, [0, 3]) == (Place("portfolio.csv", 4), Place("portfolio.csv", 6))


def test_coverages_of_a_portfolio_loaded_again(warehouse, load, tmp_path):
    for product in ("211", "Ægtefælle's"):
        load("portfolio", [coverage(product=product)])
        write_coverages(warehouse, tmp_path / "coverages.parquet")
        assert pl.read_parquet(tmp_path / "coverages.parquet")["product", "status"].rows() == [(product, None)]


def test_names_of_sources_and_folders_stay_text(tmp_path):
    name = "investment_groups.x\"; drop view members; --'.filed.table"
    folder, decoy = tmp_path / "it's [a]" / "age=7", tmp_path / "it's a" / "age=7"
    for place, rate in ((decoy, 0.9), (folder, 0.1)):
        with Warehouse(place) as warehouse:
            typed_sources.load(warehouse, place, name, [{"sex": "male", "age": 3, "rate": rate}])
            assert warehouse.frame(name)["age", "rate"].rows() == [(3, rate)]


def test_running_out_of_memory_is_a_refusal(tmp_path):
    with pytest.raises(RefusalError, match="memory_limit"), Warehouse(tmp_path, "20MB", 1) as warehouse:
        warehouse.query("select list(range) from range(50000000)")
