"""Numbers with a decimal point or a decimal comma."""

import math
from decimal import Decimal

import numpy as np
import polars as pl

from levetid.sources.reading.cells import EMPTY, Parsed, TwoWayReader
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.sheet import STORED_NUMBER

# These never reach a thousand, so 65.125 can only be a decimal.
_SMALL = ("age", "pension_age", "expiry_age", "term", "rate")
AMOUNTS = ("benefit", "premium", "retrospective_reserve", "reported_reserve", "amount", "sum_insured", "base_premium")
_PER_CENT = r"(?i)\s*(?:%|pct\.?)$"
_UNITS = {
    "rate": _PER_CENT,
    "age": r"(?i)\s*(?:\+|år|years?)$",
    **dict.fromkeys(("pension_age", "expiry_age", "term"), r"(?i)\s*(?:år|years?|y)$"),
}
_KRONER = r"(?i)(?:^(-?)\s*(?:kr\.?|dkk)\s*)|(?:,-+)?\s*(?:kr\.?|dkk|kroner)$|,-+$"
_MARKS = {".": "point", ",": "comma"}
_SAMPLE = 100

_NOT_A_NUMBER = Problem("unreadable", "The cell is not a number.", "Write it like 1299.99 or 1.299,99.")
_NOT_WHOLE = Problem("not_whole", "The cell is not a whole number.", "Correct it.")
_IN_DOUBT = Problem(
    "ambiguous_number",
    "A number such as 12.500 or 12,500 is ambiguous: the file does not show whether the mark is a decimal mark "
    "or a thousands separator.",
    'Set {source}.decimal = "," or ".".',
)


