"""Files that are still being delivered."""

import datetime
import os
import time

import pytest
from in_process import run_in_process
from served import Served, eventually
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR

from levetid.api import RefusalError
from levetid.findings.refusal import MissingInputError, UnsettledInputError
from levetid.flows.pipelines.running import carry_out
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps.plan import plan_for
from levetid.flows.steps.request import Request
from levetid.flows.steps.transit import Watch
from levetid.sources.reading.result import InputFile
from levetid.store.opening import open_store

SCHEDULE = {"scheduled_for": datetime.date(2026, 10, 15), "by_schedule": True}


def test_a_file_that_is_written_row_by_row_under_a_schedule_is_read_whole_once(fund, monkeypatch):
    """A row arrives every four minutes on the test's own clock, and the file's time stamp stands still."""
    path, rows, now = fund.inputs / f"portfolio_{SEPTEMBER}.csv", PORTFOLIO.splitlines(keepends=True), [time.time()]
    start, waits = now[0], []
    monkeypatch.setattr("levetid.flows.steps.transit.time.time", lambda: now[0])

    def deliver():
        path.write_text("".join(rows[: 2 + int((now[0] - start) / 240)]))
        os.utime(path, (start, start))

    class Patient(Steps):
        def run_until_arrived(self, stage, step, schedules):
            while True:
                deliver()
                try:
                    return step()
                except UnsettledInputError as error:
                    waits.append(str(error))
                    now[0] += error.seconds + 1

    store = open_store(fund.set({"sources.members": None}).folder)
    run = carry_out(plan_for(Request(store.fund, "quarterly", date=SEPTEMBER, **SCHEDULE), store), Patient())
    assert len(run.table("coverages")) == 5
    assert fund.runs()["run_id"].to_list() == [run.id]
    assert f"portfolio_{SEPTEMBER}.csv to stay unchanged for 5 minutes" in waits[-1]


@pytest.mark.parametrize(("settle", "error"), [(None, RefusalError), (0, UnsettledInputError)])
def test_a_file_that_changes_while_any_is_copied_is_refused_or_waited_for(tmp_path, settle, error):
    file = InputFile("portfolio.csv", tmp_path / "portfolio.csv")
    file.path.write_text("half")
    with (
        pytest.raises(RefusalError, match=r"portfolio\.csv changed while") as raised,
        Watch(settle).while_unchanged([file]),
    ):
        file.path.write_text("half and half")
    assert type(raised.value) is error


def test_a_scheduled_annual_run_waits_for_the_last_quarters_portfolio(fund):
    (fund.inputs / f"portfolio_{SEPTEMBER}.csv").unlink()
    with pytest.raises(MissingInputError, match=f"no file inputs/portfolio_{SEPTEMBER}.csv"):
        run_in_process(fund.folder, "annual", year=YEAR, **SCHEDULE)
    assert (fund.inputs / f"portfolio_{JUNE}.csv").exists()


@pytest.mark.slow
def test_a_served_schedule_waits_out_a_delivery(fund):
    header = PORTFOLIO.partition("\n")[0]
    fund.set({"sources.members": None, "schedules.settle_minutes": 0.1, "schedules.retries": 0})
    with Served(fund) as served, (fund.inputs / f"portfolio_{JUNE}.csv").open("w", buffering=1) as file:
        file.write(f"{header}\n")
        written = []

        def deliver():
            written.append(file.write(f"P{len(written)},male,1950-07-21,retired,210,120000,,65,,g82,B\n"))

        deliver()
        flow_run = served.schedule("quarterly", "2026-07-08T04:00:00Z")
        eventually(lambda: deliver() or "to stay unchanged" in str(served.logs(flow_run)))
        deliver()
        served.ended(flow_run)
    assert len(fund.runs()) == 1
    assert len(fund.table("coverages")) == len(written)
