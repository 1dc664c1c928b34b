import shutil
from types import SimpleNamespace

import pytest
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR, SmallFund
from visitor import Visitor

from levetid.api import RefusalError
from levetid.store import faults
from levetid.store.layout import Store

SCRIPT = "<script>alert(1)</script>"


@pytest.fixture(scope="package")
def made(tmp_path_factory):
    """A fund whose name, second group and notes are a script. Tests that change it use `changing`."""
    fund = SmallFund(tmp_path_factory.mktemp("pages") / "fund").set({"fund.name": SCRIPT})
    portfolio = PORTFOLIO.replace(",B\n", f",{SCRIPT}\n").replace("P3,", "0107501234,")
    fund.add_quarter(JUNE, portfolio)
    fund.add_quarter(SEPTEMBER, portfolio, rate=0.03)
    ids = {"june": fund.quarterly(JUNE), "september": fund.quarterly(SEPTEMBER, note=SCRIPT)}
    ids |= {"annual": fund.annual(YEAR), "what_if": fund.rerun(ids["september"], mortality_scale=0.9)}
    fund.add_quarter("2026-12-31", portfolio + f"{SCRIPT},male,1971-08-23,active,211,-5,0,67,,g82,A\n")
    with pytest.raises(RefusalError):
        fund.quarterly("2026-12-31")
    return SimpleNamespace(fund=fund, script=SCRIPT, refused=faults.refusals(Store(fund.folder))[0].run_id, **ids)


@pytest.fixture
def visitor(made):
    return Visitor(made.fund.folder)


@pytest.fixture
def changing(made, tmp_path):
    return Visitor(shutil.copytree(made.fund.folder, tmp_path / "copy"))
