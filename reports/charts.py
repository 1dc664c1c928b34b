"""What a chart shows, as plain values. Equal charts are drawn once."""

from dataclasses import dataclass
from typing import Literal

Colour = Literal["ink", "blue", "orange", "green", "grey", "silver"]
Values = tuple[float, ...]


@dataclass(frozen=True)
class Series:
    """`low` and `high` bound a dot's interval or a bar. `variant` tells lines of one colour apart.

    `ticks` are marks along the x axis, and have no y.
    """

    kind: Literal["line", "dots", "bars", "ticks"]
    colour: Colour
    x: Values
    y: Values = ()
    label: str = ""
    low: Values = ()
    high: Values = ()
    sizes: Values = ()
    variant: int = 0


@dataclass(frozen=True)
class Plot:
    """`categories` name x = 0, 1, ..., and `levels` are horizontal reference lines."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log: Literal["", "x", "y"] = ""
    categories: tuple[str, ...] = ()
    levels: Values = ()
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Waterfall:
    """Each step is a name, an amount and the amount as text. The last is the sum of the others."""

    title: str
    x_label: str
    steps: tuple[tuple[str, float, str], ...]


@dataclass(frozen=True)
class Chart:
    """Panels are set two abreast, and `height` is each row's. Sizes are in inches."""

    panels: tuple[Plot | Waterfall, ...]
    language: str
    marks: str
    height: float = 3.3
    width: float = 6.7
