"""A finding's words in both languages of the documents."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsIndex

_DANISH_MARKS = str.maketrans(",.", ".,")


class Text(str):
    """English, as logs and the terminal show it, with its Danish in `da`.

    `+`, `replace` and `format` work on both languages. An f-string keeps only the English.
    """

    da: str

    def __new__(cls, english: str, danish: str) -> Text:
        text = super().__new__(cls, english)
        text.da = danish
        return text

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.da

    def __add__(self, other: str) -> Text:
        return Text(str(self) + str(other), self.da + danish(other))

    def replace(self, old: str, new: str, count: SupportsIndex = -1, /) -> Text:
        return Text(str(self).replace(old, new, count), self.da.replace(old, danish(new), count))

    def format(self, /, **values: object) -> Text:  # type: ignore[override]
        """A value that is itself a Text is given in each language."""
        in_danish = {name: value.da if isinstance(value, Text) else value for name, value in values.items()}
        return Text(str(self).format(**values), self.da.format(**in_danish))


def danish(text: str) -> str:
    """Plain text, such as a name that the user chose, is the same in both languages."""
    return text.da if isinstance(text, Text) else text


def figure(value: float, spec: str = ",.0f") -> Text:
    """A number with each language's marks: `figure(0.125, ".1%")` is 12.5% and 12,5 %."""
    english = format(value, spec)
    return Text(english, english.translate(_DANISH_MARKS).replace("%", "\u00a0%"))


def joined(texts: Iterable[str], separator: str = ", ") -> Text:
    parts = list(texts)
    return Text(separator.join(parts), separator.join(map(danish, parts)))


_SEXES = {"female": "kvinder", "male": "mænd"}
_STATUSES = {"active": "aktive", "disabled": "invalide", "all": "alle"}


def group(sex: str, status: str) -> Text:
    """A group of the analysis: "female disabled" is "invalide kvinder"."""
    return Text(f"{sex} {status}", f"{_STATUSES.get(status, status)} {_SEXES.get(sex, 'af begge køn')}")
