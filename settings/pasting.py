"""Intensities written as levetid.toml takes them, and where in it they belong."""

import datetime
from collections.abc import Mapping

from levetid.settings.valuation import Valuation
from levetid.transforms.intensities import Intensity, Piece


def _piece(piece: Piece) -> str:
    kind, constants = ("linear", piece.linear) if piece.linear else ("makeham", piece.makeham)
    ends = [f"from = {piece.start:.10g}"] * bool(piece.start) + ([f"to = {piece.end:.10g}"] if piece.end else [])
    return f"{{ {', '.join([*ends, f'{kind} = {list(constants or ())}'])} }}"


def lines(name: str, by_sex: Mapping[str, Intensity]) -> str:
    """One key if the sexes share the intensity, and else a key for each."""
    keys = (
        {name: by_sex["male"]}
        if by_sex["female"] == by_sex["male"]
        else {f"{name}.{sex}": own for sex, own in by_sex.items()}
    )
    return "\n".join(
        f"{key} = [\n" + "".join(f"    {_piece(piece)},\n" for piece in pieces) + "]" for key, pieces in keys.items()
    )


def set_from(valuation: Valuation, name: str, date: datetime.date) -> datetime.date | None:
    """The start of the change that gives this key its value at the date. None if `valuation` itself does."""
    return max((one.start for one in valuation.changes if one.start <= date and getattr(one, name)), default=None)
