"""The arrays that the kernel takes, and what their rows and columns mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats

Ints = NDArray[np.int64]


class Grid(NamedTuple):
    """The assumptions, on steps of 1/per_year years. Intensities are already multiplied by the step's length."""

    per_year: int
    steps: int
    # Steps from 1 January to the valuation date.
    elapsed: int
    # [sex, status, calendar year, age]
    mortality: Floats
    # [sex, age]
    disability: Floats
    surrender: Floats
    free_policy: Floats
    # [sex, at the step's start or over it, age + MARGIN_YEARS]: the children still to be born.
    births_to_come: Floats
    # [DISCOUNT_*, step]
    discount: Floats
    premium_cost: float
    reserve_cost: float
    surrender_charge: float
    # The force of interest of each technical basis, and its [basis, sex, age] arrays.
    force: Floats
    net_premium: Floats
    first_order: Floats
    first_order_spouse: Floats


# `births_to_come` reaches this far before birth and after death, so that no step falls outside it.
MARGIN_YEARS = 127

DISCOUNT_PLAIN, DISCOUNT_SPREAD, DISCOUNT_DUE = range(3)  # The last two include the indexation of benefits.

# The last axis of `first_order`: two intensities, then `states.decay` for mortality alone and for both.
MU, DISABILITY, ON_MU, ON_BOTH = 0, 1, 2, 5

# A cell's columns. Those before BASIS make a life: cells that share them share their state probabilities.
SEX, AGE, START, PENSION, MAY_SURRENDER, BASIS, PRODUCT, EXPIRY, TERM, END, HORIZON, SPOUSE_ROW = range(12)
# START. Nobody is PAYING past their pension age.
PAYING, FREE_POLICY, DISABLED = range(3)
# The PRODUCT of a cell that stands for one krone of yearly fee until END.
FEE = -1

# A leg is one stream of a product. It covers the steps FIRST to LAST, and pays from PAY_FROM to PAY_TO.
KIND, WHO, FIRST, LAST, PAY_FROM, PAY_TO = range(6)
# KIND. From DEAD_ANNUITY on, the payments come after the event that sets them off.
ANNUITY, ENDOWMENT, SUM, DEAD_ANNUITY, DEAD_ENDOWMENT, INSTALMENTS, CHILDREN, SPOUSE = range(8)
# WHO: bits for the states that are paid, or whose deaths count, and for the other events.
WHEN_ACTIVE, WHEN_DISABLED, ON_DISABLEMENT, ON_PENSION = 1, 2, 4, 8

# A scenario's columns. It scales the intensities, with other values in the first year, or fixes the time of death.
MORTALITY_SCALE, EXTRA_DEATHS, EARLY_DISABILITY_SCALE, DISABILITY_SCALE, LAPSE_SCALE = range(5)
SURRENDER_SCALE, FREE_POLICY_SCALE, RECOVERY_SCALE, DIES_AT, SPOUSE_TABLE = range(5, 10)

# Unit values, for one krone of benefit and for one of premium.
PV_BENEFITS, PV_SURRENDERS, PV_EXPENSES, PV_PREMIUMS, FIRST_ORDER, AS_FREE_POLICY = range(6)

# Cash flows by step: the first four as above, then benefits due at the step's start, the expected first-order
# reserve at its start, and the deaths that set off a spouse's pension.
BENEFITS, SURRENDERS, EXPENSES, PREMIUMS, DUE, RESERVE, WIDOWING = range(7)
FLOW_ROWS = 7
