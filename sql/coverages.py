"""The table `coverages`: the portfolio in the order in which it is valued."""

from collections.abc import Sequence
from pathlib import Path

from levetid.findings.finding import PLACES_SHOWN, Place
from levetid.sources.schemas import FILE, LINE
from levetid.sql.scripts import literal
from levetid.sql.tables import TABLES
from levetid.sql.warehouse import Warehouse


def investment_groups(warehouse: Warehouse) -> list[str]:
    return warehouse.query("select distinct group_of(investment_group) from portfolio").to_series().sort().to_list()


def write_coverages(warehouse: Warehouse, target: Path) -> None:
    warehouse.stage("staging/coverages")
    columns = ", ".join(TABLES["coverages"].columns)
    # Codes fit in a small dictionary. Trying a large one on ids and amounts only takes time.
    options = "format parquet, dictionary_size_limit 2000, write_bloom_filter false"
    warehouse.connection.execute(f"copy (select {columns} from coverages) to {literal(str(target))} ({options})")


def places_of_coverages(warehouse: Warehouse, rows: Sequence[int]) -> tuple[Place, ...]:
    """Where the first few of these zero-based rows of the table came from, in the order of the files."""
    warehouse.stage("staging/coverages")
    warehouse.set(numbers=[int(row) + 1 for row in rows[:PLACES_SHOWN]])
    wanted = f"select {FILE}, {LINE} from coverages where list_contains(getvariable('numbers'), coverage) order by all"
    files = warehouse.readings["portfolio"].files
    return tuple(Place(files[file], line) for file, line in warehouse.query(wanted).iter_rows())
