"""Kolmogorov's and Thiele's equations for the model's states. Both bases use them."""

from typing import Any

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner, local_array
from levetid.transforms.valuation.kernel.model import ACTIVE, DEAD, FREE_POLICY, LIVING, MOVES, SOURCE, TARGET
from levetid.transforms.valuation.kernel.records import ENTRANT, ByStep, Chain, Payments

_vector, _matrix = local_array(LIVING + 1), local_array(LIVING, LIVING)


@inner
def has(members: int, member: int) -> bool:
    """Whether a set of states or transitions has this one."""
    return members >> member & 1 == 1


@inner
def decay(z: float) -> tuple[float, float, float]:
    """For a state that is left at z a step: e^−z, φ = (1 − e^−z)/z and ψ = (1 − φ)/z.

    Of those there at the start, e^−z remain and φ is their mean over the step. Of those who enter
    during it, φ remain and ψ is their mean. Padé's approximation errs by z⁵/720.
    """
    slope = 0.5 + z * (1 / 12)
    mean = 1 / (1 + z * slope)
    return 1 - z * mean, mean, slope * mean


@inner
def solve_steps(chain: Chain, free_policies: float, steps: int) -> None:
    """Fill in `stay` and `time` from `mu`. `free_policies` is 1 if they leave the model, and 0 if they stay in it.

    The time m spent in each state solves m_k = p_k·φ_k + Σ_j m_j·μ_jk·ψ_k, by Gauss-Jordan elimination.
    """
    moves, inverse = _matrix(chain.mu), _matrix(chain.mu)
    remain, phi, psi = _vector(chain.mu), _vector(chain.mu), _vector(chain.mu)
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
                inverse[j, k] = 1.0 if j == k else 0.0 - moves[j, k] * psi[k]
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
    now, then = _vector(chain.mu), _vector(chain.mu)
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
def _rate(payments: Payments, chain: Chain, state: int, step: Any) -> float:
    """b_j + Σ_k μ_jk·b_jk"""
    rate: float = payments.rate[state, step]
    for t in range(MOVES):
        if SOURCE[t] == state and has(payments.moves, t):
            rate += chain.mu[t, step] * payments.on[t, step]
    return rate


@inner
def expected_value(payments: Payments, chain: Chain, held: ByStep, state: int, first: int, last: int) -> float:
    """Of what is paid in a state and on leaving it, in the steps from `first` up to `last`, and due from then on."""
    mean, first_due = held.mean[state, first:], max(payments.first_due, first)
    total = rows.dot(payments.rate[state, first:last], mean)
    total += rows.dot(payments.due[state, first_due : payments.last_due], held.at[state, first_due:])
    for t in range(MOVES):
        if SOURCE[t] == state and has(payments.moves, t):
            until = last if TARGET[t] == DEAD else min(last, chain.moving)
            total += rows.sum_of_products(payments.on[t, first:until], chain.mu[t, first:], mean)
    return total


@inner
def thiele(values: Floats, chain: Chain, payments: Payments, steps: int) -> None:
    """Backwards from `values[:, steps]`. A value includes what is due at the start of its step."""
    later, now, rates = _vector(chain.mu), _vector(chain.mu), _vector(chain.mu)
    for j in range(LIVING):
        later[j] = values[j, steps]
    moving = min(chain.moving, steps)
    for back in range(steps - moving):
        step = uint64(steps - 1 - back)
        for j in range(LIVING):
            paid = payments.due[j, step] + chain.time[j, j, step] * _rate(payments, chain, j, step)
            later[j] = values[j, step] = paid + chain.stay[j, j, step] * later[j]
    for back in range(moving):
        step = uint64(moving - 1 - back)
        for j in range(LIVING):
            rates[j] = _rate(payments, chain, j, step)
        for j in range(LIVING + 1):
            now[j] = 0.0 if j == ENTRANT else payments.due[j, step]
            for k in range(LIVING):
                now[j] += chain.time[j, k, step] * rates[k]
            for k in range(LIVING):
                now[j] += chain.stay[j, k, step] * later[k]
        for j in range(LIVING + 1):
            values[j, step] = now[j]
        for j in range(LIVING):
            later[j] = now[j]
