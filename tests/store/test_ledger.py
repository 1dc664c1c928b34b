"""Loss is noticed, a wrong run is withdrawn, and a prune shows what it takes."""

import datetime
import json
import os
import pty
import shutil
import stat
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner
from commands import LEVETID
from in_process import InProcess
from small_fund import PORTFOLIO

from levetid.api import RefusalError
from levetid.app.cli import app
from levetid.store import files, ledger
from levetid.store.opening import open_store

DECEMBER = datetime.date(2026, 12, 31)


class Stored(InProcess):
    def __init__(self, folder):
        super().__init__(folder)
        self.store = open_store(folder)
        self.analysis, self.june, self.september, self.what_if, self.rated = self.runs()["run_id"]

    def command(self, *arguments):
        return CliRunner().invoke(app, [*map(str, arguments), "--fund", self.folder], catch_exceptions=False).output

    def december(self):
        (self.folder / "inputs" / f"portfolio_{DECEMBER}.csv").write_text(PORTFOLIO)
        (self.folder / "inputs" / f"curve_{DECEMBER}.csv").write_text("term,rate\n1,0.03\n2,0.03\n3,0.03\n")
        return self.quarterly(DECEMBER)


@pytest.fixture
def stored(unpacked):
    return Stored(unpacked(1))


def test_an_older_store_gets_a_ledger_of_what_happened_in_order(stored):
    entries = ledger.entries(stored.store)
    assert [entry.act for entry in entries] == ["publication", "adoption", *["publication"] * 4]
    assert [entry.runs[0] for entry in entries if entry.act == "publication"] == stored.runs()["run_id"].to_list()
    assert {entry.by for entry in entries} == {"actuary"}
    assert entries[-1].hash in stored.command("verify")
    assert len(stored.command("ledger").splitlines()) == 6


def test_a_run_that_was_lost_before_the_ledger_is_named_by_the_next(unpacked):
    folder = unpacked(1)
    manifests = [json.loads(path.read_bytes()) for path in folder.glob("store/runs/*/manifest.json")]
    june = next(one["context"]["previous"]["run_id"] for one in manifests if one["context"]["previous"])
    shutil.rmtree(folder / "store" / "runs" / june)
    with pytest.raises(RefusalError, match=f"{june} is missing, and run"):
        CliRunner().invoke(app, ["verify", "--fund", folder], catch_exceptions=False)


def test_a_lost_run_is_named_and_stops_new_runs_until_it_is_given_up(stored):
    shutil.rmtree(stored.store.runs / stored.september)
    with pytest.raises(RefusalError, match=f"{stored.september} is missing. The ledger has the publication"):
        stored.command("verify")
    with pytest.raises(RefusalError, match=f"has lost run {stored.september}"):
        stored.december()
    assert stored.withdraw(stored.september, "Lost with a disk.") == [stored.what_if]
    assert stored.manifest(stored.december())["context"]["previous"]["run_id"] == stored.june


def test_a_lost_adoption_is_named_and_no_quarter_falls_back_in_silence(stored):
    (stored.store.adoptions / "000001.parquet").unlink()
    with pytest.raises(RefusalError, match=r"000001\.parquet is missing. The ledger has the adoption") as refusal:
        stored.command("verify")
    assert len(str(refusal.value).splitlines()) == 1
    with pytest.raises(RefusalError, match=r"000001\.parquet is missing"):
        stored.december()


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda fund: (fund.store.ledger / "000003.json").unlink(), r"000003\.json is missing"),
        (lambda fund: shutil.rmtree(fund.store.ledger), "is not in the ledger"),
        (lambda fund: (fund.store.ledger / "000007.json").unlink(), r"withdrawals.*is not in the ledger"),
        (lambda fund: fund.store.withdrawn_run(fund.rated).unlink(), "is missing. The ledger has the withdrawal"),
        (lambda fund: fund.store.withdrawn_run(fund.rated).write_text("{}"), "is not what the ledger has"),
        (lambda fund: (fund.store.runs / fund.june / "pruned.json").write_text("{}"), "is not in the ledger"),
        (lambda fund: (fund.store.ledger / "000002.json").write_text("[]"), "cannot be read"),
    ],
)
def test_each_kind_of_loss_or_change_is_named(stored, harm, words):
    stored.withdraw(stored.rated, "Made up.")
    assert "7 entries" in stored.command("verify")
    harm(stored)
    with pytest.raises(RefusalError, match=words):
        stored.command("verify")


def test_a_manifest_or_an_entry_rewritten_with_its_own_hash_is_found(stored):
    folder = stored.store.runs / stored.rated
    (folder / "manifest.json").write_bytes((folder / "manifest.json").read_bytes().replace(b'"actuary"', b'"other"'))
    (folder / "manifest.sha256").write_text(files.digest(folder / "manifest.json"))
    with pytest.raises(RefusalError, match=f"{stored.rated} is not what the ledger has"):
        stored.command("verify")
    ledger.path_of(stored.store, 2).write_bytes(replace(ledger.entries(stored.store)[1], by="other").as_bytes())
    with pytest.raises(RefusalError, match=r"000003\.json does not follow"):
        stored.command("verify")


def test_the_head_that_the_auditor_kept_shows_a_ledger_that_was_cut_short(stored):
    earlier, head = (entry.hash for entry in ledger.entries(stored.store)[-2:])
    shutil.rmtree(stored.store.runs / stored.rated)
    ledger.path_of(stored.store, 6).unlink()
    assert earlier in stored.command("verify", "--head", earlier[:12])
    with pytest.raises(RefusalError, match="cut short or rewritten"):
        stored.command("verify", "--head", head)