class NumberReader(TwoWayReader):
    def __init__(self, column: str, decimal: str | None, *, whole: bool = False, scale: float = 1) -> None:
        super().__init__((".", ","), decimal, None)
        self._column, self._whole = column, whole
        self._scale = scale
        # Cells with a per cent sign, which are divided by 100 here, and other cells that are not zero.
        self.with_sign = self.without_sign = 0
        self._marks_in_doubt: set[str] = set()

    def read(self, cells: pl.Series) -> Parsed:
        parsed = self._from_text(cells.cast(pl.String)) if not cells.dtype.is_numeric() else Parsed(cells)
        values = parsed.values.cast(pl.Float64)
        faults = dict(parsed.faults)
        infinite = ~values.is_finite().fill_null(True)
        faults[_NOT_A_NUMBER] = faults.get(_NOT_A_NUMBER, infinite) | infinite
        values = values.set(infinite, None)
        if self._column == "rate":
            values = self._without_signs(values, cells.cast(pl.String).str.contains(_PER_CENT).fill_null(False))
        if self._scale != 1:
            values = _scaled(values, self._scale)
        if self._whole:
            faults[_NOT_WHOLE] = ((values != values.round()) | (values.abs() >= 2**31)).fill_null(False)
            values = values.set(faults[_NOT_WHOLE], None).cast(pl.Int32)
        return Parsed(values, faults)

    def understood(self) -> str | None:
        return f"decimal {_MARKS[self.convention]}" if self.mattered else None

    def _may_borrow(self, convention: str, proofs: int) -> bool:
        """Kroner seldom have three decimals, so no other column can show that 12.500 is twelve and a half."""
        if self._column in AMOUNTS:
            return convention not in self._marks_in_doubt
        return super()._may_borrow(convention, proofs)

    def _without_signs(self, values: pl.Series, signed: pl.Series) -> pl.Series:
        self.with_sign += int(signed.sum())
        self.without_sign += int(((values != 0) & ~signed).sum())
        return from_per_cent(values).zip_with(signed, values) if signed.any() else values

    def _from_text(self, cells: pl.Series) -> Parsed:
        whole = cells.cast(pl.Int64, strict=False)
        if whole.null_count() == cells.null_count():
            return Parsed(whole)
        stored = cells.str.starts_with(STORED_NUMBER).fill_null(False)
        if plain := _plain_values(cells):
            text, (by_point, by_comma) = cells, plain
        else:
            text = self._bare(cells.set(stored, None))
            by_point, by_comma = self._values(text, ".", ","), self._values(text, ",", ".")
        gap = by_comma.abs() - by_point.abs()
        self._marks_in_doubt.update(mark for mark, seen in ((".", gap > 0), (",", gap < 0)) if seen.any())
        values, in_doubt, contrary = self.choose(by_point, by_comma)
        if stored.any():
            values = cells.str.strip_prefix(STORED_NUMBER).cast(pl.Float64, strict=False).zip_with(stored, values)
        other_mark = Problem(
            "mixed_numbers",
            f"The column has a decimal {_MARKS[self.convention]}, but this cell is written the other way.",
            "Write the whole column in one way, and check {source}.decimal if it is set.",
        )
        unreadable = text.is_not_null() & values.is_null() & ~in_doubt & ~contrary
        return Parsed(values, {_IN_DOUBT: in_doubt, other_mark: contrary, _NOT_A_NUMBER: unreadable})

    def _bare(self, cells: pl.Series) -> pl.Series:
        """Without its unit, with the sign first, and with any thousands separator but point and comma as a space."""
        dressed = cells.str.contains(r"[^0-9.,]").fill_null(False)
        if not dressed.any():
            return cells.set(cells == ".", None)
        cell = pl.first()
        bare = (
            cell.str.replace_many(["−", "–", "\u00a0", "\u202f", "\u2009", "'", "’"], ["-", "-", *" " * 5])
            .str.replace_all(_UNITS.get(self._column, _KRONER), "${1}")
            .str.replace(r"^\(([0-9., ]+)\)$|^([0-9., ]*[0-9])-$|^- +([0-9])", "-${1}${2}${3}")
        )
        return cells.to_frame().select(pl.when(~cell.str.to_lowercase().is_in(EMPTY)).then(bare)).to_series()

    def _values(self, text: pl.Series, decimal: str, thousands: str) -> pl.Series:
        grouped = "".join(f"|[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " "))
        digits = "[0-9]+" if self._column in _SMALL else f"(?:[0-9]+{grouped})"
        valid = text.str.contains(f"^[+-]?(?:{digits}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$")
        text = text.set(~valid.fill_null(True), None)
        values = text.cast(pl.Float64, strict=False)
        if decimal == "." and values.null_count() == text.null_count():
            return values
        return text.str.replace_many([thousands, " ", decimal], ["", "", "."]).cast(pl.Float64, strict=False)


def _plain_values(cells: pl.Series) -> tuple[pl.Series, pl.Series] | None:
    """The values by point and by comma, if every cell is bare and one mark is only ever before one or two decimals.

    Such a mark cannot separate thousands, so the other convention reads only the cells without it.
    """
    for mark in _MARKS:
        pattern = f"^-?[0-9]+(?:[{mark}][0-9][0-9]?)?$"
        if cells.head(_SAMPLE).str.contains(pattern).all() and cells.str.contains(pattern).all():
            values = (cells if mark == "." else cells.str.replace(mark, ".", literal=True)).cast(pl.Float64)
            whole = values.set(cells.str.contains(mark, literal=True).fill_null(False), None)
            return (values, whole) if mark == "." else (whole, values)
    return None


def _scaled(values: pl.Series, factor: float) -> pl.Series:
    """Øre are divided by 100, since 0.01 is no exact float. A twelfth may be written as 0.0833."""
    divisor = round(1 / factor)
    if not math.isclose(divisor * factor, 1, rel_tol=1e-3 if divisor == 12 else 1e-12):
        return values * factor
    # Polars would multiply by the inverse of a single divisor.
    return values / pl.Series(np.full(len(values), float(divisor)))


def from_per_cent(values: pl.Series) -> pl.Series:
    """Moves the decimal point, since 3.61 / 100 is not the float 0.0361."""
    moved = [None if value is None else float(Decimal(repr(value)).scaleb(-2)) for value in values]
    return pl.Series(values.name, moved, pl.Float64)
