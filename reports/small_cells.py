"""Joins neighbouring rows until none rests on a few people."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from levetid.reports.run import FEWEST

T = TypeVar("T")


def joined(rows: Iterable[T], people: Callable[[T], float]) -> list[list[T]]:
    """Every row is in one band, in order. If there are too few people in all, there is no band."""
    bands: list[list[T]] = []
    rest: list[T] = []
    for row in rows:
        rest.append(row)
        if sum(map(people, rest)) >= FEWEST:
            bands, rest = [*bands, rest], []
    return [*bands[:-1], bands[-1] + rest] if bands else []
