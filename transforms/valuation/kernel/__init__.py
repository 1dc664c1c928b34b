"""The compiled core of the valuation. Read it beside Farmakonomer 2.1.1.

`model` declares the states j and the transitions j → k, with intensities μ_jk(t). A contract pays b_j(t) a year
in state j, b_jk(t) on a transition, and ΔB_j(t) on a date. A premium is a negative payment. All values are in
today's money, through the discount factor D(t), so interest has no term of its own.

| Equation | Solved by |
|---|---|
| d/dt p_j = Σ_k (p_k·μ_kj − p_j·μ_jk) | `equations.kolmogorov` |
| d/dt V_j = −D·(b_j + Σ_k μ_jk·b_jk) − Σ_k μ_jk·(V_k − V_j), and V_j(t−) = V_j(t) + D·ΔB_j | `equations.thiele` |
| b_j, b_jk and ΔB_j of a product | `benefits.add_benefits` |
| b_jk of an annuity that an event sets off | `benefits.fill_awards`, `marriage.spouse_awards` |
| V*_j = b·A*_j − π·a*_j | `first_order.fill_reserves` |
| Surrender pays (1 − K)·V*, expenses are β·π + γ·V* + the fee, and π is paid while active | `terms.add_terms` |
| GY = ∫ Σ_j p_j·D·(b_j + Σ_k μ_jk·b_jk) dt − ∫ p_paying·μ_free_policy·(1 − ρ)·b·W du | `market.value_cell` |
| 1 − ρ(u) = π·a*(u) / (b·A*(u)) | `first_order.fill_reserves` |
| 1 − ρ(u) = Σ π·a*(u) / Σ b·A*(u) over a policy | `policies` |
| The payments in each step, and the expected V* | `expected.add_flows` |

The seven states are followed as two smaller models. *Everybody* counts free policies with the rest, since both
have the same mortality, disablement, recovery and surrender. *The paying* also leave by taking a free policy.
Whoever does so at u gives up the share 1 − ρ(u) of the benefit, and W(u) is the value of a krone of it.

A second life is independent of the member, and its death ends the cover. Its survival is therefore one more
discount factor on both bases (`lives.with_second_life`), and needs no states.

Intensities are constant within a step, and whoever enters a state does so evenly over the step. Times count steps
from the valuation date. `loops` has what Python calls, and `records` the data. The stresses are solved four at a
time, by the same functions, in `lanes`. Nothing here allocates.
"""
