"""`rating`: experience rating of schemes."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from levetid.settings.base import Amount, Count, Number, Section, Share, Text
from levetid.settings.filed import Filed

_BASES = ("filed", "benchmark", "model")


class OwnFactor(Section):
    factor: Annotated[Number, Field(gt=0)]
    reason: Text


class Rating(Section):
    years: Annotated[Count, Field(le=50)] = 5
    estimator: Literal["filed", "unbiased"] = "filed"
    minimum_sum: Amount = 10_005
    basis: Literal["filed", "benchmark", "model"] | None = None
    mortality: Filed | None = None
    model: Literal["buhlmann_straub", "table"] = "buhlmann_straub"
    credibility_table: tuple[tuple[Amount, Share], ...] = ()
    overrides: dict[str, OwnFactor] = Field(default_factory=dict)
    minimum_lives_shown: Amount = 50
    minimum_expected_shown: Amount = 0.1

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        """`mortality` may be just a basis's name, or just an intensity."""
        mortality = value.get("mortality") if isinstance(value, dict) else None
        if isinstance(mortality, str) and mortality in _BASES and "basis" not in value:
            return value | {"basis": mortality, "mortality": None}
        if isinstance(mortality, str | list) or (isinstance(mortality, dict) and mortality.keys() & {"female", "male"}):
            return value | {"mortality": {"formula": mortality}}
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.basis and self.mortality:
            raise ValueError("give either basis or mortality")
        if self.model == "table" and not self.credibility_table:
            raise ValueError('model = "table" needs credibility_table, as [[expected deaths from, credibility], ...]')
        if any(low[0] >= high[0] or low[1] > high[1] for low, high in pairwise(self.credibility_table)):
            raise ValueError("in credibility_table, expected deaths must rise and credibility must not fall")
        return self
