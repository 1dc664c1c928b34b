"""`filed`: a mortality given in the settings, as betas on a benchmark, a table or a formula."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from levetid.settings.analysis import Betas, Form, GroupSex, GroupStatus
from levetid.settings.base import Section, Share, Year
from levetid.settings.intensity import Intensity
from levetid.settings.source import Source


class Filed(Section):
    benchmark_year: Year | None = None
    form: Form | None = None
    betas: dict[GroupSex, dict[GroupStatus, Betas]] = Field(default_factory=dict)
    female_share: Share | None = None
    table: Source | None = None
    formula: Intensity | None = None
    disabled_formula: Intensity | None = None
    improvements: Literal["benchmark", "none"] | None = None
    own_improvements: Source | None = None

    @model_validator(mode="before")
    @classmethod
    def _makeham_alone(cls, value: Any) -> Any:
        """`makeham = [a, b, c]`, or one for each sex, is short for a formula of one piece."""
        if not isinstance(value, dict) or "makeham" not in value or "formula" in value:
            return value
        rest = dict(value)
        constants = rest.pop("makeham")
        if isinstance(constants, dict):
            return rest | {"formula": {sex: {"makeham": own} for sex, own in constants.items()}}
        return rest | {"formula": {"makeham": constants}}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.betas) + (self.table is not None) + (self.formula is not None) > 1:
            raise ValueError("give only one of betas, table and formula")
        if self.formula and self.female_share is not None:
            raise ValueError("female_share blends tables; give one formula for both sexes instead")
        if self.improvements and self.own_improvements:
            raise ValueError("give either improvements or own_improvements")
        if "unisex" in self.betas and len(self.betas) > 1:
            raise ValueError("give betas for unisex, or for female and male, not both")
        if any("all" in statuses and len(statuses) > 1 for statuses in self.betas.values()):
            raise ValueError("give a sex's betas for all, or for active and disabled, not both")
        if self.kind in ("table", "formula") and self.trend != "none" and self.benchmark_year is None:
            raise ValueError(
                f"a {self.kind} with improvements needs benchmark_year, the year in whose middle it holds; "
                'or set improvements = "none"'
            )
        return self

    @property
    def kind(self) -> str:
        return "betas" if self.betas else "table" if self.table else "formula" if self.formula else "benchmark"

    @property
    def trend(self) -> str:
        """Whose improvements apply. A formula has none unless it is given some."""
        return "own" if self.own_improvements else self.improvements or ("none" if self.formula else "benchmark")

    def betas_of(self, sex: str, status: str) -> Betas | None:
        for given_sex, statuses in self.betas.items():
            for given_status, betas in statuses.items():
                if given_sex in (sex, "unisex") and given_status in (status, "all"):
                    return betas
        return None
