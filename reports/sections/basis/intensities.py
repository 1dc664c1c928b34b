"""Intensities that are given by a formula, as rows of a table."""

from collections.abc import Iterable, Iterator, Mapping

from levetid.reports.blocks import Row, Table
from levetid.reports.language import Language
from levetid.reports.run import SEXES
from levetid.transforms.intensities import Intensity, Piece

# Enough for a constant to be printed as it was given.
DIGITS = 12


def _piece(say: Language, piece: Piece) -> list[str]:
    ages = f"{say.short(piece.start)}–{'' if piece.end is None else say.short(piece.end)}"
    form, constants = next((form, own) for form in ("linear", "makeham") if (own := getattr(piece, form)))
    numbers = [say.short(constant, DIGITS) for constant in constants]
    return [ages, say(f"intensity.{form}"), *numbers, *[""] * (3 - len(numbers))]


def rows(say: Language, name: str, by_sex: Mapping[str, Intensity]) -> Iterator[Row]:
    """Equal sexes share their rows, and an intensity that is not given has none."""
    own = [by_sex.get(sex, ()) for sex in SEXES]
    sexes = (
        {say("intensity.both"): own[0]}
        if own[0] == own[1]
        else dict(zip(say.each("sex", "female male"), own, strict=True))
    )
    for sex, pieces in sexes.items():
        yield from (Row([name, sex, *_piece(say, piece)]) for piece in sorted(pieces, key=lambda piece: piece.start))


def table(say: Language, caption: str, lines: Iterable[Row]) -> Table:
    header = [*say.each("intensity", "transition sex ages form"), "a", "b", "c"]
    return Table(caption, header, list(lines), text=(0, 1, 2, 3))
