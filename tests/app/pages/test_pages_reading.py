import datetime
import io
import re
import zipfile
from pathlib import Path

import polars as pl
import pytest
from small_fund import SmallFund
from visitor import Visitor, links, words

from levetid.app.pages import rendering
from levetid.reports.language import phrases
from levetid.store import pruning
from levetid.store.opening import open_store


def _total(made, run, basis="filed"):
    return made.fund.table("reserves", run).filter(basis=basis)["total"].sum()


def test_a_fund_with_no_runs_has_every_page(tmp_path):
    visitor = Visitor(SmallFund(tmp_path / "fund", members=20).folder)
    assert "There are no runs yet" in visitor.read("/fund")
    assert "Nothing needs attention" in visitor.read("/fund", "attention")
    assert "There are no runs yet" in visitor.read("/fund/runs")
    assert "needs two runs" in visitor.read("/fund/compare")
    assert "No run holds a portfolio" in visitor.read("/fund/member")


def test_the_overview_says_what_needs_attention_and_what_is_coming(visitor):
    prefect = visitor.prefect
    prefect.add("annual", "RUNNING", year=2026, labels={"levetid.waiting": "No file matches mortality_2026.csv."})
    prefect.add("rating", "CRASHED", year=2025, message="The worker ended.")
    prefect.add("quarterly", "FAILED", days=-1, date="2026-06-30", message="Made good since.")
    prefect.add("quarterly", "SCHEDULED", days=100, date="2031-06-30")
    prefect.add("quarterly", "SCHEDULED", days=10, date="2031-03-31")
    page = visitor.get("/fund")
    attention = words(page, "attention")
    assert "Provisions at 31 December 2026 failed" in attention
    assert "Experience rating 2025 failed" in attention
    assert "Mortality analysis 2026 is waiting for a file No file matches mortality_2026.csv." in attention
    assert "Mortality analysis 2025 is not yet adopted" in attention
    assert "Made good" not in attention
    assert re.findall(r"Provisions at \d+ \w+ 2031", words(page, "coming")) == ["Provisions at 31 March 2031"]


def test_the_charts_leave_out_a_what_if(made, visitor):
    page = visitor.get("/fund")
    assert page.text.count("<img ") == 6
    shown = words(page, "trends")
    assert f"30 June 2026 {_total(made, made.june):,.0f} " in shown
    assert f"30 September 2026 {_total(made, made.september):,.0f} " in shown
    assert f"{_total(made, made.what_if):,.0f}" not in shown


def test_on_a_shared_server_other_funds_runs_are_not_shown(made):
    visitor = Visitor(made.fund.folder, ui_url="http://prefect.test")
    ours = visitor.prefect.add("rating", "FAILED", tags=[f"fund: {made.script}"], message="Ours.")
    theirs = visitor.prefect.add("rating", "FAILED", tags=["fund: Another"], message="Theirs.")
    assert "Ours." in visitor.read("/fund/runs")
    assert "Theirs." not in visitor.read("/fund/runs")
    assert visitor.get(f"/fund/progress/{theirs['id']}").status_code == 404
    assert f"http://prefect.test/runs/flow-run/{ours['id']}" in visitor.get(f"/fund/progress/{ours['id']}").text


def test_the_results_are_shown_without_prefect_and_with_faulty_settings(made, changing):
    changing.prefect.answers = False
    (changing.mount.fund / "levetid.toml").write_text("[fund")
    attention = changing.read("/fund", "attention")
    assert "The Prefect server does not answer" in attention
    assert "The settings have a fault" in attention
    assert made.june in changing.read("/fund/runs")


def test_a_damaged_run_is_named_and_hides_no_other(made, changing):
    runs = changing.mount.fund / "store" / "runs"
    for damaged in (runs / made.june / "manifest.json", runs / made.annual / "report.html"):
        damaged.chmod(0o600)
        damaged.write_text("{}")
    assert made.june in changing.read("/fund", "attention")
    assert made.september in changing.read("/fund/runs", "published")
    assert "does not match its hash" in words(changing.get(f"/fund/runs/{made.annual}/report.html"))


def test_each_run_is_listed_with_its_headline_and_marks(made, visitor):
    rows = dict(re.findall(r"(?s)<code>(\w{12})</code>(.*?)</tr>", visitor.get("/fund/runs").text))
    assert list(rows) == [made.what_if, made.annual, made.september, made.june]
    assert f"{_total(made, made.june) / 1e6:.1f}\u00a0million" in rows[made.june]
    assert (
        f"{_total(made, made.annual, 'model') - _total(made, made.annual):+,.0f}".replace("-", "−") in rows[made.annual]
    )
    assert [run for run, row in rows.items() if "What-if" in row] == [made.what_if]


def test_each_document_is_served_by_its_name_as_it_was_published(made, visitor):
    folder, offered = made.fund.report(made.annual).parent, links(visitor.get(f"/fund/runs/{made.annual[:6]}"))
    for name in ("report.html", "filing.docx", "tables.xlsx", "manifest.json"):
        assert (address := f"/fund/runs/{made.annual}/{name}") in offered
        assert visitor.get(address).content == (folder / name).read_bytes()


