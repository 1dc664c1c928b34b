import datetime
import re
import string
import tomllib
from collections import Counter
from importlib.resources import files

import pytest

from levetid.reports.language import Language, Scale, phrases
from levetid.sql.tables import TABLES

EN, DA = Language("en"), Language("da")


def test_both_languages_have_every_phrase_with_the_same_values():
    def values(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    assert [key for key, (english, danish) in phrases().items() if values(english) != values(danish)] == []


def test_no_phrase_is_in_two_files():
    topics = [tomllib.loads(file.read_text("utf-8")) for file in (files("levetid.reports") / "wording").iterdir()]
    keys = Counter(f"{topic}.{name}" for one in topics for topic, texts in one.items() for name in texts)
    assert [key for key, count in keys.items() if count > 1] == []


def test_a_variant_is_used_on_its_occasion_only():
    assert [Language("da", (flow,))("basis.filed") for flow in ("annual", "quarterly")] == ["Hidtil anmeldt", "Anmeldt"]


def test_every_aggregate_table_is_described():
    assert [name for name, table in TABLES.items() if not table.personal and f"sheet.{name}" not in phrases()] == []


@pytest.mark.parametrize(
    ("write", "english", "danish"),
    [
        (lambda say: say.number(-1234567.891, 2), "−1,234,567.89", "−1.234.567,89"),
        (lambda say: say.number(-0.04, 1, signed=True), "0.0", "0,0"),
        (lambda say: say.number(float("nan")), "–", "–"),
        (lambda say: say.count(1200.0), "1,200", "1.200"),
        (lambda say: say.count(12.5), "12.5", "12,5"),
        (lambda say: say.rate(0.153), "15.3%", "15,3 %"),
        (lambda say: say.p_value(0.00004), "<0.0001", "<0,0001"),
        (lambda say: say.money(10_005), "DKK 10,005", "10.005 kr."),
        (lambda say: say.money(33_040_000, signed=True), "DKK +33.0 million", "+33,0 mio. kr."),
        (lambda say: say.date(datetime.date(2013, 12, 31)), "31 December 2013", "31. december 2013"),
        (lambda say: Scale(say, 4.8e9)(1_569_040_000), "1,569.0", "1.569,0"),
        (lambda say: Scale(say, 6e7)(8_621_400), "8,621", "8.621"),
    ],
)
def test_numbers_and_dates(write, english, danish):
    assert [write(say).replace("\u00a0", " ") for say in (EN, DA)] == [english, danish]


def test_danish_tables_are_the_english_ones_with_the_marks_swapped(written, danish):
    def numbers(page):
        cells = (cell for rows in page.tables.values() for row in rows for cell in row)
        return [cell.replace(" %", "%") for cell in cells if re.fullmatch(r"[<+−]?[\d.,]+ ?%?", cell)]

    for flow in written:
        english = numbers(written[flow].page)
        assert len(english) > 100
        assert numbers(danish[flow].page) == [cell.translate(str.maketrans(",.", ".,")) for cell in english]
        assert "kr.." not in danish[flow].page.text
