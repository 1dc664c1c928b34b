"""For each sex: the yearly swing in its reserve, and the rate of cover that the simulation supports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from levetid.transforms.analysis.group_result import BETA_NAMES, Betas, GroupResult, basis_from_betas
from levetid.transforms.analysis.groups import Group
from levetid.transforms.analysis.hierarchy import MODELS
from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.mortality import Mortality, with_improvements_of
from levetid.transforms.realisation import run_off
from levetid.transforms.realisation.model_points import has_spouses, of_sex, totals, with_ages_rounded
from levetid.transforms.realisation.surface import response
from levetid.transforms.realisation.swing import used
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.valuation import Valuer

TAIL = 0.005
# The bands of age, in years, on which the swing's repetitions are ranked and the portfolio is run off.
_SWING_BAND, _RUN_OFF_BAND = 3, 1
_FIGURES = "deaths reserve swing_mean swing_lower swing_upper swing_rate runoff_rate supported_rate rate_used"
_SCHEMA = {
    "sex": pl.String,
    **dict.fromkeys(_FIGURES.split(), pl.Float64),
    "method": pl.String,
    "repetitions": pl.Int64,
}


@dataclass(frozen=True)
class _Swing:
    """The betas in use, those of each repetition [repetition, beta], and the valuation that betas lead to."""

    current: dict[Group, Betas]
    simulated: dict[Group, Floats]
    setup_on: Callable[[Mapping[Group, Betas]], Setup]
    threads: int | None

    def _change_on(self, portfolio: Portfolio) -> tuple[Callable[[Mapping[Group, Betas]], float], float, bool]:
        """The change in reserve when some groups get other betas, the reserve, and whether there are spouses."""
        valuer = Valuer(portfolio, self.threads)
        now = valuer.value(self.setup_on(self.current), cash_flows=False)
        reserve = totals(now)[0]

        def change_on(moved: Mapping[Group, Betas]) -> float:
            if all(betas == self.current[group] for group, betas in moved.items()):
                return 0.0
            return totals(valuer.value(self.setup_on({**self.current, **moved}), cash_flows=False))[0] - reserve

        return change_on, reserve, has_spouses(now)

    def figures(self, portfolio: Portfolio, sex: str) -> dict[str, float]:
        """A response surface ranks the repetitions, and those at the two quantiles are revalued in full."""
        date = self.setup_on(self.current).date
        roughly, _, spouses = self._change_on(with_ages_rounded(portfolio, date, _SWING_BAND))
        groups = [group for group in self.current if sex in group.sexes or (spouses and "active" in group.statuses)]
        changes = np.sum([response(roughly, g, self.current[g], self.simulated[g]) for g in groups], axis=0)
        ranked, beyond = np.argsort(changes, kind="stable"), int(TAIL * len(changes))
        exactly, reserve, _ = self._change_on(portfolio)
        lower, upper = sorted(
            exactly({group: tuple(self.simulated[group][repetition].tolist()) for group in groups})
            for repetition in (ranked[beyond], ranked[-1 - beyond])
        )
        return {"reserve": reserve, "swing_mean": float(changes.mean()), "swing_lower": lower, "swing_upper": upper}


def _rates(figures: dict[str, float], excess: Floats) -> dict[str, float]:
    swing = figures["swing_upper"] / figures["reserve"]
    runoff = float(np.quantile(excess, 1 - TAIL)) / figures["reserve"]
    return {"swing_rate": swing, "runoff_rate": runoff, "supported_rate": max(swing, runoff)}


def _model_shares(simulated: pl.DataFrame, groups: Sequence[Group]) -> pl.DataFrame:
    rows = [
        (
            group.sex,
            group.status,
            model,
            (simulated.filter(sex=group.sex, status=group.status)["model"] == model).mean(),
        )
        for group in groups
        for model in MODELS
    ]
    return pl.DataFrame(rows, ["sex", "status", "model", "share"], orient="row")


def document(
    valuer: Valuer,
    setup: Setup,
    results: Sequence[GroupResult],
    benchmark: Mapping[str, Mortality],
    form: str,
    female_share: float | None,
    simulated: pl.DataFrame,
    *,
    seed: int,
    rate_used: float,
    threads: int | None = None,
) -> dict[str, pl.DataFrame]:
    """The tables `realisation_risk` and `realisation_models`, from `setup` on the model basis and all the batches.

    A sex has no rates if it has no members (`method` is `no_members`) or no positive reserve (`no_reserve`).
    """

    def setup_on(betas: Mapping[Group, Betas]) -> Setup:
        """Only current mortality moves. The improvements stay the model's, which may be the fund's own."""
        basis, model = basis_from_betas(betas, benchmark, form, female_share), setup.mortality.fund
        for sex, statuses in basis.items():
            for status, moved in statuses.items():
                statuses[status] = with_improvements_of(moved, model[sex][status])
        return replace(setup, mortality=replace(setup.mortality, fund=basis))

    current, ordered = {result.group: result.betas for result in used(results)}, simulated.sort("repetition")
    betas = {g: ordered.filter(sex=g.sex, status=g.status).select(BETA_NAMES).to_numpy() for g in current}
    swing, repetitions = _Swing(current, betas, setup_on, threads), simulated["repetition"].n_unique()
    # Each sex's own groups are analysed even when the model pools the sexes.
    parameters = pl.concat(result.parameters for result in results).sort("sex", "status")
    deaths = {sex: float(parameters.filter(sex=sex)["deaths"].to_numpy().sum()) for sex in SEXES}
    streams = dict(zip(SEXES, np.random.default_rng(seed).spawn(len(SEXES)), strict=True))
    factors = {sex: streams[sex].gamma(deaths[sex] + 0.5, 1 / (deaths[sex] + 0.5), repetitions) for sex in SEXES}

    rows = []
    for sex, other in (SEXES, SEXES[::-1]):
        portfolio = of_sex(valuer.portfolio, sex)
        figures, method = {"reserve": 0.0}, "no_members"
        if portfolio is not None:
            figures, method = swing.figures(portfolio, sex), "no_reserve"
        if portfolio is not None and figures["reserve"] > 0:
            rounded = Valuer(with_ages_rounded(portfolio, setup.date, _RUN_OFF_BAND), threads)
            figures |= _rates(figures, run_off.excess(rounded, setup, factors[sex], factors[other], streams[sex]))
            method = "lifetimes" if portfolio.members <= run_off.MOST_DRAWN else "normal"
        given = {"sex": sex, "deaths": deaths[sex], "rate_used": rate_used, "repetitions": repetitions}
        rows.append({**given, **figures, "method": method})
    return {"realisation_risk": pl.DataFrame(rows, _SCHEMA), "realisation_models": _model_shares(simulated, [*current])}
