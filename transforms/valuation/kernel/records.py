"""The kernel's data, as named fields.

A subclass of `Record` describes one element of a structured NumPy array, which `new` makes. Compiled code reads
a field as `cell.age`, and Python reads it for all elements as `cells["age"]`.
"""

from functools import cache
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.model import KINDS, LIVING, MOVES

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Records = NDArray[Any]

# Room for the longest projection.
STEPS = 1520
# `unborn` reaches this far before birth and after death, so that no step falls outside it.
MARGIN_YEARS = 127
# Beside the living states: someone who enters the active state in the course of a step.
ENTRANT = LIVING
# A cell's `product` when it has no benefit.
NO_PRODUCT = -1
# The amounts that a cell's values are for: a krone of benefit (or of fee), and a krone of premium.
BENEFIT, PREMIUM = range(2)
# A cell's figures: the present value of each kind of payment, and then these.
FIRST_ORDER, FREE_POLICY_VALUE, FIGURES = range(KINDS, KINDS + 3)

Row = Annotated[Floats, STEPS]
ByState = Annotated[Floats, LIVING, STEPS]


class Record:
    pass


@cache
def _dtype(kind: type) -> np.dtype[Any]:
    def field(hint: Any) -> tuple[Any, ...]:
        if shape := get_args(hint)[1:]:
            return np.int64 if get_args(hint)[0] == Ints else np.float64, shape
        return (_dtype(hint) if issubclass(hint, Record) else hint,)

    return np.dtype([(name, *field(hint)) for name, hint in kind.__annotations__.items()], align=True)


def new(kind: type, *shape: int) -> Records:
    return np.zeros(shape, _dtype(kind))


class Cell(Record):
    """Coverages that have the same values for a krone of benefit and of premium. Times are from now."""

    # Cells that agree in these five share a Life. `state` is today's, and `transitions` the set that is open.
    sex: int
    age: int
    state: int
    pension: int
    transitions: int

    basis: int
    product: int
    expiry: int
    term: int
    # The last time at which the member's state matters, and the time by which everything is paid.
    end: int
    horizon: int
    # 1 if the cell stands for a krone of yearly fee until `end`.
    is_fee: int
    # The named second life. Its age is negative if there is none.
    second_sex: int
    second_age: int
    # The cell's row among the spouses' awards and in the Pool, or −1.
    spouse_row: int
    pool_row: int


class Holder(Record):
    """What one investment group holds of a cell."""

    group: int
    benefit: float
    premium: float
    # The row in the Pool's `given_up`, or −1.
    pool_row: int


class Leg(Record):
    """One stream of a product, which pays `share` of the benefit between the steps `first` and `last`.

    It pays in the set `states`, or on the set `transitions`. A leg with both also treats whoever is in `states`
    at `last` as having made a transition. What follows a transition is paid from `pay_from` to `pay_to`, or for
    a term of `pay_to`.
    """

    kind: int
    states: int
    transitions: int
    share: float
    first: int
    last: int
    pay_from: int
    pay_to: int


class Time(Record):
    """A number of months, plus so many times each of a cell's own."""

    months: int
    age: int
    pension: int
    expiry: int
    term: int


class Pattern(Record):
    """A Leg as its product has it, for any cell."""

    kind: int
    states: int
    transitions: int
    share: float
    first: Time
    last: Time
    pay_from: Time
    pay_to: Time


class Stress(Record):
    """A scenario. The intensities are scaled; in the first year by `early_scale`, with `extra_deaths` added."""

    scale: Annotated[Floats, MOVES]
    early_scale: Annotated[Floats, MOVES]
    extra_deaths: float
    # Years from now, by when the member is dead.
    dies_at: float
    # The row of `Stresses.others` that holds.
    others: int


class Discount(Record):
    """Today's value of a benefit, by step. Instalments can be valued beyond the projection's end."""

    # Of one krone spread over the step, of one due at its start, and of one a year from its start on.
    spread: Annotated[Floats, 2 * STEPS]
    due: Annotated[Floats, 2 * STEPS]
    ahead: Annotated[Floats, 2 * STEPS]
    # As `spread`, for the payments that are not indexed.
    plain: Row
    # 1 / `due`, which turns today's money into the step's. First order only.
    growth: Row
    # The second life's survival, which the rows above include: over the step, and to its start.
    survival: Row
    survival_at: Row
    # An event in a step awards `early` times the value at its start, plus `late` times that at its end. The
    # children who count are those born by each end, moved by `births_lag` steps towards the middle.
    early: float
    late: float
    births_lag: float


