"""What a what-if takes from the cache, and what no run may."""

import datetime
import os
import shutil
import stat
from dataclasses import fields, replace
from functools import partial

import polars as pl
import pytest
from commands import levetid
from equipped_fund import equip
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR

from levetid.api import RefusalError
from levetid.flows.steps import reuse
from levetid.flows.steps.plan import plan_for
from levetid.flows.steps.request import Request, WhatIf
from levetid.flows.steps.reuse import Reusable, Reuse
from levetid.flows.steps.valuing import Coverages
from levetid.flows.steps.versions import versions
from levetid.flows.steps.workspace import workspace
from levetid.store import people, pruning
from levetid.store.opening import open_store
from levetid.transforms.valuation.assumptions import Assumptions, Mortalities, Setup

TOMORROW = datetime.date.today() + datetime.timedelta(days=1)


@pytest.fixture
def reused(monkeypatch):
    """What the last run to be published took from the cache."""
    last, keep = {}, Reuse.keep

    def noting(self):
        last.clear()
        last.update(self.reused)
        keep(self)

    monkeypatch.setattr(Reuse, "keep", noting)
    return last


def cache_of(fund):
    return fund.folder / "store" / "cache"


def results(fund, run):
    files = fund.manifest(run)["files"]
    return {name: sha for name, sha in files.items() if name.startswith(("tables/", "expectations/", "setup-"))}


def faults(fund, run):
    return {path.name.partition(run)[2]: path.read_bytes() for path in (fund.folder / "faults").glob(f"*{run}*")}


def anything(*arguments):
    return 1


def is_reused(fund, *arguments, step=anything):
    request = Request(fund.folder, "quarterly", date=JUNE, what_if=WhatIf(curve_shift=0.01))
    with workspace(plan_for(request, open_store(fund.folder))) as work:
        work.reuse.call("Stage", Reusable(partial(step, *arguments)))
        work.reuse.keep()
        return bool(work.reuse.reused)


def test_a_key_has_all_that_a_step_is_given_and_all_that_it_runs_on(fund, tmp_path, monkeypatch):
    (path := tmp_path / "coverages").write_bytes(b"one")
    coverages, setup = Coverages(path, None), Setup(JUNE, (0.01,), Mortalities({}), Assumptions({}))
    assert not is_reused(fund, coverages, setup)
    assert is_reused(fund, replace(coverages, path=shutil.copy2(path, tmp_path / "moved")), setup)
    assert not is_reused(fund, replace(coverages, ageing=(JUNE, SEPTEMBER, ())), setup)
    assert not is_reused(fund, coverages, replace(setup, curve=(0.010000000000000002,)))
    for field in fields(Assumptions):
        assert not is_reused(fund, coverages, replace(setup, assumptions=replace(setup.assumptions, **{field.name: 7})))
    for changed in ("code", "numba"):
        with monkeypatch.context() as patch:
            patch.setitem(versions(), changed, "another")
            assert not is_reused(fund, coverages, setup)
    with monkeypatch.context() as patch:
        patch.setattr(reuse.platform, "machine", lambda: "another")
        assert not is_reused(fund, coverages, setup)
    assert is_reused(fund, coverages, setup)
    path.write_bytes(b"two")
    assert not is_reused(fund, coverages, setup)


def test_a_step_that_no_key_can_tell_from_another_is_computed(fund):
    for _ in range(2):
        assert not is_reused(fund, object())
        assert not is_reused(fund, step=lambda: 1)


@pytest.mark.slow
@pytest.mark.parametrize("flow", ["annual", "quarterly"])
def test_a_what_if_is_bit_identical_with_and_without_the_cache(fund, reused, flow):
    equip(fund).set({"risk_margin.expected_deaths": 500}).quarterly(JUNE)
    fund.add_quarter(SEPTEMBER, PORTFOLIO.replace("90000", "95000"), rate=0.03)
    parent = fund.annual(YEAR) if flow == "annual" else fund.quarterly(SEPTEMBER)
    assert not reused
    cached = fund.rerun(parent, curve_shift=0.01)
    assert {"Read inputs", "Validate inputs", "Stage the portfolio"} <= reused.keys()
    assert "unshocked" in reused["Value reserves"]
    assert "filed" not in reused["Value reserves"]
    if flow == "quarterly":
        assert {"time", "portfolio"} <= set(reused["Value reserves"])
        assert reused["Roll the previous quarter on"] == ["actual", "expected"]
    again = fund.rerun(parent, curve_shift=0.01)
    assert "filed" in reused["Value reserves"]

    for path in cache_of(fund).glob("*/*"):
        if path.name != "entry" or list(path.parent.iterdir()) == [path]:
            path.write_bytes(path.read_bytes()[:-1])
    damaged = fund.rerun(parent, curve_shift=0.01)
    assert reused.keys() <= {"Value reserves"}
    assert "filed" not in reused.get("Value reserves", ())
    shutil.rmtree(cache_of(fund))
    computed = fund.rerun(parent, curve_shift=0.01)
    assert not reused
    assert faults(fund, computed)
    for run in (cached, again, damaged):
        assert results(fund, run) == results(fund, computed)
        assert faults(fund, run) == faults(fund, computed)


