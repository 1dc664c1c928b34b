"""Changes to the intensities that are valued beside the best estimate, in one pass over the cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levetid.transforms.valuation.kernel.lanes import bundled
from levetid.transforms.valuation.kernel.model import DEAD, DISABLEMENT, TRANSITIONS
from levetid.transforms.valuation.kernel.records import Stress, Stresses, new


@dataclass(frozen=True)
class Scenario:
    """Each transition but death has a scale under its own name. "Early" and `extra_deaths` mean the first year."""

    mortality_scale: float = 1.0
    extra_deaths: float = 0.0
    early_disability_scale: float = 1.0
    disability_scale: float = 1.0
    recovery_scale: float = 1.0
    surrender_scale: float = 1.0
    free_policy_scale: float = 1.0
    # Years from now, by when the member is dead.
    dies_at: float = 1000.0
    # For spouses and second lives of the other sex than the member, and for second lives of the same.
    spouse_mortality_scale: float = 1.0
    same_sex_mortality_scale: float = 1.0


def mortality_times(scale: float) -> Scenario:
    return Scenario(mortality_scale=scale, spouse_mortality_scale=scale, same_sex_mortality_scale=scale)


def death_at(years: float) -> Scenario:
    return Scenario(mortality_scale=0.0, dies_at=years)


def as_stresses(scenarios: Sequence[Scenario]) -> Stresses:
    """Led by the best estimate."""
    everything = [Scenario(), *scenarios]
    others = [(one.spouse_mortality_scale, one.same_sex_mortality_scale) for one in everything]
    distinct = list(dict.fromkeys(others))
    names = ["mortality" if transition.target == DEAD else transition.name for transition in TRANSITIONS]
    table = new(Stress, len(everything))
    table["scale"] = table["early_scale"] = [[getattr(one, f"{name}_scale") for name in names] for one in everything]
    table["early_scale"][:, DISABLEMENT] = [one.early_disability_scale for one in everything]
    table["extra_deaths"] = [one.extra_deaths for one in everything]
    table["dies_at"] = [one.dies_at for one in everything]
    table["others"] = [distinct.index(own) for own in others]
    scales = list(dict.fromkeys(scale for scale, _ in others))
    table["spouses"] = [scales.index(scale) for scale, _ in others]
    return Stresses(table, bundled(table[1:]), np.array(distinct, float), np.array(scales, float))