class Chain(Record):
    """The intensities `mu` times the step's length, and what they do within each step.

    Someone in state j at the start is in state k at the end with probability `stay[j, k]`, and spends the share
    `time[j, k]` of the step there. After the first `moving` steps death is the only way out of a state, and only
    the entries with k = j are filled.
    """

    moving: int
    mu: Annotated[Floats, MOVES, STEPS]
    stay: Annotated[Floats, LIVING + 1, LIVING, STEPS]
    time: Annotated[Floats, LIVING + 1, LIVING, STEPS]


class ByStep(Record):
    """A probability or a reserve in each state: at the start of each step, and its mean over the step."""

    at: ByState
    mean: ByState


class Life(Record):
    """A member's future on the market basis, in one scenario. It ends after `span` steps."""

    span: int
    chain: Chain
    everybody: ByStep
    paying: ByStep


class Payments(Record):
    """Today's value of what is paid to someone who spends a step in a state, and of what is due at its start.

    `due` is zero outside the steps from `first_due` up to `last_due`.
    """

    rate: ByState
    due: ByState
    first_due: int
    last_due: int


class Flows(Record):
    """An investment group's expected payments by step, with premiums negative and before indexation."""

    spread: Annotated[Floats, KINDS, STEPS]
    # The benefits due at the step's start, and the expected first-order reserve then.
    due: Row
    reserve: Row


class Working(Record):
    """Intermediate results for the cell that is being valued."""

    technical: Chain
    # V* of a krone of benefit (A*) and of a krone of premium (−a*).
    benefit_reserve: ByStep
    premium_reserve: ByStep
    payments: Payments
    # Thiele's V, in today's money.
    values: Annotated[Floats, LIVING + 1, STEPS]
    # For the paying, whom a free policy takes away.
    paying_chain: Chain
    # The benefit that is in force in each state, once free policies have given some of it up.
    in_force: ByStep
    # Free policies in each step, each weighted by what it gives up.
    conversions: Row
    # One leg's events and the payments that follow from them.
    events: Row
    paid: Row
    paid_due: Row
    second_mu: Row
    # The technical basis's discount with the second life's survival.
    second_technical: Discount


class Grid(NamedTuple):
    """The assumptions, on steps of 1/per_year years. Intensities are already multiplied by the step's length."""

    per_year: int
    steps: int
    # Steps from 1 January to the valuation date, and from birth to the end of life.
    elapsed: int
    lifetime: int
    # [sex, state, calendar year, age]
    mortality: Floats
    # [transition, sex, age], for those that are not deaths.
    intensities: Floats
    # [technical basis, transition, sex, age]
    technical_intensities: Floats
    # Discount: the market's, and then each technical basis's.
    discounts: Records
    # [sex, age + MARGIN_YEARS]: the children still to be born, at the step's start and as a mean over it.
    unborn: Floats
    mean_unborn: Floats
    # [technical basis, sex, age at death]: the spouse's annuity.
    technical_spouses: Floats
    # [technical basis]: the share of the premium that V* counts.
    net_premium: Floats
    premium_cost: float
    reserve_cost: float
    surrender_charge: float


class Products(NamedTuple):
    """Product p has the Patterns `first[p]` to `first[p + 1]`."""

    first: Ints
    patterns: Records


class Stresses(NamedTuple):
    """The first of `scenarios` is the best estimate. Each row of `others` scales the mortality of spouses and second
    lives: of the other sex than the member's, and of the same."""

    scenarios: Records
    others: Floats


class Pool(NamedTuple):
    """What the coverages of a policy need to know of each other, by month up to the pension age."""

    # [cell's row, month]: the active state's A*, or for a cell of premiums −a*.
    reserves: Floats
    # [cell's row, kind of payment and then each scenario but the first, month]: p_paying·μ_free_policy·W.
    conversions: Floats
    # [holder's row, month]: Σ b·(1 − ρ).
    given_up: Floats


class Workspace(NamedTuple):
    """One thread's scratch."""

    working: Records
    legs: Records
    # Life by scenario, and which of them each scenario uses: its own, or the first if it would be the same.
    lives: Records
    life_of: Ints
    # By row of `Stresses.others`: Discount with the second life's survival, and each leg's awards by step.
    second_market: Records
    awards: Floats
    technical_awards: Floats
