"""The gate in whole runs: what it stores, a fund's own suite, reruns, and the language of its messages."""

import json

import polars as pl
import pytest
from small_fund import JUNE, PORTFOLIO, SmallFund

from levetid.expectations.checks import error
from levetid.expectations.suites import finances
from levetid.findings.refusal import RefusalError
from levetid.store import faults
from levetid.store.layout import Store


def own_suite(fund, severity):
    expectation = {
        "type": "expect_column_values_to_be_between",
        "kwargs": {"column": "benefit", "max_value": 100_000},
        "description": "No benefit is over 100,000.",
        "severity": severity,
        "meta": {"name": "cap", "description_da": "Ingen ydelse er over 100.000."},
    }
    fund.set({"checks.suites.portfolio": fund.write("ours.json", json.dumps({"expectations": [expectation]}))})


def found(fund, run, check):
    return fund.table("validations", run).filter(check=check).drop("run_id").row(0, named=True)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """A Danish quarter, with a warning each from a reader, a suite, a step and the fund's own suite."""
    fund = SmallFund(tmp_path_factory.mktemp("gate") / "fund", members=200)
    fund.add_quarter(JUNE, PORTFOLIO.replace("210,120000,,", "210,120000,5,") + "I alt,,,,,470000,,,,,\n")
    fund.set({"report.language": "da", "filed": None, "sources.members": None})
    own_suite(fund, "warning")
    return fund, fund.quarterly(JUNE)


def test_a_run_stores_each_suite_and_its_results(published):
    fund, run = published
    stored = {name for name in fund.manifest(run)["files"] if name.startswith("expectations/")}
    for name in ("portfolio", "portfolio.own", "curve", "results"):
        assert {f"expectations/{name}.suite.json", f"expectations/{name}.result.json"} <= stored
    assert found(fund, run, "own_cap")["message"].startswith("inputs/portfolio_2026-06-30.csv, lines 3, 5, column")


def test_a_danish_report_has_the_messages_in_danish(published):
    fund, run = published
    noted = fund.table("validations", run).filter(pl.col("failed_rows") > 0)
    assert {"totals_row", "premium_not_paid", "filed_given", "own_cap"} <= set(noted["check"])
    report = (Store(fund.folder).runs / run / "report.html").read_text("utf-8")
    assert "linjerne 3, 5, kolonne benefit: Selskabets egen kontrol er ikke opfyldt: Ingen ydelse er" in report
    for english, danish in noted["message", "message_da"].rows():
        last_words = " ".join(english.split()[-3:])
        assert last_words not in danish
        assert last_words not in report


def test_a_rerun_has_its_own_suite_from_the_snapshot_and_a_new_error_as_a_warning(published, monkeypatch):
    fund, run = published
    (fund.inputs / "ours.json").unlink()
    new = error("new_rule", "rate", "term = 1", "The rate is now refused.", "Change it.")
    monkeypatch.setattr(finances, "_TERMS", (*finances._TERMS, new))
    rerun = fund.rerun(run)
    assert found(fund, rerun, "own_cap") == found(fund, run, "own_cap")
    assert found(fund, rerun, "new_rule")["severity"] == "warning"
    assert "ville standse en ny kørsel" in found(fund, rerun, "new_rule")["message_da"]
    assert fund.table("reserves", rerun).drop("run_id").equals(fund.table("reserves", run).drop("run_id"))

    with pytest.raises(RefusalError, match=r"checks\.suites\.portfolio: there is no file inputs/ours\.json"):
        fund.quarterly(JUNE)
    own_suite(fund, "warning")
    with pytest.raises(RefusalError, match="The rate is now refused"):
        fund.rerun(run, fresh=True)


def test_a_refused_run_leaves_its_faults_and_their_rows(tmp_path):
    fund = SmallFund(tmp_path / "fund", members=200).set({"sources.members": None})
    fund.add_quarter(JUNE, PORTFOLIO.replace("210,120000,,", "210,120000,5,"))
    own_suite(fund, "critical")
    with pytest.raises(RefusalError, match="lines 3, 5, column benefit"):
        fund.quarterly(JUNE)
    store = Store(fund.folder)
    (refused,) = faults.refusals(store)
    assert (refused.flow, refused.date, faults.refusal(store, refused.run_id)) == ("quarterly", JUNE, refused)
    first, *others = refused.faults
    assert (first.check, first.severity, first.count) == ("own_cap", "error", 2)
    assert "premium_not_paid" in [one.check for one in others]
    assert "ours.json" in first.remedy
    assert faults.offending_rows(store, first)["line", "member_id"].rows() == [("3", "P1"), ("5", "P3")]
    assert "1980-03-14" not in refused.model_dump_json()


def test_a_suite_for_no_source_is_refused(fund):
    fund.set({"checks.suites.member": "ours.json"})
    with pytest.raises(RefusalError, match=r"checks\.suites\.member: there is no such source.*members"):
        fund.quarterly(JUNE)
