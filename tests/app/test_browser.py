"""The pages and the Prefect UI in Chromium, on a served fund."""

import re
import shutil
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from served import Served, eventually
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR, SmallFund

pytestmark = pytest.mark.slow

SCRIPT = "<script>alert(1)</script>"
PATIENCE = 180_000


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    fund = SmallFund(tmp_path_factory.mktemp("browser") / "fund").set({"fund.name": SCRIPT})
    fund.add_quarter(JUNE, PORTFOLIO + "BAD-1,male,1971-08-23,active,211,-5,0,67,,g82,A\n")
    fund.add_quarter(SEPTEMBER, PORTFOLIO.replace(",B\n", f",{SCRIPT}\n"))
    with Served(fund) as served:
        yield served


@pytest.fixture
def page(served):
    """Logged in by the link. It asks nothing of another host, and nothing on the pages breaks their policy."""
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    link = eventually(lambda: re.search(r"http://127\.0\.0\.1:\d+/fund\?token=\S+", served.log.read_text()))[0]
    wrong = []

    def outside(route):
        wrong.extend([route.request.url] * ("/fund" in page.url))
        route.abort()

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_context().new_page()
        page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        page.context.route(lambda url: not url.startswith(served.origin), outside)
        page.on("dialog", lambda dialog: (wrong.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda said: wrong.extend([said.text] * ("Content Security Policy" in said.text)))
        page.goto(link)
        yield page
    assert wrong == []


def _follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def _press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def _published(page):
    page.wait_for_url(re.compile(r"/fund/runs/\w{12}$"))
    return page.url.rpartition("/")[2]


def _downloaded(page, name):
    with page.expect_download() as download:
        _follow(page, name)
    return Path(download.value.path())


def _fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360, page.url
    page.set_viewport_size({"width": 1280, "height": 720})


def test_a_years_work_with_no_terminal(served, page):
    assert page.url == f"{served.origin}/fund"
    expect(page.get_by_role("link", name=SCRIPT)).to_be_visible()
    _follow(page, "Start a run")
    page.get_by_label("Last observed year").fill(str(YEAR))
    page.get_by_label("Note").fill(SCRIPT)
    page.keyboard.press("Enter")
    expect(page.locator(".steps")).to_be_visible()
    annual = _published(page)
    _fits_a_phone(page)

    _follow(page, "Read the report")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Mortality analysis {YEAR}")
    assert page.locator("img").first.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    page.go_back()
    assert "word/document.xml" in zipfile.ZipFile(_downloaded(page, "filing.docx")).namelist()

    _follow(page, "What-if")
    page.get_by_label("Factor on mortality").fill("0,9")
    _press(page, "Show what it means")
    expect(page.locator("#meaning")).to_contain_text("10% lower")
    _press(page, "Start the what-if")
    what_if = _published(page)
    assert served.fund.manifest(what_if)["what_if"]["mortality_scale"] == 0.9

    _follow(page, "Compare")
    expect(page.locator("#causes")).to_contain_text("mortality_scale")
    change = served.fund.table("what_if_effect", what_if)["guaranteed_benefits"].sum()
    expect(page.locator("#figures")).to_contain_text(f"{change:+,.0f}")
    _fits_a_phone(page)

    _follow(page, f"Mortality analysis {YEAR}")
    _follow(page, "Adopt")
    _fits_a_phone(page)
    page.get_by_label("Your name").fill("The actuary")
    page.get_by_label("Effective from").fill("01-01-2026")
    _press(page, "Adopt this mortality")
    assert _published(page) == annual
    assert served.fund.query("select run_id, adopted_by from adoptions").rows() == [(annual, "The actuary")]

    _follow(page, "New run")
    _follow(page, "Quarterly valuation")
    page.get_by_label("Valuation date").fill(str(JUNE))
    _press(page, "Start")
    expect(page.get_by_role("cell", name="BAD-1")).to_be_visible()
    assert "BAD-1" in _downloaded(page, "CSV").read_text("utf-8")
    _fits_a_phone(page)

    _follow(page, "Overview")
    expect(page.locator("#attention")).to_contain_text("Provisions at 30 June 2026 failed")
    expect(page.locator("#in-force")).to_contain_text("adopted by The actuary")
    expect(page.locator("#coming li")).to_have_count(2)
    _fits_a_phone(page)
    assert "BAD-1" not in served.log.read_text()


def test_a_report_is_two_clicks_from_its_run_in_the_prefect_ui(served, page):
    flow_run = served.ended(served.by_hand("quarterly", date=str(SEPTEMBER)))["id"]
    run = served.fund.manifest()["run_id"]
    eventually(lambda: "report.html" in served.logs(flow_run))
    page.goto(f"{served.origin}/v2/runs/flow-run/{flow_run}")
    page.get_by_role("tab", name="Logs").click()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="/report.html").first.click()
    expect(opened.value.get_by_role("heading", level=1)).to_have_text("Provisions at 30 September 2026")

    page.get_by_role("tab", name="Artifacts").click()
    cards = page.get_by_test_id("flow-run-artifacts-grid").locator("> a")
    expect(cards.first).to_contain_text(f"Run {run}")
    assert all(artifact["description"] for artifact in served.of_run("artifacts", flow_run))
    cards.filter(has_text="cash-flows-chart").click()
    expect(page.get_by_test_id("markdown-display").locator("img")).to_be_visible()
    assert "base64" not in page.locator("body").inner_text()
    page.go_back()
    cards.first.click()
    _follow(page, "Documents, tables and next steps")
    assert _published(page) == run
