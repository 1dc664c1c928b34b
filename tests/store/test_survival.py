import itertools
import os
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest
from commands import LEVETID, levetid
from small_fund import JUNE, SEPTEMBER

from levetid.store import runs
from levetid.store.layout import Store


def assert_whole(fund, count):
    published = runs.unordered(Store(fund.folder))
    assert len(published) == count
    assert not [fault for run in published for fault in run.damage()]
    with duckdb.connect(fund.folder / "levetid.duckdb", read_only=True) as client:
        for table in ("runs", "reserves", "member_reserves", "validations"):
            assert client.execute(f"select count(distinct run_id) from {table}").fetchone() == (count,)


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.slow
def test_a_run_that_is_killed_or_runs_out_of_room_leaves_nothing_partial(fund, on_shared_server):
    fund.write("members.csv", fund.members.head(200))
    fund.quarterly(JUNE)
    command = [sys.executable, Path(__file__).with_name("cut_off.py"), fund.folder, str(SEPTEMBER)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | on_shared_server, **pipes) as runner:

        def attempt(order):
            print(order, file=runner.stdin, flush=True)
            return runner.stdout.readline().strip()

        for stage in itertools.count():
            assert attempt(f"kill {stage}") == "killed"
            if len(runs.unordered(Store(fund.folder))) == 2:
                break
            assert_whole(fund, 1)
        # The last to be killed had got as far as showing its results in the UI.
        assert stage >= 14
        assert_whole(fund, 2)

        assert attempt("publish 0") == "killed"
        assert_whole(fund, 2)
        for size in (100, 20_000, 60_000):
            assert "is full. Nothing was published" in attempt(f"limit {size}")
            assert_whole(fund, 2)
        # The first rename puts the journal in place. From then on, the next command finishes the publication.
        for count, rename in enumerate((1, 3), 2):
            assert attempt(f"publish {rename}") == "killed"
            assert_whole(fund, count)
            levetid("verify", "--fund", fund.folder)
            assert_whole(fund, count + 1)
    fund.quarterly(SEPTEMBER)
    assert_whole(fund, 5)
    assert not any((fund.folder / "store" / "work").iterdir())


@pytest.mark.slow
def test_two_runs_at_once_while_another_process_holds_the_database(fund, on_shared_server):
    with duckdb.connect(fund.folder / "levetid.duckdb") as holder:
        started = [
            subprocess.Popen(
                [LEVETID, "quarterly", "--date", str(date)], cwd=fund.folder, env=os.environ | on_shared_server
            )
            for date in (JUNE, SEPTEMBER)
        ]
        seen = set()
        while any(process.poll() is None for process in started):
            seen |= {rows for (rows,) in holder.sql("select count(*) from member_reserves group by run_id").fetchall()}
            time.sleep(0.1)
        assert [process.returncode for process in started] == [0, 0]
        assert seen <= {4}
        assert holder.sql("select date from runs order by date").fetchall() == [(JUNE,), (SEPTEMBER,)]
        levetid("query", "from reserves", "--fund", fund.folder)
    assert_whole(fund, 2)
    together = fund.runs().filter(date=JUNE)["run_id"].item()
    assert list(fund.npv(together)) == list(fund.npv(fund.quarterly(JUNE)))


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the size of files")
@pytest.mark.slow
def test_other_commands_that_run_out_of_room_say_so_and_leave_nothing(fund, tmp_path):
    import resource

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    fund.set({"sources.portfolio": None}).annual(2025)
    before = set(tmp_path.rglob("*"))
    exports = (["export", "latest", "tests", "--output", f"out.{kind}"] for kind in ("csv", "xlsx", "parquet"))
    for arguments in (["adopt", "latest", "--effective", JUNE], *exports):
        assert "The disk is full" in levetid(*arguments, cwd=fund.folder, preexec_fn=no_room, status=1).stderr
    assert set(tmp_path.rglob("*")) == before
    fund.folder.rename(tmp_path / "moved")
    assert "annual" in levetid("runs", "--fund", tmp_path / "moved", preexec_fn=no_room).stdout
