"""What the readers of a column's cells share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from levetid.sources.reading.faults import Problem
from levetid.sources.reading.sheet import STORED_NUMBER

# How databases, R, Python and SAS write an empty cell.
EMPTY = ("null", "(null)", "\\n", "na", "n/a", "<na>", "none", "nat", ".")

# Fewer proofs than one for this many cells in doubt may be slips of the keyboard.
_THIN_PROOF = 50


@dataclass(frozen=True)
class Parsed:
    """Typed values, and for each problem a mask of the cells that have it."""

    values: pl.Series
    faults: dict[Problem, pl.Series] = field(default_factory=dict)


class Reader(ABC):
    """Reads one column of one file, a batch at a time."""

    @abstractmethod
    def read(self, cells: pl.Series) -> Parsed: ...

    def settle(self, readers: Sequence[Reader]) -> bool:
        """Decide on the whole file's evidence. True if cells were read otherwise, and must be read again."""
        return False

    def doubts(self, readers: Sequence[Reader]) -> list[Problem]:
        """What is in doubt about the column as a whole, once all of it is read."""
        return []

    def understood(self) -> str | None:
        return None


class TwoWayReader(Reader):
    """A column written in one of two conventions, such as day first or month first.

    A cell that can be read in only one of them is proof of it. The column's own proof decides, then that of the
    file's other columns of the kind, then `default`. With none of those, the cells that differ are in doubt.
    """

    def __init__(self, conventions: tuple[str, str], stated: str | None, default: str | None) -> None:
        self._conventions, self._default = conventions, default
        self._decided, self._settled = stated, stated is not None
        self._proofs = dict.fromkeys(conventions, 0)
        self._differing = 0
        self._used: set[str] = set()

    @property
    def convention(self) -> str:
        return self._decided or self._proven() or self._default or self._conventions[0]

    @property
    def mattered(self) -> bool:
        return bool(self._used)

    def choose(self, first: pl.Series, second: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
        """From the values in each convention: those to use, the cells in doubt, and those in the other convention."""
        differing = (first != second).fill_null(False)
        only = (first.is_not_null() & second.is_null(), second.is_not_null() & first.is_null())
        if not self._settled:
            self._differing += int(differing.sum())
            for convention, proof in zip(self._conventions, only, strict=True):
                self._proofs[convention] += int(proof.sum())
        if (differing | only[0] | only[1]).any():
            self._used.add(self.convention)
        values, contrary = (first, only[1]) if self.convention == self._conventions[0] else (second, only[0])
        if self._settled and self._decided is None:
            return values.set(differing, None), differing, contrary
        return values, differing & False, contrary

    def settle(self, readers: Sequence[Reader]) -> bool:
        if self._settled:
            return False
        elsewhere = Counter[str]()
        for other in readers:
            if isinstance(other, type(self)) and other is not self and (proven := other._proven()):
                elsewhere[proven] += other._proofs[proven]
        self._decided, self._settled = self._decide(elsewhere), True
        if self._decided is None:
            return self._differing > 0 or len(self._used) > 1
        return bool(self._used - {self._decided})

    def _proven(self) -> str | None:
        leader = max(self._conventions, key=self._proofs.__getitem__)
        return leader if self._proofs[leader] else None

    def _may_borrow(self, convention: str, proofs: int) -> bool:
        return convention == self._default or proofs * _THIN_PROOF >= self._differing

    def _decide(self, elsewhere: Counter[str]) -> str | None:
        own = self._proven()
        if own is None and not elsewhere:
            return self._default
        if own is None:
            theirs = next(iter(elsewhere))
            return theirs if len(elsewhere) == 1 and self._may_borrow(theirs, elsewhere[theirs]) else None
        if own in elsewhere or own == self._default:
            return own
        return own if self._proofs[own] * (1 if elsewhere else _THIN_PROOF) >= self._differing else None


def as_text(cells: pl.Series) -> pl.Series:
    """Cells of any type as text, with the number 211.0 as "211"."""
    if cells.dtype == pl.String:
        return cells.str.strip_prefix(STORED_NUMBER) if cells.str.starts_with(STORED_NUMBER).any() else cells
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def distinct(cells: pl.Series) -> tuple[list[str], pl.Series]:
    """The different texts, and each cell's position among them. Dates and codes repeat, so each is read once."""
    texts = cells.drop_nulls().unique()
    return texts.to_list(), cells.cast(pl.Enum(texts)).to_physical().cast(pl.UInt32)
