"""Whether rates are fractions or per cent."""

import re
from collections.abc import Iterable
from typing import Literal

import polars as pl

from levetid.sources.reading.faults import UnreadableError
from levetid.sources.reading.numbers import NumberReader, from_per_cent
from levetid.sources.reading.sheet import Sheet

Unit = Literal["fraction", "percent"]

# No interest rate or yearly improvement reaches this as a fraction.
LARGEST_FRACTION = 0.2

_SAYS_PER_CENT = re.compile(r"(?<![\d\s])\s*%|(?<![a-z])(?<!\d )(?:pct|procent|per ?cent)(?![a-z])", re.IGNORECASE)


def says_per_cent(texts: Iterable[str]) -> bool:
    """As in "Rente (%)" or "i procent", but not "UFR 4,2 %"."""
    return any(_SAYS_PER_CENT.search(text) for text in texts)


def as_fractions(
    sheet: Sheet, rates: pl.Series, readers: Iterable[NumberReader], stated: Unit | None, apparent: Unit | None
) -> tuple[pl.Series, Unit]:
    """Per cent signs or formats in the cells decide, then the setting, then what the layout and the sizes agree on."""
    counts = [(reader.with_sign, reader.without_sign) for reader in readers]
    if any(with_sign for with_sign, _ in counts):
        if any(without_sign for _, without_sign in counts):
            raise UnreadableError(
                "unit", "Some rates have a per cent sign and some have not.", "Write all in one unit."
            )
        return rates, "percent"
    unit = stated or apparent
    if unit != "fraction" and size(rates, 0.5) <= LARGEST_FRACTION and sheet.shows_as_per_cent(rates):
        return rates, "percent"
    if unit is None:
        raise UnreadableError(
            "unit",
            "The unit is ambiguous: the sizes of the rates do not fit the unit that this layout has.",
            'Check that this is the right file, and set {source}.unit = "percent" or "fraction".'
            + " Cells that Excel formats as per cent hold fractions." * (sheet.name is not None),
        )
    return (from_per_cent(rates) if unit == "percent" else rates), unit


def size(rates: pl.Series, quantile: float) -> float:
    """A quantile of the rates that are not zero, without their signs."""
    return rates.filter(rates != 0).abs().quantile(quantile) or 0.0
