"""What a run needs of its inputs. This module does not import Great Expectations."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from levetid.sql.experience import DeathAfterExit, Window


@dataclass(frozen=True)
class Scope:
    """`products` says of each product whether it needs a term. `covers_death_after_exit` is the window's rule."""

    window: Window | None = None
    benchmark_years: tuple[int, ...] = ()
    improvement_years: tuple[int, ...] = ()
    valuation_date: datetime.date | None = None
    products: Mapping[str, bool] = field(default_factory=dict)
    technical_bases: tuple[str, ...] = ()
    groups_without_bonus: tuple[str, ...] = ()
    market_rate_groups: tuple[str, ...] = ()
    two_life_products: tuple[str, ...] = ()
    policy_factor: bool = False
    has_recovery: bool = False
    population_years: int = 20
    population_last_year: int | None = None
    rating_years: tuple[int, int] | None = None
    overridden_schemes: tuple[str, ...] = ()
    covers_death_after_exit: DeathAfterExit = None
