"""Everything a valuation takes as given, apart from the portfolio.

A run stores its `Setup` as JSON under these field names, so renaming one changes the store's format.
"""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from levetid.transforms.intensities import Intensity
from levetid.transforms.mortality import Basis
from levetid.transforms.valuation.products import BUILT_IN, Product

Discounting = Literal["continuous", "mid_year", "year_end"]
BySex = dict[str, Intensity]


@dataclass(frozen=True)
class TechnicalBasis:
    """A first-order basis (tegningsgrundlag). A sex that an intensity lacks has none."""

    interest: float
    mortality: BySex
    disability: BySex = field(default_factory=dict)


@dataclass(frozen=True)
class FixedSpouse:
    """The simple alternative to the marriage model. `age_difference` is the spouse's age less the member's."""

    probability: float
    age_difference: int


@dataclass(frozen=True)
class Family:
    """The constants of the birth rates, and by the member's sex any spouse that replaces the marriage model."""

    birth_constants: dict[str, float] = field(default_factory=lambda: {"female": 0.18, "male": 0.15})
    fixed_spouses: dict[str, FixedSpouse] = field(default_factory=dict)


@dataclass(frozen=True)
class GroupTerms:
    """An investment group's own terms. With no `fee` it pays the fund's."""

    fee: float | None = None
    indexation: float = 0.0
    bonus: bool = True


@dataclass(frozen=True)
class Balances:
    """Figures from the accounts: by investment group, except the SCR."""

    collective_bonus_potential: dict[str, float] = field(default_factory=dict)
    claims_provision: dict[str, float] = field(default_factory=dict)
    scr: float | None = None


@dataclass(frozen=True)
class Assumptions:
    technical_bases: dict[str, TechnicalBasis]
    products: dict[str, Product] = field(default_factory=lambda: dict(BUILT_IN))
    groups: dict[str, GroupTerms] = field(default_factory=dict)
    family: Family = field(default_factory=Family)
    disability: BySex = field(default_factory=dict)
    surrender: BySex = field(default_factory=dict)
    free_policy: BySex = field(default_factory=dict)
    tax_rate: float = 0.0
    discounting: Discounting = "continuous"
    fee: float = 0.0
    premium_cost: float = 0.0
    reserve_cost: float = 0.0
    surrender_charge: float = 0.0
    ibns_factor: float = 0.0
    surrender_addon: float = 0.0
    surrender_addon_on_excess: float = 0.0
    realisation_rate: float = 0.0
    risk_margin_rules: Literal["2016", "2027"] = "2016"
    risk_margin_decay: float = 0.96
    balances: Balances = field(default_factory=Balances)

    def terms_of(self, group: str) -> GroupTerms:
        return self.groups.get(group, GroupTerms())

    def fee_of(self, group: str) -> float:
        own = self.terms_of(group).fee
        return self.fee if own is None else own


@dataclass(frozen=True)
class Mortalities:
    """The fund's mortality, and that of each investment group which has its own."""

    fund: Basis
    groups: dict[str, Basis] = field(default_factory=dict)

    def of(self, group: str) -> Basis:
        return self.groups.get(group, self.fund)


@dataclass(frozen=True)
class Setup:
    """One valuation. `curve` holds the annual spot rates for 1, 2, ... years, before tax."""

    date: datetime.date
    curve: tuple[float, ...]
    mortality: Mortalities
    assumptions: Assumptions
