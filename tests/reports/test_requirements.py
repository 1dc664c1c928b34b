import re
from pathlib import Path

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
    "Redegørelse for de juridiske konsekvenser for forsikringstagerne",
    "Redegørelse for de økonomiske konsekvenser for forsikringstagerne",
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
    for document in (written["annual"].page, written["annual"].draft):
        missing = [what for _, what, section, text in requirements() if text not in document.sections[section]]
        assert missing == []


def test_the_draft_has_the_fields_of_the_form_in_order(danish):
    assert [title for title in danish["annual"].draft.sections if title][: len(FORM)] == FORM


def test_what_only_the_fund_can_say_is_left_open(danish):
    sections = danish["annual"].draft.sections
    still_open = {title for title, text in sections.items() if "[Udfyldes:" in text}
    assert still_open == {FORM[0], *FORM[4:8], *FORM[9:], "5. Vurdering af analysen"}


def test_no_opinion_is_given_outside_the_open_fields(written, danish):
    opinions = re.compile(r"true picture|reasonable|sound\b|no \w+ consequences|retvisende|rimelig|betryggende")
    for draft in (written["annual"].draft, danish["annual"].draft):
        assert {style for style, text in draft.paragraphs if opinions.search(text)} == {"Placeholder"}


def test_the_draft_has_a_chart_for_each_group(written):
    described = [shape._inline.docPr.get("descr") for shape in written["annual"].draft.file.inline_shapes]
    for group in ("active women", "active men", "disabled women", "disabled men"):
        assert f"Observed, filed, benchmark and model mortality for {group}" in described
