import polars as pl
import pytest
from commands import csv_of, levetid

from levetid.demo.lives import TRUE_BETAS


def test_it_ends_with_a_summary_and_the_annual_report(demo_output, demo_fund):
    _, done = demo_output
    assert done.stdout.splitlines()[-1] == f"Report: {demo_fund.report()}"
    assert demo_fund.runs()["flow"].to_list() == ["rating", "rating", "quarterly", "quarterly", "annual"]
    assert done.stdout.count("illustrative") == 1
    assert len(done.stdout.splitlines()) == 5
    assert "Annual 2025: Read inputs" in done.stderr.splitlines()
    assert done.stderr.splitlines()[-1].endswith(f"serve --fund {demo_output[0]}")


def test_it_warns_only_of_what_is_off_on_purpose(demo_fund):
    """Its surrender intensity is set too low, and its members with large pensions are made to live longer."""
    warned = demo_fund.query("from validations where severity != 'info' and failed_rows > 0")
    assert sorted(warned["check"]) == ["model_holds_by_amounts", "surrender_as_assumed"]


def test_the_true_betas_are_recovered_within_three_standard_errors(demo_fund):
    rows = demo_fund.table("parameters").to_dicts()
    assert {row["model"] for row in rows} == {"H0", "H1", "H2", "M0"}
    for row in rows:
        for number, true in enumerate(TRUE_BETAS[row["sex"], row["status"]], 1):
            assert abs(row[f"beta{number}"] - true) <= 3 * (row[f"se_beta{number}"] or 0)


def test_the_movement_sums_to_the_change(demo_fund):
    june, september = demo_fund.runs().filter(flow="quarterly")["run_id"]
    figures = ["guaranteed_benefits", "individual_bonus_potential", "risk_margin", "total"]
    change = demo_fund.table("reserves", september)[figures] - demo_fund.table("reserves", june)[figures]
    causes = demo_fund.table("reserve_changes", september)
    summed = causes.group_by("investment_group", maintain_order=True).agg(pl.col(figures).sum())
    assert summed[figures].to_numpy() == pytest.approx(change.to_numpy(), abs=0.001)
    assert causes["cause"].to_list()[:5] == ["time", "portfolio", "curve", "mortality", "other_assumptions"]


def test_explain_agrees_with_the_members_row(demo_fund):
    member = demo_fund.query(
        "select member_id from latest.coverages group by all order by count(*) desc, 1 limit 1"
    ).item()
    rows = csv_of(levetid("explain", "latest", member, "--basis", "model", "--fund", demo_fund.folder))
    published = demo_fund.table("member_reserves").filter(basis="model", member_id=member)
    for kind in ("benefits", "surrenders", "expenses", "premiums"):
        assert (rows[kind] * rows[f"discount_{kind}"]).sum() == pytest.approx(published[f"pv_{kind}"].item(), abs=1e-4)


def test_latest_is_the_newest_run_that_has_the_table(demo_fund):
    runs = demo_fund.runs()["run_id"]
    assert demo_fund.table("rating_factors")["run_id"][0] == runs[1]
    assert demo_fund.query("select distinct run_id from latest.rating_factors").item() == runs[1]
    assert demo_fund.query("select distinct run_id from latest.reserves").item() == runs[4]


def test_it_leaves_a_folder_of_other_files_alone(tmp_path):
    (tmp_path / "levetid.toml").write_text("# mine")
    assert "Name a new or empty folder" in levetid("demo", tmp_path, status=1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["levetid.toml"]


def test_it_ties_to_its_books_and_holds_a_believable_risk_margin(demo_fund):
    """A Danish fund filed a margin of 1% of its provisions."""
    reserves, scr = (demo_fund.table(name).filter(basis="filed") for name in ("reserves", "scr"))
    assert 0.005 < reserves["risk_margin"].sum() / reserves["total"].sum() < 0.025
    assert scr.filter(risk="loss_absorption")["amount"].item() < 0
    books = demo_fund.table("reconciliation")
    assert 0 < abs(books["difference"].sum()) < 0.005 * books["reported_reserve"].sum()
    assert demo_fund.table("control_totals")["books"].count() == 4
