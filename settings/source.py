"""`sources.NAME`: where an input is, and what its file cannot say about itself."""

import io
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from levetid.settings.base import Section, Text, Year


class Source(Section):
    """A path or glob, or a database query. A bare string is a path."""

    path: Text | None = None
    query: Text | None = None
    url_env: Text | None = None
    url_secret: Text | None = None

    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Literal[",", "."] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    unit: Literal["fraction", "percent"] | None = None
    in_kroner: bool = False
    year: Year | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)

    volatility_adjustment: bool | None = None
    country: Text = "Denmark"

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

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
