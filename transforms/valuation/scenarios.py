"""Changes to the intensities that are valued beside the best estimate, in one pass over the cells."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from levetid.transforms.intensities import Floats


@dataclass(frozen=True)
class Scenario:
    """The fields are the kernel's columns, in order. "Early" and `extra_deaths` mean the first twelve months."""

    mortality_scale: float = 1.0
    extra_deaths: float = 0.0
    early_disability_scale: float = 1.0
    disability_scale: float = 1.0
    lapse_scale: float = 1.0
    surrender_scale: float = 1.0
    free_policy_scale: float = 1.0
    recovery_scale: float = 1.0
    # Years from now, by when the member is dead.
    dies_at: float = 1000.0
    spouse_mortality_scale: float = 1.0


def mortality_times(scale: float) -> Scenario:
    return Scenario(mortality_scale=scale, spouse_mortality_scale=scale)


def death_at(years: float) -> Scenario:
    return Scenario(mortality_scale=0.0, dies_at=years)


def as_table(scenarios: Sequence[Scenario]) -> tuple[Floats, tuple[float, ...]]:
    """The kernel's table, led by the best estimate, and the spouses' mortality scales that its last column indexes."""
    everything = [Scenario(), *scenarios]
    scales = tuple(dict.fromkeys(scenario.spouse_mortality_scale for scenario in everything))
    rows = [(*astuple(scenario)[:-1], scales.index(scenario.spouse_mortality_scale)) for scenario in everything]
    return np.array(rows, float), scales
