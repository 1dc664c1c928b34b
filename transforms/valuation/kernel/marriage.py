"""The marriage model and the collective spouse's annuity, on monthly steps.

Arrays over spouses are indexed by completed years of age, and move up one on the member's birthday.
`survival[month of the year of age, calendar year, decay, age]` holds the spouses' `equations.decay`; a
mortality that is constant within the year of age needs only one month.
"""

import math

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.compiling import entry, inner
from levetid.transforms.valuation.kernel.equations import decay

# The 125 years of life, and empty ones up to a length that vector instructions divide evenly.
AGES = 128


@inner
def _when(survival: Floats, age: int, month: int) -> tuple[int, int]:
    return age % 12 % survival.shape[0], min(month // 12, survival.shape[1] - 1)


@inner
def _birthday(spouses: Floats) -> None:
    for back in range(AGES - 1):
        spouses[AGES - 1 - back] = spouses[AGES - 2 - back]
    spouses[0] = 0.0


@entry
def marry(
    married: Floats, start: int, end: int, born: int, survival: Floats, gamma: Floats, sigma: Floats, phi: Floats
) -> None:
    """Solve (∂/∂x + ∂/∂η) h = (1 − g)·γ·φ − (σ + μ')·h over the member's months of age `start` to `end`.

    `married[x]` is h at the start of month x: given for `start`, and written for each month after it.
    `born` is the calendar month of the member's birth, counted from the first year in `survival`.
    """
    for x in range(start, end):
        decays, now, then = survival[_when(survival, x, born + x)], married[x], married[x + 1]
        undivorced = math.exp(-sigma[x] / 12)
        before = kept = 0.0
        for age in range(AGES):
            then[age] = now[age] * decays[0, age] * undivorced
            before += now[age]
            kept += then[age]
        _, mean, entrants_mean = decay(gamma[x] / 12)
        weddings = gamma[x] / 12 * ((1 - before) * mean + (before - kept) * entrants_mean) * math.sqrt(undivorced)
        for age in range(AGES):
            then[age] += weddings * phi[x, age] * decays[1, age]
        if x % 12 == 11:
            _birthday(then)


@inner
def _mean_married(out: Floats, married: Floats, x: int) -> None:
    """h over month x, by the spouse's age at its start."""
    now, then = married[x], married[x + 1]
    if x % 12 == 11:
        for age in range(AGES - 1):
            out[age] = (now[age] + then[age + 1]) / 2
    else:
        for age in range(AGES):
            out[age] = (now[age] + then[age]) / 2


@entry
def spouse_awards(
    out: Floats, room: Floats, married: Floats, age: int, born: int, survival: Floats, discount: Floats
) -> None:
    """out[k]: today's value of the spouse's annuity of one a year that follows a death in step k."""
    annuity, mean_married = room[0], room[1]
    for k in range(len(discount) - 1, -1, -1):
        x = age + k
        if x % 12 == 11:
            for spouse in range(AGES - 1):
                annuity[spouse] = annuity[spouse + 1]
            annuity[-1] = 0.0
        decays, paid = survival[_when(survival, x, born + x)], discount[k] / 12
        if x < len(married) - 1:
            _mean_married(mean_married, married, x)
            award = 0.0
            for spouse in range(AGES):
                award += mean_married[spouse] * (paid * decays[2, spouse] + decays[1, spouse] * annuity[spouse])
            out[k] = award
        for spouse in range(AGES):
            annuity[spouse] = paid * decays[1, spouse] + decays[0, spouse] * annuity[spouse]


@entry
def pay_spouses(
    out: Floats, room: Floats, married: Floats, age: int, born: int, survival: Floats, deaths: Floats
) -> None:
    """Add to `out` the annuities that `deaths` in each step give rise to."""
    widowed, mean_married = room[0], room[1]
    for k in range(len(deaths)):
        x = age + k
        decays, paid = survival[_when(survival, x, born + x)], 0.0
        if x < len(married) - 1:
            _mean_married(mean_married, married, x)
        for spouse in range(AGES):
            new = deaths[k] * mean_married[spouse]
            paid += widowed[spouse] * decays[1, spouse] + new * decays[2, spouse]
            widowed[spouse] = widowed[spouse] * decays[0, spouse] + new * decays[1, spouse]
        out[k] += paid / 12
        if x % 12 == 11:
            _birthday(widowed)
