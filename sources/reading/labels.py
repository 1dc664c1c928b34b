"""Cells that are words: codes, and names such as a product's."""

import re
from collections.abc import Mapping

import polars as pl

from levetid.findings.text import Text
from levetid.sources.reading.cells import EMPTY, Parsed, Reader, as_text, distinct
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.vocabulary import CODE_WORDS, key

# A failed formula in English or Danish Excel, and the cell of a column that is too narrow.
ERROR_VALUE = r"^#(?:N/A|I/T|[A-ZÆ/0]+[!?]|#+)$"
FORMULA_ERROR = Problem("unreadable", "The cell is an error value from a spreadsheet.", "Correct the formula.")
NO_TEXT = ("NULL", "\\N")

# A spreadsheet or a data frame writes 211 as 211.0. A technical basis may well be named for its rate, and keeps it.
_WHOLE_NUMBER = re.compile(r"^(\d+)[.,]00?$")
_CODE_AND_WORD = re.compile(r"(\d+) ?[-:= ] ?(\D{3,})")
_NUMBERED_SEX = Problem(
    "numbered",
    "Sex is given as a number, and systems differ on which is which.",
    'Ask which is which, and map them, as in {source}.codes.sex = { 1 = "male", 2 = "female" } or the reverse.',
)
_DECIMAL_DROPPED = Problem(
    "decimal_dropped",
    Text("A group such as 2.0 is read as 2.", "En gruppe som 2.0 læses som 2."),
    Text(
        'If its name has the decimal, say so, as in {source}.codes.investment_group = { "2.0" = "2.0" }.',
        'Hører decimalen til navnet, så angiv det, fx {source}.codes.investment_group = { "2.0" = "2.0" }.',
    ),
    "warning",
)
_NOT_YES_OR_NO = Problem(
    "unreadable", "The cell is neither yes nor no.", "Write true or false, or map it in {source}.codes.may_surrender."
)


class LabelReader(Reader):
    """A code that is not known passes in lower case, for the checks of the content to refuse."""

    def __init__(self, column: str, stated: Mapping[str, str], vocabulary: str | None = None) -> None:
        self._column = column
        self._words = CODE_WORDS.get(vocabulary or column)
        self._stated = {theirs.strip().casefold(): ours for theirs, ours in stated.items()}
        self._exactly = {theirs.strip(): ours for theirs, ours in stated.items()}
        self.seen: set[str | None] = set()
        # The first way in which each free name was written, by its lower case.
        self.spellings: dict[str, str] = {}

    @property
    def stated_names(self) -> list[str] | None:
        """For a column of free names, those that the settings mention."""
        return list(self._stated) if self._words is None else None

    def read(self, cells: pl.Series) -> Parsed:
        texts, positions = distinct(as_text(cells))
        labels = pl.Series([self._label(text) for text in texts], dtype=pl.String)
        self.seen.update(labels)
        faulty = {FORMULA_ERROR: pl.Series(texts, dtype=pl.String).str.contains(ERROR_VALUE)}
        if self._words is None:
            faulty[self._other_case()] = self._in_other_case(texts, labels, positions)
        if self._column in ("sex", "second_sex"):
            faulty[_NUMBERED_SEX] = labels.str.contains(r"^\d$").fill_null(False)
        if self._column == "may_surrender":
            faulty = {_NOT_YES_OR_NO: ~labels.is_in(["true", "false"]).fill_null(True)}
            labels = labels == "true"
        for mask in faulty.values():
            labels = labels.set(mask, None)
        if self._column == "investment_group":
            changed = [
                label != text and text.casefold() not in self._stated for label, text in zip(labels, texts, strict=True)
            ]
            faulty[_DECIMAL_DROPPED] = pl.Series(changed, dtype=pl.Boolean) & labels.is_not_null()
        faults = {problem: mask[positions].fill_null(False) for problem, mask in faulty.items() if mask.any()}
        return Parsed(labels[positions], faults)

    def _other_case(self) -> Problem:
        return Problem(
            "letter_case",
            "The name differs from that on other lines only in letter case, and would count as another.",
            f'Write it in one way, or map it, as in {{source}}.codes.{self._column} = {{ Name = "Name" }}.',
        )

    def _in_other_case(self, texts: list[str], labels: pl.Series, positions: pl.Series) -> pl.Series:
        """The commonest spelling stands. Names that the settings map are as the settings say."""
        counts = dict(positions.drop_nulls().value_counts().iter_rows())
        free = {at: label for at, label in enumerate(labels) if label and texts[at].casefold() not in self._stated}
        for at in sorted(free, key=lambda at: (-counts[at], free[at])):
            self.spellings.setdefault(free[at].casefold(), free[at])
        other = [at in free and self.spellings[free[at].casefold()] != free[at] for at in range(len(texts))]
        return pl.Series(other, dtype=pl.Boolean)

    def _label(self, text: str) -> str | None:
        if text in self._exactly:
            return self._exactly[text]
        if text.casefold() not in self._stated and self._column != "technical_basis":
            text = _WHOLE_NUMBER.sub(r"\1", text)
        if text.casefold() in self._stated:
            return self._stated[text.casefold()]
        if self._words is None:
            return None if text in NO_TEXT else text
        # Punctuation counts beside a figure or a single letter: -1 is not 1, and "K?" is not K.
        word = key(text) if len(key(text)) > 1 else text.lower()
        if word not in self._words and (both := _CODE_AND_WORD.fullmatch(text)):
            # As in "90 - Død". The word decides, unless the number is known to say otherwise.
            word = key(both[2]) if self._words.get(both[1]) in (None, self._words.get(key(both[2]))) else word
        return None if text.lower() in EMPTY else self._words.get(word, text.lower())
