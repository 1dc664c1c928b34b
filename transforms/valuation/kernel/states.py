"""State probabilities on the market basis: Kolmogorov's forward equations.

The seven states are followed as two three-state models, as in Farmakonomer 2.1.1. One has everybody, with or
without a free policy, since both have the same disability, mortality and surrender. The other has those
who still pay. What free policies take off the benefits is a negative inflow to the first.
"""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.layout import Grid, Ints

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
def _fill_intensities(life: Floats, grid: Grid, cell: Ints, scenario: Floats, steps: int) -> None:
    sex, age, per_year = cell[at.SEX], cell[at.AGE], grid.per_year
    for status in range(2):
        row = life[MU_ACTIVE + status, :steps]
        for year in range((steps + grid.elapsed - 1) // per_year + 1):
            first, last = max(year * per_year - grid.elapsed, 0), (year + 1) * per_year - grid.elapsed
            rows.scale(row[first:last], grid.mortality[sex, status, year, age + first :], scenario[at.MORTALITY_SCALE])
        rows.shift(row[:per_year], scenario[at.EXTRA_DEATHS] / per_year)

    working, lapse = max(min(cell[at.PENSION], steps), 0), scenario[at.LAPSE_SCALE]
    disability = life[MU_DISABILITY, :working]
    rows.scale(disability, grid.disability[sex, age:], scenario[at.DISABILITY_SCALE])
    rows.scale(disability[:per_year], grid.disability[sex, age:], scenario[at.EARLY_DISABILITY_SCALE])
    rows.scale(
        life[MU_SURRENDER, :working],
        grid.surrender[sex, age:],
        lapse * scenario[at.SURRENDER_SCALE] * cell[at.MAY_SURRENDER],
    )
    rows.scale(life[MU_FREE_POLICY, :working], grid.free_policy[sex, age:], lapse * scenario[at.FREE_POLICY_SCALE])
    for intensity in (MU_DISABILITY, MU_SURRENDER, MU_FREE_POLICY):
        rows.fill(life[intensity, working:steps], 0.0)


@inner
def fill_life(life: Floats, grid: Grid, cell: Ints, scenario: Floats, steps: int) -> None:
    """A life's intensities, and up to the pension age the probability of being active and paying."""
    _fill_intensities(life, grid, cell, scenario, steps)
    for k in range(steps):
        life[DISABLED_DECAY, k], life[DISABLED_DECAY + 1, k], life[DISABLED_DECAY + 2, k] = decay(life[MU_DISABLED, k])
    for k in range(steps):
        leaving = life[MU_ACTIVE, k] + life[MU_DISABILITY, k] + life[MU_SURRENDER, k]
        life[ACTIVE_DECAY, k], life[ACTIVE_DECAY + 1, k], life[ACTIVE_DECAY + 2, k] = decay(leaving)
    rows.fill(life[PAYING_AT, :steps], 0.0)
    rows.fill(life[PAYING_MEAN, :steps], 0.0)
    paying = 1.0
    for k in range(min(cell[at.PENSION] + 1, steps) if cell[at.START] == at.PAYING else 0):
        leaving = life[MU_ACTIVE, k] + life[MU_DISABILITY, k] + life[MU_SURRENDER, k] + life[MU_FREE_POLICY, k]
        remaining, mean, _ = decay(leaving)
        life[PAYING_AT, k], life[PAYING_MEAN, k] = paying, paying * mean
        paying *= remaining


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


@inner
def follow_like(out: Floats, everybody: Floats, first: int, steps: int) -> None:
    """Carry on from step `first`, after which death is the only way out of a state, in proportion to `everybody`."""
    for state in ((ACTIVE_AT, ACTIVE_MEAN, ACTIVE_DEATHS), (DISABLED_AT, DISABLED_MEAN, DISABLED_DEATHS)):
        present = everybody[state[0], first]
        share = out[state[0], first] / present if present > 0 else 0.0
        for row in state:
            rows.scale(out[row, first:steps], everybody[row, first:], share)
    rows.fill(out[DISABLEMENTS, first:steps], 0.0)
