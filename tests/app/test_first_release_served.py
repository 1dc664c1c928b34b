"""A fund that was served by the first release, whose code is taken from the repository's history."""

import io
import shutil
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
from served import Served, eventually
from small_fund import JUNE, SEPTEMBER, YEAR, SmallFund

FIRST_RELEASE = "f786629"


@pytest.mark.slow
def test_its_scheduled_and_interrupted_runs_carry_on_and_a_cancelled_one_does_not(tmp_path):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("The history does not reach back to the first release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path / "release" / "levetid", filter="data")
    (tmp_path / "release" / "levetid" / "__init__.py").touch()
    fund = SmallFund(tmp_path / "fund", members=500)
    shutil.rmtree(fund.folder / "store")
    fund.set({"schedules": {"quarterly": False}})
    release = {
        "env": {"PYTHONPATH": str(tmp_path / "release")},
        "command": (sys.executable, "-m", "levetid.flows._cli"),
    }

    with Served(fund, **release) as old:

        def waiting_for_its_file(at):
            run = old.schedule("quarterly", at)
            eventually(lambda: old.of_run("task_runs", run))
            return run

        assert "._pipelines." in old.deployment("quarterly")["entrypoint"]
        (fund.inputs / f"portfolio_{JUNE}.csv").unlink()
        cancelled = waiting_for_its_file("2026-07-07T04:00:00Z")
        old.call(f"flow_runs/{cancelled}/set_state", {"state": {"type": "CANCELLING"}})
        old.ended(cancelled)
        interrupted = waiting_for_its_file("2026-07-08T04:00:00Z")
        queued = old.schedule("quarterly", "2026-10-08T04:00:00Z")
        annual = {"deployments": {"name": {"any_": ["annual"]}}, "sort": "EXPECTED_START_TIME_ASC"}
        missed = eventually(lambda: old.call("flow_runs/filter", annual))[0]["id"]

    # As if it had been down since before 15 October.
    with closing(sqlite3.connect(fund.folder / "store" / "prefect" / "prefect.db")) as database, database:
        times = "expected_start_time = :at, next_scheduled_start_time = :at, idempotency_key = null"
        database.execute(
            f"update flow_run set {times} where id = :id", {"at": "2026-10-15 04:00:00.000000", "id": missed}
        )
    fund.add_quarter(JUNE)
    fund.set({"schedules.settle_minutes": 0})

    with Served(fund) as new:
        states = [new.ended(run)["state_type"] for run in (cancelled, interrupted, queued, missed)]
        assert states == ["CANCELLED", "COMPLETED", "COMPLETED", "COMPLETED"]
        scheduled = {"flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}}}
        assert eventually(lambda: new.call("flow_runs/filter", annual | scheduled))
    made = fund.runs().sort("flow", "created_utc").select("flow", "year", "date").rows()
    assert made == [("annual", YEAR, SEPTEMBER), ("quarterly", None, JUNE), ("quarterly", None, SEPTEMBER)]
