"""`sources.NAME`: where an input is, and what its file cannot say about itself."""

import io
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from levetid.settings.base import Number, Section, Text, Year


def _from_fraction(value: Any) -> Any:
    """TOML has no way to write a twelfth, so "1/12" stands for it."""
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?(\d+(?:\.\d+)?)", value) if isinstance(value, str) else None
    return float(parts[1]) / float(parts[2]) if parts and float(parts[2]) else value


Factor = Annotated[Number, Field(gt=0), BeforeValidator(_from_fraction)]


class Source(Section):
    """A path or glob, or a database query. A bare string is a path."""

    path: Text | None = None
    query: Text | None = None
    url_env: Text | None = None
    url_secret: Text | None = None

    sheet: Text | None = None
    in_zip: Text | None = None
    encoding: Text | None = None
    decimal: Literal[",", "."] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    unit: Literal["fraction", "percent"] | None = None
    in_kroner: bool = False
    year: Year | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)

    where: Text | None = None
    sql: Text | None = None
    scale: dict[str, Factor] = Field(default_factory=dict)
    no_date: tuple[str, ...] | None = None
    serial_dates: Literal["excel", "sas"] | None = None
    net_rows: bool = False

    volatility_adjustment: bool | None = None
    country: Text = "Denmark"

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("no_date", mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        """One value or several, each a text, a date or a number."""
        return None if value is None else tuple(map(str, value if isinstance(value, list | tuple) else [value]))

    @property
    def rate_unit(self) -> Literal["fraction", "percent"] | None:
        """A scale for the rates takes them to fractions, unless `unit` says otherwise."""
        return self.unit or ("fraction" if "rate" in self.scale else None)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(), name or "utf-8")
        except LookupError:
            raise ValueError("this is not an encoding; try utf-8, windows-1252, cp850 or mac-roman") from None
        return name

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.query is None):
            raise ValueError("give either path or query")
        addresses = (self.url_env is not None) + (self.url_secret is not None)
        if self.query and addresses != 1:
            raise ValueError("a query needs one of url_env and url_secret, which names where the address is kept")
        if self.path and addresses:
            raise ValueError("url_env and url_secret go with a query, not with a path")
        return self
