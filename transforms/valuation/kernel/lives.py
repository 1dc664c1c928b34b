"""The member's intensities and state probabilities on the market basis, and a second life's survival."""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.equations import decay, has, kolmogorov, solve_steps
from levetid.transforms.valuation.kernel.lanes import LANES, view_as
from levetid.transforms.valuation.kernel.model import DEAD, FREE_POLICY, LIVING, MOVES, SOURCE, TARGET
from levetid.transforms.valuation.kernel.records import Cell, Discount, Grid, Life, Stress, Stresses, Workspace

as_lives, _as_stresses = view_as(Life), view_as(Stress)


@inner
def open_steps(cell: Cell, transition: int, steps: int) -> int:
    """For how many of these steps the transition can happen."""
    if not has(cell.transitions, transition):
        return 0
    return steps if TARGET[transition] == DEAD else max(min(cell.pension, steps), 0)


@inner
def paying_steps(cell: Cell, steps: int) -> int:
    """Only those who pay can take a free policy, and both end with the cover at the latest."""
    return 0 if cell.is_fee else open_steps(cell, FREE_POLICY, min(cell.end, steps))


@inner
def fill_mortality(out: Floats, grid: Grid, sex: int, state: int, age: int, scale: float) -> None:
    """The market's, for someone now `age` steps old."""
    for year in range((len(out) + grid.elapsed - 1) // grid.per_year + 1):
        first, last = max(year * grid.per_year - grid.elapsed, 0), (year + 1) * grid.per_year - grid.elapsed
        rows.scale(out[first:last], grid.mortality[sex, state, year, age + first :], scale)


@inner
def span_of(grid: Grid, cell: Cell, stress: Stress) -> int:
    return max(min(grid.lifetime - cell.age, int(stress.dies_at * grid.per_year)), 0)


@inner
def _fill_life(life: Life, grid: Grid, cell: Cell, stress: Stress) -> None:
    steps = min(life.span, grid.steps)
    for t in range(MOVES):
        mu = life.chain.mu[t, : open_steps(cell, t, steps)]
        rows.fill(life.chain.mu[t, len(mu) : steps], 0.0)
        if TARGET[t] == DEAD:
            fill_mortality(mu, grid, cell.sex, SOURCE[t], cell.age, stress.scale[t])
            rows.shift(mu[: grid.per_year], stress.extra_deaths / grid.per_year)
        else:
            rows.scale(mu, grid.intensities[t, cell.sex, cell.age :], stress.scale[t])
            rows.scale(mu[: grid.per_year], grid.intensities[t, cell.sex, cell.age :], stress.early_scale[t])

    paying, nobody = open_steps(cell, FREE_POLICY, steps), life.conversions[:0]
    for j in range(LIVING):
        life.everybody.at[j, 0] = life.paying.at[j, 0] = 1.0 if j == cell.state else 0.0
    life.chain.moving = life.paying_chain.moving = max(cell.pension, 0)
    solve_steps(life.chain, 0.0, steps)
    kolmogorov(life.everybody, life.chain, nobody, steps)
    for t in range(MOVES):
        rows.scale(life.paying_chain.mu[t, :paying], life.chain.mu[t], 1.0)
    solve_steps(life.paying_chain, 1.0, paying)
    kolmogorov(life.paying, life.paying_chain, nobody, paying)


@inner
def in_bundle(stresses: Stresses, bundle: int) -> tuple[int, int]:
    """The first of its scenarios, and the one after the last."""
    return 1 + bundle * LANES, min(1 + (bundle + 1) * LANES, len(stresses.scenarios))


@inner
def start_life(work: Workspace, grid: Grid, cell: Cell, stresses: Stresses) -> None:
    """Fill a Life for the best estimate, and for each bundle that has a scenario which can matter to the cell."""
    best, possible = work.lives[0], 0
    best.span = span_of(grid, cell, stresses.scenarios[0])
    _fill_life(best, grid, cell, stresses.scenarios[0])
    for t in range(MOVES if len(work.bundles) else 0):
        steps = open_steps(cell, t, min(best.span, grid.steps))
        possible |= (rows.dot(best.chain.mu[t, :steps], best.everybody.mean[SOURCE[t]]) > 0) << t
    for bundle in range(len(work.bundles)):
        life, matters = as_lives(work.bundles[bundle]), False
        life.span = 0
        first, last = in_bundle(stresses, bundle)
        for s in range(first, last):
            stress = stresses.scenarios[s]
            work.stressed[s] = stress.extra_deaths != 0 or stress.dies_at != stresses.scenarios[0].dies_at
            for t in range(MOVES):
                work.stressed[s] |= has(possible, t) and (stress.scale[t] != 1 or stress.early_scale[t] != 1)
            matters |= work.stressed[s] or stress.others != 0
            life.span = max(life.span, span_of(grid, cell, stress))
        if matters:
            _fill_life(life, grid, cell, _as_stresses(stresses.bundles[bundle]))


@inner
def with_second_life(out: Discount, discount: Discount, mu: Floats, per_year: int, steps: int) -> None:
    """Discount also for the death of a second life, who has the intensities `mu` and is dead after them."""
    span, alive, ahead = min(len(mu), steps), 1.0, 0.0
    for k in range(span):
        out.growth[k], out.survival[k], _ = decay(mu[k])
    for k in range(span):
        out.survival_at[k] = alive
        alive *= out.growth[k]
    out.survival_at[span] = alive
    rows.fill(out.survival_at[span + 1 : steps + 1], 0.0)
    rows.fill(out.survival[span : steps + 1], 0.0)
    for k in range(steps + 1):
        out.survival[k] *= out.survival_at[k]
    for k in range(steps + 1):
        out.spread[k] = discount.spread[k] * out.survival[k]
        out.plain[k] = discount.plain[k] * out.survival[k]
        out.due[k] = discount.due[k] * out.survival_at[k]
        out.growth[k] = 1 / out.due[k] if out.due[k] > 1e-200 else 0.0
    for k in range(steps, -1, -1):
        ahead += out.spread[k] / per_year
        out.ahead[k] = ahead
    out.early, out.late, out.births_lag = discount.early, discount.late, discount.births_lag
