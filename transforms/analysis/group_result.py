"""One group's tests and parameters, and the mortality basis that the groups make up."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from levetid.transforms.analysis import hierarchy
from levetid.transforms.analysis.design import by_class, estimable
from levetid.transforms.analysis.glm import Fit, fit
from levetid.transforms.analysis.groups import UNISEX, Group
from levetid.transforms.analysis.hierarchy import MODELS
from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import SEXES, STATUSES, Floats
from levetid.transforms.mortality import Basis, Mortality, from_table, model_table, regressors, unisex

Betas = tuple[float, float, float]
BETA_NAMES = ("beta1", "beta2", "beta3")


@dataclass(frozen=True)
class Override:
    """The actuary's own choice: a `model` (`benchmark`, `H0`, `H1`, `H2` or `M0`) to estimate, or fixed `betas`."""

    reason: str
    model: str | None = None
    betas: Betas | None = None

    def __post_init__(self) -> None:
        if (self.model is None) == (self.betas is None) or self.model not in (None, "benchmark", *MODELS):
            raise UndefinedError(f"An override needs either betas or a model: benchmark, {', '.join(MODELS)}.")
        if not self.reason.strip():
            raise UndefinedError("An override needs a reason. Say why the tested model is not used.")

    @property
    def size(self) -> int:
        """The model's number of free betas. Fixed betas count as the smallest model that holds them."""
        if self.betas is not None:
            return int(np.flatnonzero(self.betas).max(initial=-1)) + 1
        return MODELS.index(self.model) if self.model in MODELS else 0


@dataclass(frozen=True)
class GroupResult:
    """`tests` and `parameters` are the group's rows of those tables."""

    group: Group
    used: bool
    model: str
    betas: Betas
    tests: pl.DataFrame
    parameters: pl.DataFrame
    exempt: bool = False
    override: Override | None = None

    def fitted(self, cells: pl.DataFrame) -> Floats:
        """Each cell's expected deaths on this group's model."""
        log_factors = (regressors(cells["age"].to_numpy()) * self.betas).sum(axis=1)
        return np.asarray(cells["expected"].to_numpy() * np.exp(log_factors))

    def redone(self, deaths: Floats, expected: Floats) -> tuple[hierarchy.Sizes, Floats]:
        """The models and betas that this group would get from other samples of deaths [sample, class].

        An exemption and fixed betas stand whatever the data, and a model set by the actuary is estimated anew.
        """
        if self.override is None and not self.exempt:
            return hierarchy.select_samples(deaths, expected)
        if self.override is not None and self.override.betas is None:
            return hierarchy.select_samples(deaths, expected, self.override.size)
        return np.full(len(deaths), MODELS.index(self.model)), np.tile(self.betas, (len(deaths), 1))


def _tests(fits: list[Fit], *, exempt: bool) -> pl.DataFrame:
    statistics = hierarchy.statistics(np.array([model.gain for model in fits]))
    p_values = hierarchy.p_values(statistics)
    rejected = p_values < hierarchy.LEVEL
    return pl.DataFrame(
        {
            "hypothesis": [MODELS[size] for size in hierarchy.HYPOTHESES],
            "against": [MODELS[size] for size in hierarchy.AGAINST],
            "df": hierarchy.DEGREES_OF_FREEDOM,
            "statistic": statistics,
            "p_value": p_values,
            "rejected": rejected,
            "reached": hierarchy.reached(rejected) & (not exempt),
            "step": [1, 2, 3, 4],
        }
    )


def _decide(fits: list[Fit], tested: int, *, empty: bool, exempt: bool) -> tuple[int, str, str]:
    """The model to use, the outcome and the reason, when there is no override."""
    if exempt:
        return 0, "exempt", "A company pension fund with under 250 members may use the benchmark untested."
    if empty:
        return 0, "no_data", "The group has no exposure in the window, so it gets the benchmark."
    ending = f"The tests end in {MODELS[tested]}"
    if not fits[tested].finite:
        why = "which has no finite estimate because a range of ages has no deaths"
        return 0, "no_finite_estimate", f"{ending}, {why}, so the group gets the benchmark."
    return tested, "tested", f"{ending}." if tested else f"{ending}, which is the benchmark."


def _overridden(override: Override, fits: list[Fit], group: Group) -> Fit:
    if override.betas is not None:
        return Fit(0.0, True, dict(enumerate(override.betas)), {})
    if override.size and not fits[override.size].betas:
        raise UndefinedError(
            f"The override of the group {group.sex} {group.status} asks for {override.model}, which has no finite "
            "estimate because a range of ages has no deaths. Choose another model, the benchmark or fixed betas."
        )
    return fits[override.size]


def analyse_group(
    cells: pl.DataFrame, group: Group, *, used: bool, exempt: bool = False, override: Override | None = None
) -> GroupResult:
    """Runs the hierarchy on the group's share of `cells`, which come from `with_benchmark`."""
    own = group.cells_of(cells)
    deaths, expected = by_class(own, "deaths"), by_class(own, "expected")
    fits = [fit(deaths, expected, size) for size in range(len(MODELS))]
    tests = _tests(fits, exempt=exempt)
    tested = int(hierarchy.selected(tests["rejected"].to_numpy()))
    if override is None:
        size, outcome, reason = _decide(fits, tested, empty=own.is_empty(), exempt=exempt)
        chosen = fits[size]
    else:
        size, outcome, reason = override.size, "override", override.reason
        chosen = _overridden(override, fits, group)
    beta1, beta2, beta3 = (float(chosen.betas.get(index, 0)) for index in range(3))
    exposed = estimable(expected > 0, 3)
    row = {
        "model": MODELS[size],
        **dict(zip(BETA_NAMES, (beta1, beta2, beta3), strict=True)),
        **{f"se_{name}": pl.Series([chosen.errors.get(i)], dtype=pl.Float64) for i, name in enumerate(BETA_NAMES)},
        "reason": reason,
        "outcome": outcome,
        "tested_model": MODELS[tested],
        "unexposed": pl.Series(
            [", ".join(name for i, name in enumerate(BETA_NAMES) if i not in exposed) or None], dtype=pl.String
        ),
        "used": used,
        **{name: float(own[name].to_numpy().sum()) for name in ("exposure", "deaths")},
    }
    tables = group.labelled(tests), group.labelled(pl.DataFrame(row))
    return GroupResult(group, used, MODELS[size], (beta1, beta2, beta3), *tables, exempt, override)


def basis_from_betas(
    betas: Mapping[Group, Betas], benchmark: Mapping[str, Mortality], form: str, female_share: float | None
) -> Basis:
    """The groups must between them hold each sex and status once."""
    found: dict[tuple[str, str], Mortality] = {}
    for group, own in betas.items():
        tables = {
            sex: from_table(model_table(benchmark[sex].mu, own, form), benchmark[sex].improvement, benchmark[sex].year)
            for sex in group.sexes
        }
        if group.sex == UNISEX and female_share is not None:
            tables = dict.fromkeys(SEXES, unisex(tables["female"], tables["male"], female_share))
        found |= {(sex, status): tables[sex] for sex in group.sexes for status in group.statuses}
    return {sex: {status: found[sex, status] for status in STATUSES} for sex in SEXES}


def model_basis(
    results: Iterable[GroupResult], benchmark: Mapping[str, Mortality], form: str, female_share: float | None
) -> Basis:
    """The model mortality. Pooled sexes get a unisex table if there is a share, and else each its own benchmark."""
    betas = {result.group: result.betas for result in results if result.used}
    return basis_from_betas(betas, benchmark, form, female_share)
