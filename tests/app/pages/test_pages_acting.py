import datetime
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from visitor import words

from levetid.app.pages.forms import Form
from levetid.reports.language import Language
from levetid.store import adoptions
from levetid.store.layout import Store
from levetid.store.runs import Run


def _form(text):
    return Form({"field": text}, Language("en"))


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(-10_000, 10_000), st.sampled_from(["en", "da"]))
def test_a_number_reads_back_as_either_language_writes_it(thousandths, language):
    assert _form(Language(language).short(thousandths / 1000)).number("field", -10, 10) * 1000 == thousandths


@pytest.mark.parametrize("text", ["1.000,5", "0,9,1", "nan", "inf", "1e1", "10 %", "10,01", "1_0", "٣", "-"])
def test_anything_else_is_no_number(text):
    form = _form(text)
    assert form.number("field", -10, 10) is None
    assert "from −10 to 10" in form.errors["field"]


@pytest.mark.parametrize("text", ["2026-12-01", "01-12-2026", "1.12.2026"])
def test_a_date_has_the_day_or_the_year_first(text):
    assert _form(text).date("field") == datetime.date(2026, 12, 1)


@pytest.mark.parametrize("text", ["12/01/2026", "01-12-26", "31-11-2026", "9999-12-31", ""])
def test_a_date_that_is_unclear_is_refused(text):
    form = _form(text)
    assert form.date("field", month_end=True) is None
    assert form.errors


def _asked(visitor):
    return [(run["flow_id"], run["parameters"]) for run in visitor.prefect.flow_runs]


def test_a_run_starts_once_and_shows_its_progress(visitor):
    assert "last day of a month" in words(visitor.fill("/fund/start/quarterly", date="29-09-2026"))
    assert "four digits" in words(visitor.fill("/fund/start/annual", year="25"))
    for _ in range(2):
        page = visitor.fill("/fund/start/quarterly", date="30.09.2026", note="Corrected", once="sent twice")
    assert _asked(visitor) == [("quarterly", {"date": "2026-09-30", "note": "Corrected"})]
    flow_run = visitor.prefect.flow_runs[0]
    flow_run |= {"state_type": "RUNNING", "labels": {"levetid.stage": "Value reserves"}}
    assert "Find inputs Read inputs Value reserves" in visitor.read(page.url)
    assert visitor.get(f"/fund/runs/{flow_run['id']}/report.html").url == page.url
    flow_run |= {"state_type": "FAILED", "state": {"message": "The disk is full."}}
    assert "nothing was published. The disk is full." in visitor.read(page.url)


def test_a_rerun_is_from_the_snapshot_or_fresh(made, visitor):
    for source in ("snapshot", "fresh"):
        visitor.fill(f"/fund/runs/{made.june}/rerun", source=source)
    assert _asked(visitor) == [("rerun", {"run": made.june, "fresh": fresh}) for fresh in (False, True)]


def test_a_what_if_is_said_in_words_before_it_starts(made, visitor):
    address = f"/fund/runs/{made.annual}/what-if"
    assert "must change something" in words(visitor.fill(address, mortality_scale="1,0"))
    assert "from 0.1 to 10" in words(visitor.fill(address, mortality_scale="90", step="start"))
    page = visitor.fill(address, curve_points="-0,7", mortality_scale="0,9", model_male_active="M0")
    assert "0.7 percentage points lower" in words(page)
    assert "ten-year rate goes from 3.000% to 2.300%" in words(page)
    assert "The model mortality is 10% lower" in words(page)
    assert "Active men get the model M0" in words(page)
    assert _asked(visitor) == []
    carried = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    visitor.post(address, data=carried | {"step": "start"})
    models = [{"sex": "male", "status": "active", "model": "M0"}]
    assert _asked(visitor) == [
        ("rerun", {"run": made.annual, "curve_shift": -0.007, "mortality_scale": 0.9, "models": models})
    ]


def test_adopting_shows_the_change_and_takes_a_name_and_a_date(made, changing):
    address, store = f"/fund/runs/{made.annual}/adopt", Store(changing.mount.fund)
    totals = dict(made.fund.table("reserves", made.annual)["basis", "total"].group_by("basis").sum().rows())
    assert f"Total provisions {totals['filed']:,.0f} {totals['model']:,.0f}" in changing.read(address, "change")
    assert words(changing.fill(address)).count("Fill this in") == 2
    assert changing.get(f"/fund/runs/{made.what_if}/adopt").status_code == 409
    assert adoptions.history(store) == []

    for _ in range(2):
        page = changing.fill(address, by=made.script, effective="01-07-2026")
    assert [(one.run_id, one.adopted_by, str(one.effective)) for one in adoptions.history(store)] == [
        (made.annual, made.script, "2026-07-01")
    ]
    assert f"from 1 July 2026, adopted by {made.script}" in words(page)
    home = changing.get("/fund")
    assert made.script not in home.text + page.text
    assert "Mortality analysis 2025, on the benchmark for 2025" in words(home, "in-force")
    assert "not yet adopted" not in words(home)
    assert re.findall(r"Provisions at (\d+ \w+) 2026 are on another mortality", words(home)) == ["30 September"]

    changing.fill(f"/fund/runs/{made.annual}/withdraw", what="2026-07-01", by="The actuary", reason="Too early")
    assert adoptions.standing(store) == []
    assert not Run(store, made.annual).withdrawn


def test_withdrawing_names_the_runs_that_built_on_it(made, changing):
    address, run = f"/fund/runs/{made.june}/withdraw", Run(Store(changing.mount.fund), made.june)
    assert made.september in changing.read(address)
    assert changing.fill(address, what="run", by="The actuary").status_code == 422
    assert not run.withdrawn
    page = changing.fill(address, what="run", by="The actuary", reason="Wrong curve")
    assert (run.withdrawal.by, run.withdrawal.reason) == ("The actuary", "Wrong curve")
    assert "Withdrawn by The actuary" in words(page)
    assert "30 June 2026" not in changing.read("/fund", "trends")
