"""The marriage model and the collective spouse's annuity, on monthly steps.

Arrays over spouses are indexed by completed years of age, and move up one on the member's birthday.
`survival[month of the year of age, calendar year, decay, age]` holds the spouses' `equations.decay`; a
mortality that is constant within the year of age needs only one month. `born` is the calendar month of the
member's birth, counted from the first year in `survival`.
"""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import entry, inner, local_array
from levetid.transforms.valuation.kernel.records import AGES, LIFE_MONTHS, Marriages

_by_age = local_array(AGES)


@inner
def _when(survival: Floats, age: int, born: int) -> tuple[int, int]:
    return 0 if len(survival) == 1 else age % 12, min((born + age) // 12, survival.shape[1] - 1)


@inner
def _birthday(spouses: Floats) -> None:
    for back in range(AGES - 1):
        spouses[AGES - 1 - back] = spouses[AGES - 2 - back]
    spouses[0] = 0.0


@inner
def marry(married: Floats, means: Floats, model: Marriages, start: int, end: int, born: int, survival: Floats) -> None:
    """Solve (∂/∂x + ∂/∂η) h = (1 − g)·γ·φ − (σ + μ')·h over the member's months of age `start` to `end`.

    `married` is h at the start, and becomes h at the end. `means[x − start]` gets h over month x, by the spouse's
    age at its start, if `means` has any rows.
    """
    if model.fixed_probability >= 0:
        for x in range(start, end if len(means) else start):
            rows.fill(means[x - start], 0.0)
            if 0 <= x // 12 + model.fixed_difference < LIFE_MONTHS // 12:
                means[x - start, x // 12 + model.fixed_difference] = model.fixed_probability
        return
    now, unused = _by_age(married), _by_age(married)
    rows.scale(now, married, 1.0)
    for x in range(start, end):
        decays, undivorced, phi = survival[_when(survival, x, born)], model.undivorced[x], model.phi[x]
        mean = means[x - start] if len(means) else unused
        before = kept = 0.0
        for age in range(AGES):
            before += now[age]
            kept += now[age] * decays[0, age]
        weddings = (1 - before) * model.of_single[x] + (before - kept * undivorced) * model.of_parted[x]
        for age in range(AGES):
            then = now[age] * decays[0, age] * undivorced + weddings * phi[age] * decays[1, age]
            mean[age], now[age] = (now[age] + then) / 2, then
        if x % 12 == 11:
            _birthday(now)
    rows.scale(married, now, 1.0)


@inner
def spouse_awards(out: Floats, means: Floats, age: int, born: int, survival: Floats, discount: Floats) -> None:
    """out[k]: today's value of the spouse's annuity of one a year that follows a death in step k."""
    annuity = _by_age(out)
    rows.fill(annuity, 0.0)
    for k in range(len(discount) - 1, -1, -1):
        x = age + k
        if x % 12 == 11:
            for spouse in range(AGES - 1):
                annuity[spouse] = annuity[spouse + 1]
            annuity[-1] = 0.0
        decays, paid = survival[_when(survival, x, born)], discount[k] / 12
        if x < LIFE_MONTHS:
            married, award = means[k], 0.0
            for spouse in range(AGES):
                award += married[spouse] * (paid * decays[2, spouse] + decays[1, spouse] * annuity[spouse])
                annuity[spouse] = paid * decays[1, spouse] + decays[0, spouse] * annuity[spouse]
            out[k] = award
        else:
            for spouse in range(AGES):
                annuity[spouse] = paid * decays[1, spouse] + decays[0, spouse] * annuity[spouse]


@inner
def pay_spouses(out: Floats, means: Floats, age: int, born: int, survival: Floats, deaths: Floats) -> None:
    """out[k]: the annuities in step k that `deaths` in each step give rise to."""
    widowed = _by_age(out)
    rows.fill(widowed, 0.0)
    for k in range(len(out)):
        x = age + k
        decays, paid = survival[_when(survival, x, born)], 0.0
        if x < LIFE_MONTHS:
            married, dying = means[k], deaths[k]
            for spouse in range(AGES):
                new = dying * married[spouse]
                paid += widowed[spouse] * decays[1, spouse] + new * decays[2, spouse]
                widowed[spouse] = widowed[spouse] * decays[0, spouse] + new * decays[1, spouse]
        else:
            for spouse in range(AGES):
                paid += widowed[spouse] * decays[1, spouse]
                widowed[spouse] *= decays[0, spouse]
        out[k] = paid / 12
        if x % 12 == 11:
            _birthday(widowed)


@entry
def marry_from_birth(means: Floats, nobody: Floats, model: Marriages, survival: Floats) -> None:
    marry(nobody, means, model, 0, LIFE_MONTHS, 0, survival)


@entry
def awards_from_birth(out: Floats, means: Floats, survival: Floats, discount: Floats) -> None:
    spouse_awards(out, means, 0, 0, survival, discount)
