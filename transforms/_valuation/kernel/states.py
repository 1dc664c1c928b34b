"""State probabilities on the market basis: Kolmogorov's forward equations.

The seven states are followed as two three-state models, as in Farmakonomer 2.1.1. One has everybody, with or
without a free policy, since both have the same disability, mortality and surrender. The other has those
who still pay. What free policies take off the benefits is a negative inflow to the first.
"""

from levetid.transforms._intensities import Floats
from levetid.transforms._valuation.kernel import layout as at
from levetid.transforms._valuation.kernel.compiling import inner
from levetid.transforms._valuation.kernel.layout import Grid, Ints

# A life's rows: its intensities, `decay` for each living state, and those who still pay.
MU_ACTIVE, MU_DISABLED, MU_DISABILITY, MU_SURRENDER, MU_FREE_POLICY, ACTIVE_DECAY = range(6)
DISABLED_DECAY = ACTIVE_DECAY + 3
PAYING_MEAN, PAYING_AT = DISABLED_DECAY + 3, DISABLED_DECAY + 4
LIFE_ROWS = PAYING_AT + 1

# An occupancy's rows: the mean over each step, the value at its start, and the transitions in it.
ACTIVE_MEAN, DISABLED_MEAN, ACTIVE_AT, DISABLED_AT, ACTIVE_DEATHS, DISABLED_DEATHS, DISABLEMENTS = range(7)
OCCUPANCY_ROWS = 7


@inner
def decay(z: float) -> tuple[float, float, float]:
    """For a state that is left at z a step: e^−z, φ = (1 − e^−z)/z and ψ = (1 − φ)/z.

    Of those there at the start, e^−z remain and φ is their mean over the step. Of those who enter
    during it, φ remain and ψ is their mean. Padé's approximation errs by z⁵/720.
    """
    mean = 1 / (1 + z / 2 + z * z / 12)
    return 1 - z * mean, mean, (0.5 + z / 12) * mean


@inner
def lifespan(grid: Grid, cell: Ints, scenario: Floats) -> int:
    """The steps until the end of life, or until the scenario's time of death."""
    return max(min(grid.mortality.shape[3] - cell[at.AGE], int(scenario[at.DIES_AT] * grid.per_year)), 0)


@inner
def fill_life(life: Floats, grid: Grid, cell: Ints, scenario: Floats, steps: int) -> None:
    """A life's intensities, and the probability of being active and paying."""
    sex, age, per_year = cell[at.SEX], cell[at.AGE], grid.per_year
    paying = 1.0 if cell[at.START] == at.PAYING else 0.0
    year, into_year = 0, grid.elapsed
    for k in range(steps):
        early = k < per_year
        extra = scenario[at.EXTRA_DEATHS] / per_year if early else 0.0
        active = grid.mortality[sex, 0, year, age + k] * scenario[at.MORTALITY_SCALE] + extra
        disabled = grid.mortality[sex, 1, year, age + k] * scenario[at.MORTALITY_SCALE] + extra
        disability = surrender = free_policy = 0.0
        if k < cell[at.PENSION]:
            scale = scenario[at.EARLY_DISABILITY_SCALE] if early else scenario[at.DISABILITY_SCALE]
            disability = grid.disability[sex, age + k] * scale
            surrender = grid.surrender[sex, age + k] * scenario[at.LAPSE_SCALE] * cell[at.MAY_SURRENDER]
            free_policy = grid.free_policy[sex, age + k] * scenario[at.LAPSE_SCALE]
        life[MU_ACTIVE, k], life[MU_DISABLED, k], life[MU_DISABILITY, k] = active, disabled, disability
        life[MU_SURRENDER, k], life[MU_FREE_POLICY, k] = surrender, free_policy
        leaving = active + disability + surrender
        life[ACTIVE_DECAY, k], life[ACTIVE_DECAY + 1, k], life[ACTIVE_DECAY + 2, k] = decay(leaving)
        life[DISABLED_DECAY, k], life[DISABLED_DECAY + 1, k], life[DISABLED_DECAY + 2, k] = decay(disabled)
        remaining, mean, _ = decay(leaving + free_policy)
        life[PAYING_AT, k], life[PAYING_MEAN, k] = paying, paying * mean
        paying *= remaining
        into_year += 1
        if into_year == per_year:
            year, into_year = year + 1, 0


@inner
def follow(
    out: Floats, life: Floats, active: float, disabled: float, inflow: Floats, inflows: int, steps: int, dies: bool
) -> None:
    """The occupancy that starts as given, with `inflow` to the active state in its first `inflows` steps.

    With `dies`, life ends with the last step.
    """
    for k in range(steps):
        entering = inflow[k] if k < inflows else 0.0
        active_mean = active * life[ACTIVE_DECAY + 1, k] + entering * life[ACTIVE_DECAY + 2, k]
        disablements = active_mean * life[MU_DISABILITY, k]
        disabled_mean = disabled * life[DISABLED_DECAY + 1, k] + disablements * life[DISABLED_DECAY + 2, k]
        out[ACTIVE_AT, k], out[DISABLED_AT, k] = active, disabled
        out[ACTIVE_MEAN, k], out[DISABLED_MEAN, k], out[DISABLEMENTS, k] = active_mean, disabled_mean, disablements
        out[ACTIVE_DEATHS, k] = active_mean * life[MU_ACTIVE, k]
        out[DISABLED_DEATHS, k] = disabled_mean * life[MU_DISABLED, k]
        active = active * life[ACTIVE_DECAY, k] + entering * life[ACTIVE_DECAY + 1, k]
        disabled = disabled * life[DISABLED_DECAY, k] + disablements * life[DISABLED_DECAY + 1, k]
    if dies and steps > 0:
        out[ACTIVE_DEATHS, steps - 1] += active
        out[DISABLED_DEATHS, steps - 1] += disabled
