import datetime
import json
import os
import shutil
import stat
import subprocess
import sys

import duckdb
import openpyxl
import polars as pl
import pytest
from commands import LEVETID, csv_of, levetid
from in_process import InProcess
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, SmallFund

from levetid.api import Fund, RefusalError
from levetid.store import migrations


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    fund = SmallFund(tmp_path_factory.mktemp("store") / "fund", members=300)
    fund.add_quarter(SEPTEMBER, PORTFOLIO.replace(",B\n", ",=1+1\n"))
    fund.quarterly(JUNE)
    fund.quarterly(SEPTEMBER)
    return fund.folder


@pytest.fixture
def copy(original, tmp_path):
    """Moved, and to a name with a quote, a glob's brackets and what DuckDB might take for a partition."""
    return InProcess(shutil.copytree(original, tmp_path / "Ærø's [new] year=1"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_moved_fund_opens_in_any_duckdb_client_and_runs_on(original, copy):
    copy.quarterly(SEPTEMBER)
    with duckdb.connect(copy.folder / "levetid.duckdb", read_only=True) as client:
        assert client.execute("select count(distinct run_id) from reserves").fetchone() == (3,)
        assert client.execute("select min(year) from latest.cash_flows").fetchone() == (1,)
        assert client.execute("select count(*) from rating_factors").fetchone() == (0,)
    assert len(Fund(original).runs()) == 2


def test_only_the_owner_can_read_unless_a_group_is_set(fund):
    grp = pytest.importorskip("grp")
    fund.set({"sources.members": None}).quarterly(JUNE)

    def modes():
        paths = [fund.folder / "levetid.duckdb", fund.folder / "store", *(fund.folder / "store" / "runs").rglob("*")]
        return {path.stat().st_mode & (stat.S_IRGRP | stat.S_IWGRP | stat.S_IRWXO) for path in paths}

    assert modes() == {0}
    fund.set({"store.group": grp.getgrgid(os.getgid()).gr_name}).quarterly(JUNE)
    assert modes() == {stat.S_IRGRP}
    with pytest.raises(RefusalError, match=r"store\.group"):
        fund.set({"store.group": "no-such-group"}).quarterly(JUNE)


@pytest.mark.parametrize(
    "sql",
    [
        "drop view reserves",
        "create table mine as select 1",
        "copy reserves to '{folder}/store/runs/_blank/tables/reserves.parquet'",
        "select 1; copy reserves to '{folder}/store/runs/mine.csv'",
        "explain analyze copy reserves to '{folder}/store/runs/mine.csv'",
        "from query('copy reserves to ''{folder}/store/runs/mine.csv''')",
        "attach '{folder}/levetid.duckdb'",
        "set enable_external_access = true",
        "from read_text('{folder}/levetid.toml')",
        "selec 1",
    ],
)
def test_a_query_changes_nothing(original, sql):
    fund = Fund(original)
    before = contents(original)
    with pytest.raises(RefusalError):
        fund.query(sql.format(folder=original))
    assert contents(original) == before


def test_damage_is_found_by_the_hash(copy):
    june, september = copy.runs()["run_id"]
    path = copy.report(september).parent / "tables" / "reserves.parquet"
    pl.read_parquet(path.read_bytes()).with_columns(pl.col("total") + 1).write_parquet(path.open("wb"))
    for read in (lambda: copy.table("reserves"), lambda: copy.query("from reserves")):
        with pytest.raises(RefusalError, match=r"reserves\.parquet does not match its hash"):
            read()
    assert len(copy.table("reserves", june)) == 2

    snapshot = copy.folder / "store" / "snapshots" / copy.manifest(june)["inputs"]["portfolio"]["files"][0]["sha256"]
    snapshot.write_text(PORTFOLIO.replace("90000", "90001"))
    with pytest.raises(RefusalError, match=f"{snapshot.name} does not match its hash"):
        copy.rerun(june)
    assert len(levetid("verify", "--fund", copy.folder, status=1).stderr.splitlines()) == 2

    manifest = copy.report(september).with_name("manifest.json")
    manifest.write_text(manifest.read_text("utf-8").replace("2026-09-30", "2026-12-31"), "utf-8")
    listed = levetid("runs", "--fund", copy.folder, status=1)
    assert june in listed.stdout
    assert "manifest.json does not match" in listed.stderr


@pytest.mark.slow
def test_prune_drops_people_and_keeps_totals_and_what_newer_runs_share(copy):
    june, september = copy.runs()["run_id"]
    totals = copy.query("from reserves order by all")
    assert "No run" in levetid("prune", "--before", "0001-01-01", "--fund", copy.folder).stdout
    assert len(copy.table("member_reserves", june)) == 4

    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    levetid("prune", "--before", tomorrow, "--fund", copy.folder)
    assert copy.query("from reserves order by all").equals(totals)
    assert copy.query("from member_reserves").is_empty()
    assert copy.runs()["pruned"].all()
    assert not [
        path for path, data in contents(copy.folder / "store").items() if b"M00000001" in data or b"1980-03-14" in data
    ]
    for gone in (
        lambda: copy.rerun(june),
        lambda: copy.explain("P1"),
        lambda: copy.table("member_reserves", september),
    ):
        with pytest.raises(RefusalError, match="was pruned"):
            gone()

    fresh = copy.rerun(june, fresh=True)
    levetid("prune", "--before", datetime.date.today(), "--fund", copy.folder)
    levetid("verify", "--fund", copy.folder)
    assert len(copy.table("member_reserves", fresh)) == 4


def test_a_query_may_give_types_that_polars_lacks(copy):
    rows = copy.query("""select 1 as "a""b", interval 14 month as gap, '101'::bit as bits, [interval 1 day] as gaps""")
    assert rows.rows() == [(1, "1 year 2 months", "101", "[1 day]")]


def test_a_newer_store_is_refused_and_left_alone(copy):
    (copy.folder / "store" / "format.json").write_text('{"format": 99}')
    before = contents(copy.folder)
    for command in (["runs"], ["quarterly", "--date", JUNE]):
        assert "newer than this levetid" in levetid(*command, "--fund", copy.folder, status=1).stderr
    assert contents(copy.folder) == before


def test_an_older_store_goes_through_each_step_once(copy, monkeypatch):
    taken = []
    monkeypatch.setattr(migrations, "FORMAT", 4)
    monkeypatch.setattr(migrations, "STEPS", {2: lambda store: taken.append(2), 3: lambda store: taken.append(3)})
    assert len(copy.runs()) == len(copy.runs()) == 2
    assert taken == [2, 3]
    assert json.loads((copy.folder / "store" / "format.json").read_text()) == {"format": 4}


def test_exports_hold_the_same_and_text_stays_text(copy, tmp_path):
    reserves = copy.table("reserves")
    on_stdout = levetid("export", "latest", "reserves", "--fund", copy.folder)
    assert csv_of(on_stdout).equals(reserves)
    assert "like a formula" in on_stdout.stderr
    for kind in ("parquet", "xlsx"):
        levetid("export", "latest", "reserves", "--output", tmp_path / f"out.{kind}", "--fund", copy.folder)
    assert pl.read_parquet(tmp_path / "out.parquet").equals(reserves)
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert csv_of(levetid("query", "select tables from runs", "--fund", copy.folder)).height == 2


@pytest.mark.parametrize(("language", "separator", "half"), [("en", ",", "0.5"), ("da", ";", "0,5")])
def test_csv_for_excel_keeps_text_and_follows_the_language(copy, language, separator, half):
    settings = copy.folder / "levetid.toml"
    settings.write_text(f'{settings.read_text()}report = {{ language = "{language}" }}\n')
    sql = """select investment_group as "=group", '0101801234' as id, '211' as product, -0.5::double as number
        from latest.reserves order by 1"""
    text = levetid("query", sql, "--for-excel", "--fund", copy.folder).stdout
    rows = [
        ["\ufeff'=group", "id", "product", "number"],
        *([name, "'0101801234", "211", f"-{half}"] for name in ("'=1+1", "A")),
    ]
    assert text.splitlines() == [separator.join(row) for row in rows]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["export", "latest", "reservs"], 1, "It has validations"),
        (["export", "zzz", "reserves"], 1, "`levetid runs` lists them"),
        (["export", "latest", "reserves", "--output", "out.doc"], 1, "must end in .csv"),
        (["explain", "latest", "010203-4567"], 1, "no member with that id"),
        (["quarterly", "--date", "30/06/2026"], 2, "2025-12-31"),
        (["annual"], 2, "--year"),
    ],
)
def test_a_wrong_command_says_what_to_do(original, arguments, status, words):
    assert words in levetid(*arguments, "--fund", original, status=status).stderr


@pytest.mark.parametrize("arguments", [["--help"], ["runs"], ["export", "latest", "scr"], ["query", "from runs"]])
def test_commands_that_run_no_flow_import_nothing_heavy(original, arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", LEVETID, *arguments], cwd=original, capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "click" in imported
    assert not imported & {"prefect", "great_expectations", "statsmodels", "numba", "matplotlib"}
