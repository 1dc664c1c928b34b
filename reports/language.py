"""Wording, numbers and dates in English or Danish."""

import datetime
import math
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from levetid.reports.blocks import WithMaths

# The order of each phrase's texts in the wording files.
LANGUAGES = ("en", "da")
BLANK = "–"
_DANISH_MARKS = str.maketrans(",.", ".,")


@cache
def phrases() -> dict[str, list[str]]:
    """Every phrase as `topic.name`, with a text for each language."""
    found: dict[str, list[str]] = {}
    for file in (files("levetid.reports") / "wording").iterdir():
        if file.name.endswith(".toml"):
            for topic, texts in tomllib.loads(file.read_text(encoding="utf-8")).items():
                found |= {f"{topic}.{name}": pair for name, pair in texts.items()}
    return found


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclass(frozen=True)
class Language:
    """Called with a phrase's key and values, it gives the text.

    A phrase can have a variant, such as `"filed:annual"`, which is used in its place on that occasion.
    """

    code: str
    occasions: tuple[str, ...] = ()

    def __call__(self, key: str, /, **values: object) -> str:
        key = next((variant for one in self.occasions if (variant := f"{key}:{one}") in phrases()), key)
        text = phrases()[key][LANGUAGES.index(self.code)].format(**values)
        # The abbreviation's full stop also ends a sentence.
        return text.replace("\u00a0kr..", "\u00a0kr.")

    def maths(self, key: str, /, **values: object) -> WithMaths:
        """A phrase with LaTeX between dollar signs. No value may be a user's text."""
        return WithMaths(self(key, **values))

    def each(self, topic: str, names: str) -> list[str]:
        return [self(f"{topic}.{name}") for name in names.split()]

    def term(self, topic: str, name: str) -> str:
        """The word for a value in a table, or the value itself if it has none."""
        return self(f"{topic}.{name}") if f"{topic}.{name}" in phrases() else capitalised(name.replace("_", " "))

    def number(self, value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
        """What rounds to zero has no sign."""
        if value is None or not math.isfinite(value):
            return BLANK
        digits = f"{abs(value):,.{decimals}f}"
        sign = "" if not digits.strip("0.,") else "−" if value < 0 else "+" * signed
        return sign + (digits.translate(_DANISH_MARKS) if self.code == "da" else digits)

    def short(self, value: float | None, decimals: int = 6, *, signed: bool = False) -> str:
        """With no trailing zeros."""
        needed = len(f"{value or 0:.{decimals}f}".rstrip("0").partition(".")[2])
        return self.number(value, needed, signed=signed)

    def count(self, value: float | None) -> str:
        """Deaths are whole, except in some funds' aggregated experience."""
        return self.short(value, 2)

    def percent(self, share: float | None, decimals: int = 1, *, signed: bool = False) -> str:
        text = self.number(None if share is None else 100 * share, decimals, signed=signed)
        return text if text == BLANK else self("unit.percent", number=text)

    def rate(self, share: float) -> str:
        """A rate from the settings, with the digits it was given."""
        return self("unit.percent", number=self.short(100 * share))

    def p_value(self, value: float | None) -> str:
        return f"<{self.number(0.0001, 4)}" if value is not None and value < 0.0001 else self.number(value, 4)

    def money(self, amount: float, *, signed: bool = False) -> str:
        if abs(amount) < 999_999.5:
            return self("unit.kroner", number=self.number(amount, signed=signed))
        return self("unit.million", number=self.number(amount / 1e6, 1, signed=signed))

    def date(self, day: datetime.date | None) -> str:
        if day is None:
            return BLANK
        return self("unit.date", day=day.day, month=self("unit.months").split()[day.month - 1], year=day.year)

    def short_date(self, day: datetime.date | None) -> str:
        return BLANK if day is None else self("unit.short_date", day=day.day, month=day.month, year=day.year)

    def listed(self, items: Iterable[object]) -> str:
        *others, last = map(str, items)
        return self("unit.and", others=", ".join(others), last=last) if others else last

    def group(self, sex: str, status: str) -> str:
        return self(f"group.{sex}_{status}")


@dataclass(frozen=True)
class Scale:
    """The one unit in which a document's tables give amounts."""

    say: Language
    largest: float

    @property
    def divisor(self) -> int:
        return 1_000_000 if self.largest >= 5e8 else 1_000 if self.largest >= 5e6 else 1

    @property
    def name(self) -> str:
        return self.say(f"unit.in_{self.divisor}")

    def __call__(self, amount: float | None, *, signed: bool = False) -> str:
        scaled = None if amount is None else amount / self.divisor
        return self.say.number(scaled, int(self.divisor == 1_000_000), signed=signed)

    def money(self, amount: float, *, signed: bool = False) -> str:
        """For a sentence: in millions like the amounts around it, unless it would round away."""
        decimals = 1 if self.divisor == 1_000_000 else 2
        if self.divisor == 1 or not round(amount / 1e6, decimals):
            return self.say.money(amount, signed=signed)
        return self.say("unit.million", number=self.say.number(amount / 1e6, decimals, signed=signed))
