"""A request for access finds every row on the person, and none on anyone else."""

import datetime

import polars as pl
import pytest
from commands import csv_of, levetid
from small_fund import JUNE, SEPTEMBER, SmallFund

from levetid.api import RefusalError
from levetid.store import people, pruning
from levetid.store.opening import open_store

# Made up. Member 67 is everyone's pension age too.
PORTFOLIO = """\
member_id;CPR;Adresse;state;product;benefit;pension_age;technical_basis
67;010180-1234;Ærøvej 1;free_policy;211;90000;67;g82
67;010180-1234;Ærøvej 1;free_policy;125;5000;67;g82
68;020275-4321;Anden Vej 2;free_policy;211;40000;67;g82
"""


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    fund = SmallFund(tmp_path_factory.mktemp("people") / "fund", members=50).set({"sources.members": None})
    (fund.inputs / f"portfolio_{JUNE}.csv").write_bytes(PORTFOLIO.encode("cp1252"))
    run = fund.quarterly(JUNE)
    fund.add_quarter(SEPTEMBER, PORTFOLIO.replace("90000", "-90000"))
    with pytest.raises(RefusalError):
        fund.quarterly(SEPTEMBER)
    (fund.folder / "notes.txt").write_text("Rang 0101801234 about it.\n")
    pl.DataFrame({"cpr": [101801234, 202754321], "note": ["hers", "his"]}).write_excel(fund.folder / "saved.xlsx")
    return fund, run


@pytest.mark.parametrize("spelling", ["67", "010180-1234", "101801234"])
def test_every_place_is_found_by_any_of_the_persons_ids(held, spelling):
    fund, run = held
    found = people.held_on(open_store(fund.folder), spelling)
    rows = found.cells.select("file", "name", "runs", "line").unique(maintain_order=True)
    assert rows.filter(runs=run).select("name", "line").rows() == [
        *(("coverages", line) for line in (1, 2)),
        ("member_reserves", 1),
        *((f"inputs/portfolio_{JUNE}.csv", line) for line in (2, 3)),
    ]
    others = {name.partition("/")[0] for name in rows.filter(pl.col("runs").is_null())["file"]}
    assert others == {"faults", "inputs", "saved.xlsx"}
    values = set(found.cells["value"])
    assert {"Ærøvej 1", "hers"} <= values
    assert not values & {"68", "Anden Vej 2", "40000", "his"}
    assert [doubt.partition(":")[0] for doubt in found.unsearched] == [str(fund.folder / "notes.txt")]


def test_the_command_and_what_is_left_after_a_prune(held):
    fund, run = held
    assert run in csv_of(levetid("person", "010180-1234", "--fund", fund.folder))["runs"]
    store = open_store(fund.folder)
    assert people.held_on(store, "030385-1111").cells.is_empty()
    pruning.prune(store, datetime.date.today() + datetime.timedelta(days=1))
    assert {name.partition("/")[0] for name in people.held_on(store, "67").cells["file"]} == {"inputs", "saved.xlsx"}
