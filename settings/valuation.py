"""`valuation`, `technical_bases`, `investment_groups`, `products`, `family` and `risk_margin`."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from levetid.settings.base import Amount, Number, Rate, Section, Sex, Share, Year
from levetid.settings.filed import Filed
from levetid.settings.intensity import Intensity
from levetid.transforms.valuation import products
from levetid.transforms.valuation.assumptions import Discounting, FreePolicyFactor, Longevity


class Terms(Section):
    """The assumptions that can change from a date. None means unchanged, or the default."""

    tax_rate: Annotated[Share, Field(lt=1)] | None = None
    discounting: Discounting | None = None
    fee: Amount | None = None
    premium_cost: Share | None = None
    reserve_cost: Annotated[Share, Field(le=0.1)] | None = None
    surrender_charge: Share | None = None
    ibns_factor: Share | None = None
    surrender_addon: Share | None = None
    surrender_addon_on_excess: Share | None = None
    disability: Intensity | None = None
    recovery: Intensity | None = None
    surrender: Intensity | None = None
    free_policy: Intensity | None = None
    free_policy_factor: FreePolicyFactor | None = None


class Dated(Section):
    start: datetime.date = Field(alias="from")


def _one_to_a_date(changes: Sequence[Dated]) -> Sequence[Dated]:
    if len({change.start for change in changes}) < len(changes):
        raise ValueError("two changes are from the same date; merge them")
    return changes


class Change(Terms, Dated):
    @model_validator(mode="after")
    def _ibns_at_new_year(self) -> Self:
        if self.ibns_factor is not None and (self.start.month, self.start.day) != (1, 1):
            raise ValueError("ibns_factor is fixed through a year, so it can only change from a 1 January")
        return self


class LateClaims(Section):
    year: Year
    late_claims: Amount
    first_order_reserve: Annotated[Number, Field(gt=0)]


class Valuation(Terms):
    tax_rate: Annotated[Share, Field(lt=1)] = 0.153
    discounting: Discounting = "continuous"
    free_policy_factor: FreePolicyFactor = "coverage"
    changes: Annotated[tuple[Change, ...], AfterValidator(_one_to_a_date)] = ()
    ibns_history: tuple[LateClaims, ...] = ()

    @model_validator(mode="after")
    def _one_ibns_factor(self) -> Self:
        factors = {self.ibns_factor, *(change.ibns_factor for change in self.changes)}
        if self.ibns_history and factors != {None}:
            raise ValueError("give either ibns_factor or ibns_history")
        if len({row.year for row in self.ibns_history}) < len(self.ibns_history):
            raise ValueError("ibns_history has a year twice")
        return self


class TechnicalBasis(Section):
    interest: Rate
    mortality: Intensity
    disability: Intensity | None = None
    recovery: Intensity | None = None
    disabled_mortality: Intensity | None = None
    premium_loading: Annotated[Share, Field(lt=1)] = 0.0


class MarketRate(Section):
    calculation_rate: Rate
    female_share: Share | None = None


class GroupTerms(Section):
    fee: Amount | None = None
    indexation: Rate | None = None
    bonus: bool | None = None
    market_rate: MarketRate | None = None


class GroupChange(GroupTerms, Dated):
    pass


class InvestmentGroup(GroupTerms):
    filed: Filed | None = None
    keep_filed: bool = False
    changes: Annotated[tuple[GroupChange, ...], AfterValidator(_one_to_a_date)] = ()

    @model_validator(mode="after")
    def _something_to_keep(self) -> Self:
        if self.keep_filed and self.filed is None:
            raise ValueError("keep_filed needs a filed mortality of the group's own")
        return self


def _time(value: Any) -> Any:
    milestones = get_args(products.Milestone)
    if value in milestones or (type(value) in (int, float) and 0 <= value <= 125):
        return value
    raise ValueError(f"give an age, or one of {', '.join(milestones)}")


class Payment(Section):
    pattern: products.Pattern
    start: Annotated[Any, PlainValidator(_time)] = "now"
    end: Annotated[Any, PlainValidator(_time)] = "life"
    state: products.State = "alive"
    event: products.Event = "death"
    share: Annotated[Number, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _fits_pattern(self) -> Self:
        by_state = self.pattern in ("annuity", "endowment")
        if (self.event != "death") if by_state else (self.state != "alive"):
            raise ValueError("an annuity or endowment takes a state, and the other patterns an event")
        if self.pattern in ("spouse_annuity", *products.ON_TWO_LIVES) and self.event != "death":
            raise ValueError(f"a {self.pattern} takes no event: it starts or ends at death")
        if self.pattern == "endowment" and self.end == "life":
            raise ValueError("an endowment needs an end, at which it falls due")
        if not isinstance(self.start, str) and not isinstance(self.end, str) and self.end <= self.start:
            raise ValueError("end must be above start")
        return self


class Product(Section):
    payments: Annotated[tuple[Payment, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_life_or_two(self) -> Self:
        if len({payment.pattern in products.ON_TWO_LIVES for payment in self.payments}) > 1:
            raise ValueError(
                "the second life's death ends a cover on two lives, so it can have no payment on the member alone; "
                "make those a product of their own"
            )
        return self


class FixedSpouse(Section):
    probability: Share
    age_difference: Annotated[int, Field(strict=True, ge=-30, le=30)]


class Family(Section):
    mothers_birth_constant: Share = 0.18
    fathers_birth_constant: Share = 0.15
    spouse: dict[Sex, FixedSpouse] = Field(default_factory=dict)


class DanishStress(Section):
    level: Annotated[Share, Field(lt=1)] = 0.06
    # Under 5, which is √(5H) for the smallest H, so that some mortality is left.
    realisation: Annotated[Amount, Field(lt=5)] = 2.6
    improvements: Share = 0.06


class RiskMargin(Section):
    rules: Literal["by_date", "2016", "2027", "none"] = "by_date"
    decay: Annotated[Share, Field(gt=0)] = 0.96
    loss_absorption: bool = True
    longevity: Longevity = "standard"
    expected_deaths: Amount | None = None
    danish_stress: DanishStress = Field(default_factory=DanishStress)

    @model_validator(mode="before")
    @classmethod
    def _year_as_text(cls, value: Any) -> Any:
        if isinstance(value, dict) and type(value.get("rules")) is int:
            return value | {"rules": str(value["rules"])}
        return value
