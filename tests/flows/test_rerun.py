import shutil

import numpy as np
import pytest
from commands import levetid
from small_fund import JUNE, SEPTEMBER, YEAR

from levetid.api import RefusalError


def table_hashes(fund, run):
    return {name: sha for name, sha in fund.manifest(run)["files"].items() if name.startswith("tables/")}


@pytest.mark.slow
def test_a_snapshot_gives_identical_tables_with_the_inputs_gone_and_on_one_thread(fund, on_shared_server):
    first = fund.set({"fund.kind": "company_pension_fund", "realisation_risk.repetitions": 200}).annual(YEAR)
    snapshots = set((fund.folder / "store" / "snapshots").iterdir())
    shutil.rmtree(fund.inputs)
    fund.set({"valuation.fee": 9999, "compute.threads": 1})
    said = levetid("rerun", first, "--fund", fund.folder, env=on_shared_server | {"POLARS_MAX_THREADS": "1"})
    assert "every table is bit-identical" in said.stdout
    assert fund.manifest()["parent"] == first
    assert table_hashes(fund, "latest") == table_hashes(fund, first)
    assert set((fund.folder / "store" / "snapshots").iterdir()) == snapshots
    assert "Results: identical" in levetid("diff", first, "latest", "--fund", fund.folder).stdout


@pytest.mark.slow
def test_diff_names_the_input_the_setting_and_the_figures_that_changed(fund):
    first = fund.quarterly(JUNE)
    fund.set({"valuation.fee": 300}).add_quarter(JUNE, rate=0.03)
    lines = levetid("diff", first, fund.rerun(first, fresh=True), "--fund", fund.folder).stdout
    assert "valuation.fee: 200.0 -> 300.0" in lines
    assert f"curve_{JUNE}.csv" in lines
    assert "portfolio_" not in lines
    assert "member_reserves: 4 rows changed, 0 added, 0 removed" in lines
    assert "P1" not in lines


@pytest.mark.slow
def test_a_what_if_is_marked_cannot_be_adopted_and_is_never_the_previous_quarter(fund):
    june = fund.quarterly(JUNE)
    shifted = fund.rerun(june, curve_shift=0.01, note="A point up")
    expected = fund.npv(june) + fund.table("sensitivities", june)["rate_up"].to_numpy()
    assert fund.npv(shifted) == pytest.approx(expected)
    assert fund.query("select distinct run_id from latest.reserves").item() == june
    assert "what-if, A point up" in levetid("runs", "--fund", fund.folder).stdout
    assert fund.manifest(fund.quarterly(SEPTEMBER))["context"]["previous"]["run_id"] == june
    with pytest.raises(RefusalError, match="Only an annual run chooses models"):
        fund.rerun(june, models={("male", "active"): "H0"})
    with pytest.raises(RefusalError, match="curve_shift"):
        fund.rerun(june, curve_shift=1)

    annual = fund.annual(YEAR)
    what_if = fund.rerun(annual, mortality_scale=0.9, models={("male", "disabled"): "benchmark"})
    tables = fund.table("mortality", what_if).filter(sex="male", status="disabled")
    assert tables.filter(basis="model")["mu"].to_numpy() == pytest.approx(
        0.9 * tables.filter(basis="benchmark")["mu"].to_numpy()
    )
    assert np.array_equal(fund.npv(what_if), fund.npv(annual))
    with pytest.raises(RefusalError, match="what-if, which cannot be adopted"):
        fund.adopt(what_if, "2027-01-01")
    with pytest.raises(RefusalError, match="Only an annual run"):
        fund.adopt(june, "2027-01-01")


@pytest.mark.slow
def test_an_annual_what_if_scales_a_kept_mortality_as_the_sensitivity_does(fund):
    run = fund.set({"investment_groups.B": {"keep_filed": True, "filed": {"formula": "G82M"}}}).annual(YEAR)
    stated = fund.table("sensitivities", run).filter(basis="model")
    effect = fund.table("what_if_effect", fund.rerun(run, mortality_scale=0.9))
    assert effect.filter(investment_group="B")["npv"].item() > 0
    assert effect["npv", "total"].to_numpy() == pytest.approx(
        stated["mortality_down", "total_mortality_down"].to_numpy()
    )