def test_a_withdrawn_run_is_readable_and_never_built_on(stored):
    reserves = stored.table("reserves", stored.september)
    assert f"{stored.what_if} repeats {stored.september}" in stored.command(
        "withdraw", stored.september, "--reason", "Half a\nfile."
    )
    assert "withdrawn (Half a file.)" in stored.command("runs")
    assert stored.runs().filter("withdrawn")["run_id"].to_list() == [stored.september]
    assert stored.table("reserves", stored.september).equals(reserves)
    with duckdb.connect(stored.folder / "levetid.duckdb", read_only=True) as client:
        assert client.sql("select distinct run_id from latest.reserves").fetchall() == [(stored.june,)]
    stored.withdraw(stored.what_if, "Its parent was wrong.")
    stored.withdraw("latest", "So was the rating.")
    assert stored.manifest()["run_id"] == stored.june
    assert stored.manifest(stored.december())["context"]["previous"]["run_id"] == stored.june
    for reason, words in (("Again.", "withdrawn already"), (" ", "Give the reason")):
        with pytest.raises(RefusalError, match=words):
            stored.withdraw(stored.september if reason.strip() else stored.june, reason)


def test_a_withdrawn_analysis_takes_its_adoption_along(stored):
    assert stored.withdraw(stored.analysis, "Wrong deaths.") == [stored.june, stored.september, stored.what_if]
    with pytest.raises(RefusalError, match="is withdrawn, and cannot be adopted"):
        stored.adopt(stored.analysis, DECEMBER)
    context = stored.manifest(stored.december())["context"]
    assert (context["adoption"], context["analysis"]) == (None, None)
    stored.command("verify")


def test_an_adoption_is_withdrawn_alone_and_history_stays(stored):
    first = (stored.store.adoptions / "000001.parquet").read_bytes()
    stored.adopt(stored.analysis, "2026-10-01")
    with pytest.raises(RefusalError, match="from 2026-09-30 and 2026-10-01"):
        stored.withdraw(stored.analysis, "Wrong date.", adoption=True)
    assert "No run leaned" in stored.command("withdraw", "latest", "--effective", "2026-10-01", "--reason", "A slip.")
    assert stored.query("select withdrawn from adoptions order by number")["withdrawn"].to_list() == [False, True]
    assert stored.manifest(stored.december())["context"]["adoption"]["effective"] == "2026-09-30"
    assert stored.september in stored.withdraw(stored.analysis, "Too soon.", adoption=True)
    assert not stored.runs()["withdrawn"].any()
    assert (stored.store.adoptions / "000001.parquet").read_bytes() == first
    stored.command("verify")


@pytest.mark.parametrize(("answer", "options", "gone"), [("\n", [], False), ("y\n", [], True), ("", ["--yes"], True)])
def test_a_prune_on_a_terminal_shows_what_will_go_and_asks(stored, answer, options, gone):
    assert "dry run" in stored.command("prune", "--before", "2062-01-01", "--dry-run")
    assert not stored.runs()["pruned"].any()
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer.encode())
    command = [LEVETID, "prune", "--before", "2062-01-01", "--fund", stored.folder, *options]
    done = subprocess.run(command, stdin=terminal, capture_output=True, text=True, timeout=200)
    os.close(keyboard), os.close(terminal)
    assert f"{stored.analysis}  annual 2025" in done.stderr
    assert all(words in done.stderr for words in (", adopted", "lies in the future", "No run will be left"))
    assert (done.returncode, stored.runs()["pruned"].all()) == (int(not gone), gone)
    assert ledger.entries(stored.store)[-1].act == ("prune" if gone else "publication")


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_run_that_a_virus_scanner_holds_is_never_discarded(stored, monkeypatch, refusals):
    rename, left = Path.replace, [refusals]

    def held(path, target):
        if target.parent == stored.store.runs and left[0]:
            left[0] -= 1
            raise PermissionError(13, "The file is used by another process", str(path))
        return rename(path, target)

    with monkeypatch.context() as patched:
        patched.setattr(files, "_PAUSES", (0, 0, 0))
        patched.setattr(Path, "replace", held)
        if refusals > 3:
            with pytest.raises(RefusalError, match="Nothing is lost"):
                stored.rerun(stored.rated)
        else:
            stored.rerun(stored.rated)
    assert "6 runs" in stored.command("verify")
    assert stored.manifest()["parent"] == stored.rated


def test_a_private_fund_folder_is_opened_by_its_group_and_closed_again(tmp_path):
    grp = pytest.importorskip("grp")
    from levetid.store import access

    CliRunner().invoke(app, ["init", str(tmp_path / "mine")], catch_exceptions=False)
    store = open_store(tmp_path / "mine")
    assert {
        path.stat().st_mode & 0o077 for path in (store.fund, store.fund / "levetid.toml", store.fund / "inputs")
    } == {0}
    for group, mode in ((grp.getgrgid(os.getgid()).gr_name, 0o750), (None, 0o700)):
        access.open_to(store, group)
        assert stat.S_IMODE(store.fund.stat().st_mode) == stat.S_IMODE(store.ledger.stat().st_mode) == mode


@pytest.mark.slow
def test_a_thousand_kills_leave_each_act_done_once_or_not_at_all(unpacked):
    command = [sys.executable, Path(__file__).with_name("killed_acts.py"), unpacked(1), "14", "1000"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1500)
    assert done.returncode == 0, done.stderr
    outcomes = json.loads(done.stdout)
    assert sum(outcomes.values()) == 1000
    for act in ("publication", "adoption", "withdrawal", "prune"):
        assert min(outcomes[f"{act} done"], outcomes[f"{act} undone"]) > 0
