"""`analysis` and `realisation_risk`: the annual test against the benchmark."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from levetid.settings.base import Count, Number, Section, Share, Status, Text, Year

Form = Literal["exact", "averaged"]
Model = Literal["benchmark", "H0", "H1", "H2", "M0"]
GroupSex = Literal["female", "male", "unisex"]
GroupStatus = Literal["active", "disabled", "all"]
Beta = Annotated[Number, Field(gt=-10, lt=10)]
Betas = tuple[Beta, Beta, Beta]

STANDARD_REALISATION_RATE = 0.05
SMALL_FUND = 250
USUAL_PENSION_AGE = 65.0


class Override(Section):
    reason: Text
    model: Model | None = None
    betas: Betas | None = None

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if (self.model is None) == (self.betas is None):
            raise ValueError("give either model or betas")
        return self


class Analysis(Section):
    years: Annotated[Count, Field(le=50)] = 5
    benchmark_year: Year | None = None
    earlier_benchmarks: Literal["require", "back_project"] = "require"
    death_after_exit: Literal["count", "ignore"] | None = None
    form: Form = "exact"
    life_expectancy_year: Year | None = None
    entities: dict[Status, Annotated[tuple[Text, ...], Field(min_length=1)]] = Field(default_factory=dict)
    pool_statuses: bool = False
    pool_sexes: bool = False
    female_share: Share | None = None
    small_fund: Literal["benchmark", "test"] = "benchmark"
    overrides: dict[GroupSex, dict[GroupStatus, Override]] = Field(default_factory=dict)
    graduation_breaks: tuple[Annotated[Count, Field(lt=110)], ...] = ()
    pension_age: Annotated[Number, Field(ge=18, le=100)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.female_share is not None and not self.pool_sexes:
            raise ValueError("female_share blends a unisex table, and needs pool_sexes = true")
        if list(self.graduation_breaks) != sorted(set(self.graduation_breaks)):
            raise ValueError("graduation_breaks must be ages in rising order")
        for sex, statuses in self.overrides.items():
            for status in statuses:
                if not self.uses(sex, status):
                    raise ValueError(f"overrides.{sex}.{status} is not a group of the model; {self.groups_in_use}")
        return self

    def uses(self, sex: str, status: str) -> bool:
        return (sex == "unisex") == self.pool_sexes and (status == "all") == self.pool_statuses

    @property
    def groups_in_use(self) -> str:
        sexes = "unisex" if self.pool_sexes else "female or male"
        return f"its groups are {sexes}, by {'all' if self.pool_statuses else 'active or disabled'}"


class RealisationRisk(Section):
    rate: Annotated[Share, Field(le=0.5)] = STANDARD_REALISATION_RATE
    repetitions: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] = 10_000
    seed: Annotated[int, Field(strict=True, ge=0)] = 1

    @model_validator(mode="after")
    def _documented(self) -> Self:
        if self.is_lowered and self.repetitions == 0:
            raise ValueError("a rate under 5% must be documented by the simulation; set repetitions above 0")
        if 0 < self.repetitions < 200:
            raise ValueError("repetitions must be at least 200 to have a 99.5% point, or 0 for no simulation")
        return self

    @property
    def is_lowered(self) -> bool:
        return self.rate < STANDARD_REALISATION_RATE
