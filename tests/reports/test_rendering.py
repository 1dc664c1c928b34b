"""The documents in a real browser and a real word processor."""

import re
import shutil
import subprocess
from collections import Counter

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# A4 less the margins, in CSS pixels.
PRINTED_WIDTH = 657


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


def pages_of(pdf):
    text = subprocess.run(["pdftotext", "-enc", "UTF-8", pdf, "-"], check=True, capture_output=True, encoding="utf-8")
    return text.stdout.split("\f")[:-1]


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.mark.parametrize("flow", ["annual", "quarterly", "rating"])
def test_a_report_needs_no_network_and_fits_the_page(browser, written, danish, flow):
    for documents in (written[flow], danish[flow]):
        page = browser.new_page(offline=True, viewport={"width": PRINTED_WIDTH, "height": 900})
        requests, complaints, address = [], [], (documents.folder / "report.html").as_uri()
        page.on("request", lambda request, seen=requests: seen.append(request.url))
        page.on("console", lambda message, seen=complaints: seen.append(message.text))
        page.emulate_media(media="print")
        page.goto(address)
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert complaints == []
        assert min(widths) > 1000
        assert page.evaluate("document.documentElement.scrollWidth") <= PRINTED_WIDTH


# Whatever reaches past the screen, or scrolls within its own box.
CUT_OFF = """() => [...document.querySelectorAll("main *")].filter(one => {
    const box = one.getBoundingClientRect();
    const scrolls = one.matches(".table, td, dd") && one.scrollWidth > one.clientWidth + 1;
    return box.width && (box.right > innerWidth + 1 || scrolls);
}).map(one => one.textContent.trim().slice(0, 60))"""


def test_nothing_is_cut_off_on_a_phone_or_a_tablet(browser, written, danish):
    page = browser.new_page(offline=True)
    for documents in (*written.values(), *danish.values()):
        page.goto((documents.folder / "report.html").as_uri())
        for width in (360, 768):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(CUT_OFF) == [], width


@needs("pdftotext")
def test_every_printed_page_is_marked_and_numbered(browser, written, tmp_path):
    page = browser.new_page(offline=True)
    page.goto((written["annual"].folder / "report.html").as_uri())
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    pages = pages_of(tmp_path / "report.pdf")
    assert len(pages) > 5
    for number, text in enumerate(pages, start=1):
        assert "Made-up data" in text
        assert f"{number}/{len(pages)}" in text.replace(" ", "")


@needs("soffice", "pdftotext")
def test_the_package_converts_in_libreoffice_and_no_word_breaks_in_a_cell(danish, tmp_path):
    profile, files = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", danish["annual"].folder.glob("*.docx")
    convert = ["--headless", "--convert-to", "pdf", "--outdir", tmp_path, *files]
    subprocess.run(["soffice", profile, *convert], check=True, capture_output=True, timeout=300)
    assert "Brevdato" in pages_of(tmp_path / "filing.pdf")[0]
    for name, document in (("filing", danish["annual"].draft), ("statement", danish["annual"].statement)):
        pages = pages_of(tmp_path / f"{name}.pdf")
        assert all("Opdigtede data" in text for text in pages)
        cells = " ".join(cell for rows in document.tables.values() for row in rows for cell in row)
        words = re.compile(r"[A-Za-zÆØÅæøå]{4,}|\d[\d.,]+\d")
        assert Counter(words.findall(cells)) - Counter(words.findall(" ".join(pages))) == {}
