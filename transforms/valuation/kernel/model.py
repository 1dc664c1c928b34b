"""The states and the transitions between them. The rest of the kernel loops over what is declared here."""

from typing import NamedTuple

# The states in which the member has cover. Each has the mortality of the status at its place in STATUSES.
LIVING = 2
ACTIVE, DISABLED = range(LIVING)
DEAD, SURRENDERED, AS_FREE_POLICY = range(LIVING, LIVING + 3)


class Transition(NamedTuple):
    """A death can come at any age. The others stop at the pension age, and `name` is their intensity's field in
    `Assumptions`, and in `TechnicalBasis` if the first-order basis has them too."""

    name: str
    source: int
    target: int


TRANSITIONS = (
    Transition("active_death", ACTIVE, DEAD),
    Transition("disabled_death", DISABLED, DEAD),
    Transition("disability", ACTIVE, DISABLED),
    Transition("recovery", DISABLED, ACTIVE),
    Transition("surrender", ACTIVE, SURRENDERED),
    Transition("free_policy", ACTIVE, AS_FREE_POLICY),
)
MOVES = len(TRANSITIONS)
ACTIVE_DEATH, DISABLED_DEATH, DISABLEMENT, RECOVERY, SURRENDER, FREE_POLICY = range(MOVES)
SOURCE = tuple(transition.source for transition in TRANSITIONS)
TARGET = tuple(transition.target for transition in TRANSITIONS)

# The kinds of payment.
KINDS = 4
BENEFITS, SURRENDERS, EXPENSES, PREMIUMS = range(KINDS)

# How a leg of a product pays. The first two pay in a state, and the rest on a transition: at once for a SUM, and
# otherwise afterwards.
ANNUITY, ENDOWMENT, SUM, DEAD_ANNUITY, DEAD_ENDOWMENT, INSTALMENTS, CHILDREN, SPOUSE = range(8)


def bits(*members: int) -> int:
    """A set of states or of transitions."""
    return sum(1 << member for member in members)
