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
FreePolicyFactor = Literal["coverage", "policy"]
Longevity = Literal["standard", "danish"]
BySex = dict[str, Intensity]


@dataclass(frozen=True)
class TechnicalBasis:
    """A first-order basis (tegningsgrundlag). A sex that an intensity lacks has none.

    Without a `disabled_mortality`, the disabled have `mortality`. V* counts a premium less its `premium_loading`.
    """

    interest: float
    mortality: BySex
    disability: BySex = field(default_factory=dict)
    recovery: BySex = field(default_factory=dict)
    disabled_mortality: BySex = field(default_factory=dict)
    premium_loading: float = 0.0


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
class MarketRate:
    """How savings at market rate (markedsrente) become a pension. With no `female_share`, each sex has its own."""

    calculation_rate: float
    female_share: float | None = None


@dataclass(frozen=True)
class DanishStress:
    """Jarner and Møller's longevity stress: mortality times (1 − level)·(1 − realisation/√(5H)), and
    improvements times (1 + improvements)."""

    level: float = 0.06
    realisation: float = 2.6
    improvements: float = 0.06


@dataclass(frozen=True)
class GroupTerms:
    """An investment group's own terms. With no `fee` it pays the fund's."""

    fee: float | None = None
    indexation: float = 0.0
    bonus: bool = True
    market_rate: MarketRate | None = None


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
    recovery: BySex = field(default_factory=dict)
    surrender: BySex = field(default_factory=dict)
    free_policy: BySex = field(default_factory=dict)
    free_policy_factor: FreePolicyFactor = "coverage"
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
    risk_margin_rules: Literal["2016", "2027", "none"] = "2016"
    risk_margin_decay: float = 0.96
    loss_absorption: bool = True
    longevity: Longevity = "standard"
    danish_stress: DanishStress = field(default_factory=DanishStress)
    # The Danish stress for this fund: the factors on mortality and on its improvements.
    longevity_stress: tuple[float, float] | None = None
    balances: Balances = field(default_factory=Balances)

    def terms_of(self, group: str) -> GroupTerms:
        return self.groups.get(group, GroupTerms())

    def is_market_rate(self, group: str) -> bool:
        return self.terms_of(group).market_rate is not None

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
    """One valuation. `curve` holds the annual spot rates for 1, 2, ... years, before tax.

    A curve that is `forward_months` old discounts on its forward rates. With `skipped_months`, only the payments
    after that many months are valued, as of then.
    """

    date: datetime.date
    curve: tuple[float, ...]
    mortality: Mortalities
    assumptions: Assumptions
    forward_months: int = 0
    skipped_months: int = 0