def test_a_table_comes_as_a_workbook_and_as_csv(made, visitor):
    table, address = made.fund.table("member_reserves", made.june), f"/fund/runs/{made.june}/tables/member_reserves"
    sheet = pl.read_excel(visitor.get(f"{address}.xlsx").content)
    assert sheet["member_id"].to_list() == table["member_id"].to_list()
    assert sheet["guaranteed_benefits"].to_list() == pytest.approx(table["guaranteed_benefits"].to_list(), rel=1e-14)
    assert pl.read_csv(visitor.get(f"{address}.csv").content)["pv_benefits"].equals(table["pv_benefits"])


def test_the_filing_package_and_the_basis_can_be_fetched(made, visitor):
    page = visitor.get(f"/fund/runs/{made.annual}/filing")
    assert len([link for link in links(page) if link.endswith(".docx")]) == 3
    assert "opinion" in words(page, "open")
    for address in (f"/fund/runs/{made.annual}/filing/declaration.docx", "/fund/basis.docx?date=30-09-2026"):
        assert "word/document.xml" in zipfile.ZipFile(io.BytesIO(visitor.get(address).content)).namelist()


def test_a_comparison_gives_the_causes_and_the_change(made, visitor):
    page = visitor.get(f"/fund/compare?new={made.september}")
    causes = words(page, "causes")
    assert "parameters.date 2026-06-30 2026-09-30" in causes
    assert "inputs/curve_2026-06-30.csv" in causes
    assert "the same settings and versions" in causes
    before, after = _total(made, made.june), _total(made, made.september)
    assert f"Total provisions {before:,.0f} {after:,.0f} {after - before:+,.0f}".replace("-", "−") in words(page)
    assert "what_if.mortality_scale – 0.9" in visitor.read(f"/fund/compare?new={made.what_if}", "causes")
    assert "Every table is identical" in visitor.read(f"/fund/compare?old={made.annual}&new={made.annual}")
    assert "Models and betas" in visitor.read(f"/fund/compare?old={made.annual}&new={made.june}")


def test_a_refused_run_has_each_fault_its_remedy_and_its_rows(made, visitor):
    page = visitor.get(f"/fund/runs/{made.refused}")
    assert re.search(r"portfolio_2026-12-31\.csv, line 7 Remedy: \w.* 1971-08-23", words(page))
    workbook, csv = (visitor.get(link).content for link in links(page) if "-portfolio." in link)
    assert made.script in pl.read_excel(workbook)["member_id"]
    assert made.script in pl.read_csv(csv)["member_id"]


def test_a_member_is_explained_to_the_stored_reserve_and_is_in_no_address(made, visitor):
    asked = {"run": made.june, "basis": "filed", "member": "010750-1234"}
    page = visitor.fill("/fund/member", **asked)
    stored = made.fund.table("member_reserves", made.june).filter(member_id="0107501234")["guaranteed_benefits"].item()
    assert f"Guaranteed benefits (GY) DKK {stored:,.0f} " in words(page, "explained")
    assert page.text.count("<img ") == 2
    assert not re.search(r'(href|action)="[^"]*010750|<title>[^<]*010750', page.text)
    file = visitor.fill("/fund/member", **asked, download="csv")
    assert "010750" not in str(file.headers)
    assert pl.read_csv(file.content)["present_value"].sum() == pytest.approx(stored)
    assert "no member with that id" in words(visitor.fill("/fund/member", **asked | {"member": "P9"}))
    assert "no valuation on that basis" in words(visitor.fill("/fund/member", **asked | {"basis": "model"}))


def test_a_pruned_run_offers_only_what_is_left(made, changing):
    pruning.prune(open_store(changing.mount.fund), datetime.date(2200, 1, 1))
    offered = links(changing.get(f"/fund/runs/{made.june}"))
    assert f"/fund/runs/{made.june}/tables/reserves.csv" in offered
    assert not [link for link in offered if re.search("coverages|member[_?]|what-if", link)]
    assert changing.get(f"/fund/runs/{made.june}/tables/coverages.csv").status_code == 409


def test_in_danish_the_pages_and_the_csv_are_danish(made, changing):
    with (changing.mount.fund / "levetid.toml").open("a") as settings:
        settings.write('report = {language = "da"}\n')
    page = changing.get(f"/fund/runs/{made.june}")
    assert '<html lang="da">' in page.text
    assert "Hensættelser pr. 30. juni 2026" in words(page)
    assert "Løsning:" in changing.read(f"/fund/refused/{made.refused}")
    csv = changing.get(f"/fund/runs/{made.june}/tables/reserves.csv").content
    assert pl.read_csv(csv, separator=";", decimal_comma=True)["total"].sum() == _total(made, made.june)


def test_every_phrase_that_a_page_names_exists():
    folder = Path(rendering.__file__).parent
    code = "".join(path.read_text("utf-8") for kind in ("py", "html") for path in folder.rglob(f"*.{kind}"))
    named = set(re.findall(r"""["'](page\.\w+\.\w*[a-z])["']""", code))
    assert len(named) > 150
    assert named - phrases().keys() == set()
