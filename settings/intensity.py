"""Intensities in the settings: pieces, a built-in table's name, or one of those for each sex."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from levetid.settings.base import Amount, Number, Section
from levetid.transforms import intensities


class Piece(Section):
    start: Amount = Field(0.0, alias="from")
    to: Amount | None = None
    linear: tuple[Number, Number] | None = None
    makeham: tuple[Number, Number, Number] | None = None

    @model_validator(mode="after")
    def _one_formula(self) -> Self:
        if (self.linear is None) == (self.makeham is None):
            raise ValueError("give either linear = [slope, intercept] or makeham = [a, b, c]")
        if self.to is not None and self.to <= self.start:
            raise ValueError("to must be above from")
        if self.makeham and self.makeham[1] + self.makeham[2] * min(self.to or 125, 125) - 10 > 6:
            raise ValueError("makeham is a + 10^(b + c·x − 10), and these constants give over a million a year")
        return self


def _as_pieces(value: Any) -> Any:
    if isinstance(value, str):
        if value.upper() not in intensities.BUILT_IN:
            raise ValueError(f"{value!r} is no built-in table; there are {', '.join(intensities.BUILT_IN)}")
        return [{"makeham": piece.makeham} for piece in intensities.BUILT_IN[value.upper()]]
    return [value] if isinstance(value, dict) else value


def _apart(pieces: tuple[Piece, ...]) -> tuple[Piece, ...]:
    for earlier, later in pairwise(sorted(pieces, key=lambda piece: piece.start)):
        if earlier.to is None or earlier.to > later.start:
            raise ValueError(f"two pieces overlap at age {later.start:g}; end one where the next begins")
    return pieces


Pieces = Annotated[tuple[Piece, ...], BeforeValidator(_as_pieces), AfterValidator(_apart)]


class Intensity(Section):
    female: Pieces
    male: Pieces

    @model_validator(mode="before")
    @classmethod
    def _for_both(cls, value: Any) -> Any:
        by_sex = isinstance(value, dict) and not value.keys() & {"from", "to", "linear", "makeham"}
        return value if by_sex else {"female": value, "male": value}


def by_sex(intensity: Intensity | None) -> dict[str, intensities.Intensity]:
    if intensity is None:
        return {}
    return {
        sex: tuple(intensities.Piece(piece.start, piece.to, piece.linear, piece.makeham) for piece in pieces)
        for sex, pieces in (("female", intensity.female), ("male", intensity.male))
    }
