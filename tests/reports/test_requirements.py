import re
from itertools import takewhile
from pathlib import Path

import pytest

from levetid.reports import outlines
from levetid.reports.blocks import Table
from levetid.reports.disclosure import disclosed

DOCS = Path(__file__).parents[2] / "docs" / "filing.md"
# From the filings of PensionDanmark, Farmakonomer and PFA, with the demo's kind of fund.
FORM = [
    "Brevdato",
    "Firmapensionskassens navn",
    "Overskrift",
    "Resumé",
    "Lovgrundlaget",
    "Ikrafttrædelse",
    "Ændrer følgende tidligere anmeldte forhold",
    "Angivelse af forsikringsklasse",
    "Anmeldelsens indhold med matematisk beskrivelse og gennemgang af de anmeldte forhold",
    "Redegørelse for de juridiske konsekvenser for medlemmerne",
    "Redegørelse for de økonomiske konsekvenser for medlemmerne",
    "Redegørelse for de juridiske konsekvenser for firmapensionskassen",
    "Redegørelse for de økonomiske og aktuarmæssige konsekvenser for firmapensionskassen",
    "Navn, dato og underskrift",
]


def requirements():
    section = DOCS.read_text(encoding="utf-8").split("## Where each requirement appears")[1].split("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")]
    return rows[1:]


def test_the_docs_map_the_letter_and_all_six_items():
    origins = " ".join(origin for origin, *_ in requirements())
    assert set(re.findall(r"[Ii]tem (\w+)", origins)) == {"1a", "1b", "2", "3", "4", "5", "6"}
    assert "Letter" in origins


def test_each_requirement_is_where_the_docs_say(written):
    documents = {"filing": written["annual"].draft, "statement": written["annual"].statement}
    missing = [what for _, what, name, section, text in requirements() if text not in documents[name].sections[section]]
    assert missing == []


def test_the_draft_has_the_fields_of_the_form_in_order(danish):
    assert [title for title in danish["annual"].draft.sections if title][: len(FORM)] == FORM


def test_no_opinion_is_given_outside_the_open_fields(written, danish):
    opinions = re.compile(r"true picture|reasonable|sound\b|no \w+ consequences|retvisende|rimelig|betryggende")
    for documents in (written["annual"], danish["annual"]):
        assert not opinions.search(documents.statement.text)
        draft = documents.draft
        assert {style for style, text in draft.paragraphs if opinions.search(text)} == {"Placeholder"}


def test_the_draft_has_a_chart_for_each_group(written):
    described = [shape._inline.docPr.get("descr") for shape in written["annual"].draft.file.inline_shapes]
    for group in ("active women", "active men", "disabled women", "disabled men"):
        assert f"Observed, filed, benchmark and model mortality for {group}" in described


def test_indented_rows_add_up_to_the_row_above_them(published):
    def numbers(row):
        """Each with half of its last digit."""
        cells = [re.fullmatch(r"[+−]?[\d,]+\.?(\d*)", cell) for cell in row.cells[1:]]
        return [
            cell and (float(cell[0].replace(",", "").replace("−", "-")), 0.5 / 10 ** len(cell[1])) for cell in cells
        ]

    sums = 0
    for run in published.values():
        sections = outlines.report(disclosed(run.record, run.tables, background=run.background)).sections
        for table in (block for section in sections for block in section.blocks if isinstance(block, Table)):
            for place, above in enumerate(table.rows):
                parts = list(takewhile(lambda row: row.style == "part", table.rows[place + 1 :]))
                if above.style == "part" or not parts:
                    continue
                for (whole, rounding), *own in filter(all, zip(*map(numbers, [above, *parts]), strict=True)):
                    sums += 1
                    allowed = 1.001 * (rounding + sum(half for _, half in own))
                    assert sum(part for part, _ in own) == pytest.approx(whole, abs=allowed), above.cells[0]
    assert sums > 20


def test_each_scheme_has_its_new_premium(published, written):
    header, *rows = written["rating"].page.tables["Deaths, credibility and factor by scheme, the largest first"]
    largest = published["rating"].tables["rating_factors"].sort("expected").row(-1, named=True)
    assert (header[-1], rows[0][-1]) == ("New premium, DKK", f"{largest['base_premium'] * largest['factor']:,.0f}")
