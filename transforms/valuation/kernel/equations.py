"""Kolmogorov's and Thiele's equations for the model's states. Both bases use them."""

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.compiling import inner, local_array
from levetid.transforms.valuation.kernel.model import ACTIVE, DEAD, FREE_POLICY, LIVING, MOVES, SOURCE, TARGET
from levetid.transforms.valuation.kernel.records import ENTRANT, ByStep, Chain, Payments

_vector, _matrix = local_array(LIVING + 1), local_array(LIVING, LIVING)


@inner
def decay(z: float) -> tuple[float, float, float]:
    """For a state that is left at z a step: e^−z, φ = (1 − e^−z)/z and ψ = (1 − φ)/z.

    Of those there at the start, e^−z remain and φ is their mean over the step. Of those who enter
    during it, φ remain and ψ is their mean. Padé's approximation errs by z⁵/720.
    """
    mean = 1 / (1 + z / 2 + z * z / 12)
    return 1 - z * mean, mean, (0.5 + z / 12) * mean


@inner
def solve_steps(chain: Chain, free_policies: float, steps: int) -> None:
    """Fill in `stay` and `time` from `mu`. `free_policies` is 1 if they leave the model, and 0 if they stay in it.

    The time m spent in each state solves m_k = p_k·φ_k + Σ_j m_j·μ_jk·ψ_k, by Gauss-Jordan elimination.
    """
    moves, inverse = _matrix(), _matrix()
    remain, phi, psi = _vector(), _vector(), _vector()
    for step in range(min(chain.moving, steps)):
        for j in range(LIVING):
            leaving = 0.0
            for k in range(LIVING):
                moves[j, k] = 0.0
            for t in range(MOVES):
                if SOURCE[t] == j:
                    leaving += chain.mu[t, step] * (free_policies if t == FREE_POLICY else 1.0)
                    if TARGET[t] < LIVING:
                        moves[j, TARGET[t]] += chain.mu[t, step]
            remain[j], phi[j], psi[j] = decay(leaving)
        for j in range(LIVING):
            for k in range(LIVING):
                inverse[j, k] = 1.0 if j == k else -moves[j, k] * psi[k]
        for pivot in range(LIVING):
            scale, inverse[pivot, pivot] = 1 / inverse[pivot, pivot], 1.0
            for k in range(LIVING):
                inverse[pivot, k] *= scale
            for j in range(LIVING):
                if j != pivot:
                    times, inverse[j, pivot] = inverse[j, pivot], 0.0
                    for k in range(LIVING):
                        inverse[j, k] -= times * inverse[pivot, k]
        for start in range(LIVING + 1):
            j = ACTIVE if start == ENTRANT else start
            remaining, spent = (phi[j], psi[j]) if start == ENTRANT else (remain[j], phi[j])
            for k in range(LIVING):
                entering = 0.0
                for via in range(LIVING):
                    entering += spent * inverse[j, via] * moves[via, k]
                chain.time[start, k, step] = spent * inverse[j, k]
                chain.stay[start, k, step] = entering * phi[k] + (remaining if j == k else 0.0)
    for t in range(MOVES):
        if TARGET[t] == DEAD:
            j, first = SOURCE[t], chain.moving
            mu, stay, time = chain.mu[t, first:steps], chain.stay[j, j, first:], chain.time[j, j, first:]
            for step in range(len(mu)):
                stay[step], time[step], _ = decay(mu[step])


@inner
def kolmogorov(out: ByStep, chain: Chain, inflow: Floats, steps: int) -> None:
    """Forwards from `out.at[:, 0]`, with `inflow` to the active state in as many steps as it has."""
    now, then = _vector(), _vector()
    for j in range(LIVING):
        now[j] = out.at[j, 0]
    for step in range(min(chain.moving, steps)):
        entering = inflow[step] if step < len(inflow) else 0.0
        for k in range(LIVING):
            mean, then[k] = entering * chain.time[ENTRANT, k, step], entering * chain.stay[ENTRANT, k, step]
            for j in range(LIVING):
                mean += now[j] * chain.time[j, k, step]
                then[k] += now[j] * chain.stay[j, k, step]
            out.mean[k, step] = mean
        for k in range(LIVING):
            now[k] = out.at[k, step + 1] = then[k]
    for ahead in range(steps - chain.moving):
        # Unsigned, so that Numba need not check for a negative index.
        late, later = uint64(chain.moving + ahead), uint64(chain.moving + ahead + 1)
        for j in range(LIVING):
            out.mean[j, late] = now[j] * chain.time[j, j, late]
            now[j] = out.at[j, later] = now[j] * chain.stay[j, j, late]


@inner
def thiele(values: Floats, chain: Chain, payments: Payments, steps: int) -> None:
    """Backwards from `values[:, steps]`. A value includes what is due at the start of its step."""
    later, now = _vector(), _vector()
    for j in range(LIVING):
        later[j] = values[j, steps]
    moving = min(chain.moving, steps)
    for back in range(steps - moving):
        step = uint64(steps - 1 - back)
        for j in range(LIVING):
            paid = payments.due[j, step] + chain.time[j, j, step] * payments.rate[j, step]
            later[j] = values[j, step] = paid + chain.stay[j, j, step] * later[j]
    for back in range(moving):
        step = uint64(moving - 1 - back)
        for j in range(LIVING + 1):
            now[j] = 0.0 if j == ENTRANT else payments.due[j, step]
            for k in range(LIVING):
                now[j] += chain.time[j, k, step] * payments.rate[k, step]
            for k in range(LIVING):
                now[j] += chain.stay[j, k, step] * later[k]
        for j in range(LIVING + 1):
            values[j, step] = now[j]
        for j in range(LIVING):
            later[j] = now[j]
