"""The whole of levetid.toml."""

from typing import Literal, Self

from pydantic import Field, model_validator

from levetid.settings.analysis import Analysis, RealisationRisk
from levetid.settings.base import Count, Section, Text
from levetid.settings.checks import Checks
from levetid.settings.filed import Filed
from levetid.settings.filing import Filing
from levetid.settings.operations import Compute, Report, Schedules, Serving, StoreAccess
from levetid.settings.population import Population
from levetid.settings.rating import Rating
from levetid.settings.source import Source
from levetid.settings.valuation import Family, InvestmentGroup, Product, RiskMargin, TechnicalBasis, Valuation
from levetid.transforms.valuation.products import BUILT_IN


class Fund(Section):
    name: Text
    kind: Literal["life_insurer", "company_pension_fund"] = "life_insurer"
    members: Count | None = None
    made_up: bool = False


class Sources(Section):
    members: Source | None = None
    deaths: Source | None = None
    experience: Source | None = None
    benchmark_mortality: Source | None = None
    benchmark_improvement: Source | None = None
    own_improvement: Source | None = None
    population_deaths: Source | None = None
    population_exposure: Source | None = None
    portfolio: Source | None = None
    curve: Source | None = None
    balances: Source | None = None
    covers: Source | None = None
    scheme_experience: Source | None = None

    @model_validator(mode="after")
    def _alternatives(self) -> Self:
        if self.members and self.experience:
            raise ValueError("give either members or experience")
        if self.deaths and not self.members:
            raise ValueError("deaths are matched to members, so give members too")
        if self.covers and self.scheme_experience:
            raise ValueError("give either covers or scheme_experience")
        return self

    def given(self, *names: str) -> dict[str, Source]:
        return {name: source for name in names if (source := getattr(self, name))}


class Settings(Section):
    fund: Fund
    sources: Sources = Field(default_factory=Sources)
    analysis: Analysis = Field(default_factory=Analysis)
    filed: Filed = Field(default_factory=Filed)
    valuation: Valuation = Field(default_factory=Valuation)
    technical_bases: dict[str, TechnicalBasis] = Field(default_factory=dict)
    investment_groups: dict[str, InvestmentGroup] = Field(default_factory=dict)
    products: dict[str, Product] = Field(default_factory=dict)
    family: Family = Field(default_factory=Family)
    risk_margin: RiskMargin = Field(default_factory=RiskMargin)
    realisation_risk: RealisationRisk = Field(default_factory=RealisationRisk)
    rating: Rating = Field(default_factory=Rating)
    population: Population = Field(default_factory=Population)
    checks: Checks = Field(default_factory=Checks)
    filing: Filing = Field(default_factory=Filing)
    report: Report = Field(default_factory=Report)
    schedules: Schedules = Field(default_factory=Schedules)
    server: Serving = Field(default_factory=Serving)
    compute: Compute = Field(default_factory=Compute)
    store: StoreAccess = Field(default_factory=StoreAccess)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if taken := sorted(self.products.keys() & BUILT_IN.keys()):
            raise ValueError(f"products.{taken[0]} is a built-in product; give yours another name")
        if not self.is_company_fund and self.realisation_risk != RealisationRisk():
            raise ValueError('realisation_risk applies only with fund.kind = "company_pension_fund"')
        return self

    @property
    def is_company_fund(self) -> bool:
        return self.fund.kind == "company_pension_fund"
