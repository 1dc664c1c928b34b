"""Runs that read a database, or compute on a cluster."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from equipped_fund import equip
from postgres_server import PASSWORD, free_port, running_postgres
from small_fund import JUNE, PORTFOLIO, YEAR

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
def test_two_dask_workers_give_the_same_tables(fund, cluster):
    equip(fund)
    fund.through_prefect = True
    local = fund.set({"fund.kind": "company_pension_fund", "realisation_risk.repetitions": 3000}).annual(YEAR)
    spread = fund.set({"compute.dask_address": cluster.scheduler.address}).rerun(local)
    for name in fund.manifest(local)["tables"]:
        assert fund.table(name, spread).drop("run_id").equals(fund.table(name, local).drop("run_id")), name
    done = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0
    assert sum(done.values()) >= 4 + 4 + 1 + 1