@pytest.mark.slow
def test_only_a_what_if_reuses_and_never_what_has_changed(fund, reused, monkeypatch):
    parent = fund.set({"sources.members": None}).quarterly(JUNE)
    what_if = fund.rerun(parent, curve_shift=0.01)
    assert reused
    for again in (partial(fund.rerun, parent), partial(fund.rerun, what_if), partial(fund.quarterly, JUNE)):
        again()
        assert not reused

    ask = partial(fund.rerun, parent, fresh=True, curve_shift=0.01)
    fund.set({"valuation.fee": 300})
    assert (fund.npv(ask()) > fund.npv(what_if)).all()
    assert "Value reserves" not in reused
    fund.add_quarter(JUNE, PORTFOLIO.replace("90000", "90001"))
    ask()
    assert reused.keys() == {"Read inputs"}
    assert "portfolio" not in reused["Read inputs"]
    fund.set({"sources.portfolio": {"path": "inputs/portfolio_{date}.csv", "scale": {"benefit": 1.01}}})
    ask()
    assert reused.keys() == {"Read inputs"}
    assert "portfolio" not in reused["Read inputs"]
    monkeypatch.setitem(versions(), "code", "another")
    ask()
    assert not reused


@pytest.mark.slow
def test_an_error_that_a_snapshot_lets_pass_still_stops_a_fresh_what_if(fund, reused, monkeypatch):
    from levetid.expectations import gate
    from levetid.findings.finding import Finding

    parent = fund.set({"sources.members": None}).quarterly(JUNE)
    found = gate._findings
    new_error = Finding("portfolio", "new_check", "error", 1, "A later version finds fault with it.")
    with monkeypatch.context() as patch:
        patch.setattr(gate, "_findings", lambda of, at: found(of, at) + [new_error] * ("portfolio" in of))
        fund.rerun(parent)
    assert "new_check" in fund.warnings(fund.rerun(parent, curve_shift=0.01))
    with pytest.raises(RefusalError, match="A later version finds fault"):
        fund.rerun(parent, fresh=True, curve_shift=0.01)


@pytest.mark.slow
def test_the_cache_is_private_and_goes_with_a_prune_or_a_request_for_access(fund):
    grp = pytest.importorskip("grp")
    fund.set({"sources.members": None}).add_quarter(SEPTEMBER, PORTFOLIO.replace("female", "neither"))
    with pytest.raises(RefusalError):
        fund.quarterly(SEPTEMBER)
    assert not cache_of(fund).exists()

    fund.quarterly(JUNE)
    parent = fund.set({"store.group": grp.getgrgid(os.getgid()).gr_name}).quarterly(JUNE)
    kept = [cache_of(fund), *cache_of(fund).rglob("*")]
    assert {stat.S_IMODE(path.stat().st_mode) for path in kept} == {0o600, 0o700}
    for path in filter(os.path.isfile, kept):
        path.write_bytes(b"")
    levetid("verify", "--fund", fund.folder)

    store = open_store(fund.folder)
    assert not people.held_on(store, "P1").cells.filter(pl.col("name") == "coverages").is_empty()
    assert not cache_of(fund).exists()
    fund.rerun(parent, curve_shift=0.01)
    levetid("prune", "--before", TOMORROW, "--dry-run", "--fund", fund.folder)
    assert cache_of(fund).exists()
    pruning.prune(store, TOMORROW)
    assert not cache_of(fund).exists()
    with pytest.raises(RefusalError, match="was pruned"):
        fund.rerun(parent, curve_shift=0.01)


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_fails_no_run(fund, reused):
    open_store(fund.folder).cache.write_text("in the way")
    parent = fund.set({"sources.members": None}).quarterly(JUNE)
    fund.rerun(parent, curve_shift=0.01)
    assert not reused
