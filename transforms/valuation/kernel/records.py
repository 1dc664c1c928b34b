"""The kernel's data, as named fields.

A subclass of `Record` describes one element of a structured NumPy array, which `new` makes. Compiled code reads
a field as `cell.age`, and Python reads it for all elements as `cells["age"]`.
"""

from functools import cache
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import END_OF_LIFE
from levetid.transforms.valuation.kernel.model import KINDS, LIVING, MOVES

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Records = NDArray[Any]

LIFE_MONTHS = END_OF_LIFE * 12
# A spouse's 125 years of life, and empty ones up to a length that vector instructions divide evenly.
AGES = 128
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
    # 1 if it has a spouse's pension on the marriage model.
    has_spouse: int
    # The cell's row in the Pool, or −1.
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
    # The row of `Stresses.others` and of `Stresses.spouse_scales` that holds.
    others: int
    spouses: int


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
    """A member's future on the market basis, in one scenario or in a bundle of them. It ends after `span` steps."""

    span: int
    chain: Chain
    everybody: ByStep
    # The paying, whom a free policy takes away.
    paying_chain: Chain
    paying: ByStep
    # For the cell that is being valued: Thiele's V in today's money, and p_paying·μ_free_policy·W.
    values: Annotated[Floats, LIVING + 1, STEPS]
    conversions: Row


class Payments(Record):
    """Today's value of b_j, b_jk and ΔB_j: what is paid to someone who spends a step in a state, what is paid on a
    transition, and what is due at the step's start.

    Only the set `moves` of the rows in `on` is filled. `due` is zero outside `first_due` up to `last_due`.
    """

    rate: ByState
    on: Annotated[Floats, MOVES, STEPS]
    due: ByState
    moves: int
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
    # [unit, step]: the benefit that a free policy gives up.
    unpaid: Annotated[Floats, 2, STEPS]
    # Of a krone of benefit, and of premium.
    payments: Payments
    premiums: Payments
    # Thiele's V on the technical basis, in today's money.
    values: Annotated[Floats, LIVING + 1, STEPS]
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
    # The marriage model's h.
    married_today: Annotated[Floats, AGES]
    married_later: Annotated[Floats, AGES]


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
    # Discount: on each of the curves that are valued together, and on each technical basis.
    markets: Records
    technical: Records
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
    """The first of `scenarios` is the best estimate, and `bundles` has the rest in `lanes`.

    Each row of `others` scales the mortality of second lives: of the other sex than the member's, and of the same.
    """

    scenarios: Records
    bundles: Floats
    others: Floats
    spouse_scales: Floats


class Marriages(NamedTuple):
    """The marriage model for one sex, by the member's month of age. Nobody marries before `first_month`."""

    first_month: int
    undivorced: Floats
    # The month's weddings, for each who is single at its start and for each who becomes so during it.
    of_single: Floats
    of_parted: Floats
    # [month, the new spouse's age]
    phi: Floats
    # These take the model's place, unless the probability is negative.
    fixed_probability: float
    fixed_difference: int


class Spouses(NamedTuple):
    """On the market basis, by the member's sex. `survival` has a table of `marriage` for each `spouse_scales`."""

    models: tuple[Marriages, ...]
    survival: tuple[Floats, ...]
    # Today, counted from the first year in `survival`.
    month: int
    # [curve, month]: turns today's money into that of the month's start. It is 0 where payments are not valued.
    accumulation: Floats


class Pool(NamedTuple):
    """What the coverages of a policy need to know of each other, by month up to the pension age."""

    # [cell's row, month]: the active state's A*, or for a cell of premiums −a*.
    reserves: Floats
    # [curve, cell's row, kind of payment and then each scenario but the first, month]: p_paying·μ_free_policy·W.
    conversions: Floats
    # [holder's row, month]: Σ b·(1 − ρ).
    given_up: Floats


class Workspace(NamedTuple):
    """One thread's scratch."""

    working: Records
    legs: Records
    # The best estimate's Life, and one in `lanes` for each bundle. That of a scenario which is not `stressed` is the
    # same as the best estimate's.
    lives: Records
    bundles: Floats
    stressed: NDArray[np.bool_]
    # By row of `Stresses.others`: Discount with the second life's survival, and each leg's awards by step.
    second_market: Records
    awards: Floats
    technical_awards: Floats
    # For the cohort: h [step, spouse's age], the awards [curve, spouse scale, step], and the deaths [group, step].
    married: Floats
    spouse_awards: Floats
    widowing: Floats
