"""Runs that read a database, or compute on a cluster."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from equipped_fund import equip
from postgres_server import PASSWORD, free_port, running_postgres
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR

from levetid.api import RefusalError


@pytest.mark.slow
def test_a_portfolio_from_postgresql_by_variable_or_secret(fund, monkeypatch):
    fund.through_prefect = True
    from prefect.blocks.system import Secret

    from levetid.app.server import choice

    from_file = fund.set({"sources.members": None}).quarterly(JUNE)
    header, *rows = PORTFOLIO.splitlines()
    kinds = {"birth_date": "date", "benefit": "numeric", "premium": "numeric", "pension_age": "int", "term": "int"}
    columns = ", ".join(f"{name} {kinds.get(name, 'text')}" for name in header.split(","))
    query = "select * from bestand where date '{date}' = date '2026-06-30'"
    with running_postgres() as postgres:
        postgres.execute(
            "\n".join([f"create table bestand ({columns});", "copy bestand from stdin csv;", *rows, "\\.", ""])
        )
        fund.set({"sources.portfolio": {"query": query, "url_env": "MADE_UP_DATABASE"}})
        with pytest.raises(RefusalError, match="url_env"):
            fund.quarterly(JUNE)
        monkeypatch.setenv("MADE_UP_DATABASE", postgres.url)
        by_variable = fund.quarterly(JUNE)

        with choice.using(choice.choose(None)):
            Secret(value=postgres.url).save("made-up-database")
        by_secret = fund.set({"sources.portfolio": {"query": query, "url_secret": "made-up-database"}}).quarterly(JUNE)
    for run in (by_variable, by_secret, fund.rerun(by_secret)):
        assert np.array_equal(fund.npv(run), fund.npv(from_file))
    assert not [path for path in fund.folder.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", *local, "--port", address.rsplit(":", 1)[1]]]
    commands += [["worker", address, *local, "--nthreads", "1", "--no-nanny"]] * 2
    with ExitStack() as stack:
        for command in commands:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *command], cwd=tmp_path, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
        client = stack.enter_context(distributed.Client(address, timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield client


@pytest.mark.slow
def test_two_dask_workers_give_the_same_tables(fund, cluster, monkeypatch):
    from prefect_dask import DaskTaskRunner

    header, *rows = PORTFOLIO.splitlines()
    saver = "P5,male,1980-05-14,active,211,0,0,67,,none,Link,200000"
    for date in (JUNE, SEPTEMBER):
        fund.add_quarter(date, "\n".join([f"{header},retrospective_reserve", *(f"{row}," for row in rows), saver]))
    equip(fund).set({"investment_groups.Link.market_rate.calculation_rate": 0.02, "risk_margin.expected_deaths": 500})
    fund.set({"fund.kind": "company_pension_fund", "realisation_risk.repetitions": 3000}).quarterly(JUNE)
    annual, quarter = fund.annual(YEAR), fund.quarterly(SEPTEMBER)
    what_if = fund.rerun(quarter, curve_shift=0.01)

    sent, submit = [], DaskTaskRunner.submit

    def noting(self, task, *arguments):
        sent.append(task.task_run_name())
        return submit(self, task, *arguments)

    monkeypatch.setattr(DaskTaskRunner, "submit", noting)
    fund.set({"compute.dask_address": cluster.scheduler.address}).through_prefect = True

    def sent_by(local, parent, **asked):
        sent.clear()
        spread = fund.rerun(parent, **asked)
        for name in fund.manifest(local)["tables"]:
            assert fund.table(name, spread).drop("run_id").equals(fund.table(name, local).drop("run_id")), name
        return {*sent, *(label.partition(":")[0] for label in sent)}

    assert sent_by(annual, annual) >= {
        "Test and fit",
        "Value reserves: model, mortality_up",
        "Find pension changes",
        "Simulate next year",
        "Document realisation risk",
        "Value each window",
        "Stress longevity",
        "Value the refits",
        "Value by amounts",
    }
    unchanged = {"Value reserves: time", "Roll the previous quarter on"}
    assert sent_by(quarter, quarter) >= unchanged
    of_what_if = sent_by(what_if, quarter, curve_shift=0.01)
    assert "Value reserves: filed" in of_what_if
    assert not of_what_if & unchanged
    done = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0
