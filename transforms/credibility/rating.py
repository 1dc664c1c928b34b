"""From each scheme's history to its factor on the base premium."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import numpy as np
import polars as pl

from levetid.findings.text import Text, figure
from levetid.transforms.credibility.estimators import SMALL_EXPECTED, History, buhlmann_straub, from_table
from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import Floats

# A check's name, how many schemes or years it concerns, and a sentence.
Caveat = tuple[str, int, str]


@dataclass(frozen=True)
class Rating:
    """The tables `rating_parameters` and `rating_factors`."""

    parameters: pl.DataFrame
    factors: pl.DataFrame
    warnings: tuple[Caveat, ...]


def _gather(years: pl.DataFrame, schemes: pl.DataFrame) -> tuple[pl.DataFrame, History]:
    """Every scheme in order of id, with its history. One that has only a history has no premium."""
    scheme_id = pl.col("scheme_id").cast(pl.String)
    years = years.select(scheme_id, "year", pl.col("actual", "expected").cast(pl.Float64)).sort("scheme_id", "year")
    schemes = schemes.select(scheme_id, pl.col("base_premium", "lives").cast(pl.Float64))
    if years.select("scheme_id", "year").is_duplicated().any() or schemes["scheme_id"].is_duplicated().any():
        raise UndefinedError("A scheme, or a scheme's year, is given twice. Give each once.")
    amounts = np.concatenate([years["actual"], years["expected"], schemes["base_premium"]])
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise UndefinedError("Deaths and base premiums must be numbers of zero or more. Correct the schemes' figures.")
    everyone = schemes.join(years.select("scheme_id").unique(), "scheme_id", "full", coalesce=True).sort("scheme_id")
    index = years.join(everyone.with_row_index(), "scheme_id", "left", maintain_order="left")["index"]
    history = History(
        len(everyone), index.to_numpy().astype(np.intp), years["actual"].to_numpy(), years["expected"].to_numpy()
    )
    return everyone.with_columns(pl.col("base_premium").fill_null(0.0)), history


def _own_factors(ids: list[str], overrides: Mapping[str, tuple[float, str]]) -> Floats:
    """The actuary's factor for each scheme, and NaN where there is none."""
    if unknown := sorted(set(overrides) - set(ids)):
        raise UndefinedError(
            f"A factor is set for {', '.join(unknown)}, but no scheme has that id. Check the spelling."
        )
    for name, (factor, reason) in overrides.items():
        if not 0 <= factor < np.inf or not reason.strip():
            raise UndefinedError(f"The factor set for {name} must be zero or more, and needs a reason.")
    return np.array([overrides[name][0] if name in overrides else np.nan for name in ids], float)


def _unadjusted(history: History, credibility: Floats) -> Floats:
    """1 − z + z·X̄: the complement of credibility is the pricing mortality itself, not the schemes' mean."""
    return 1 - credibility + credibility * history.ratios


def _normalised(unadjusted: Floats, premiums: Floats, own: Floats) -> tuple[Floats, float]:
    """The factors, and nf. The schemes without a factor of their own share what is left of the total premium."""
    free, total = np.isnan(own), premiums.sum()
    left = premiums[free].sum() + (premiums * (1 - own))[~free].sum()
    rated = (premiums * unadjusted)[free].sum()
    if total == 0:
        raise UndefinedError(
            "The base premiums sum to zero, so factors cannot be normalised. They are those of the schemes with a row "
            "in the window, or of the covers in force at its end: check the year, and give each its premium."
        )
    if rated > 0 and left > 0:
        return np.where(free, unadjusted / (rated / left), own), float(rated / left)
    if rated == 0 and abs(left) <= 1e-12 * total:
        return np.where(free, unadjusted, own), 1.0
    if free.all():
        raise UndefinedError(
            "Every scheme with a premium has no deaths and full credibility, so all their factors would be zero. "
            "Use more years, or set the factors yourself."
        )
    raise UndefinedError(
        "With the factors that are set, no positive factors for the other schemes leave the total premium unchanged. "
        "Change those factors, or set fewer."
    )


def _history_caveats(history: History) -> Iterator[Caveat]:
    if count := history.size - history.rated:
        yield (
            "no_expected_deaths",
            count,
            Text(
                "Schemes with no expected deaths get a credibility of 0.",
                "Ordninger uden forventede dødsfald får kredibiliteten 0.",
            ),
        )
    if count := int(np.count_nonzero(history.yearly_actual[history.yearly_expected == 0])):
        yield (
            "deaths_without_expected",
            count,
            Text(
                "Some years have deaths but none expected. They count in their scheme's total, but have no ratio.",
                "Nogle år har faktiske, men ingen forventede dødsfald. De indgår alene i ordningens sum.",
            ),
        )
    if history.rated and not history.actual.any():
        yield (
            "no_deaths",
            history.rated,
            Text(
                "No scheme has any deaths, so nothing tells the schemes apart.",
                "Ingen ordning har dødsfald, så der kan ikke skelnes mellem ordningerne.",
            ),
        )


def _variance_caveats(history: History, estimator: str) -> Iterator[Caveat]:
    between = history.between_variance(estimator)
    if history.rated == 1:
        yield (
            "single_scheme",
            1,
            Text(
                "Only one scheme has a history, so there is no between-variance and no credibility.",
                "Kun én ordning har et skadesforløb, så der er hverken varians mellem ordninger eller kredibilitet.",
            ),
        )
    elif between is not None and between < 0:
        sentence = Text(
            "The between-variance was estimated at {value} and is taken as 0, so no scheme has credibility.",
            "Variansen mellem ordninger er estimeret til {value} og sættes til 0, så ingen ordning får kredibilitet.",
        )
        yield "negative_between_variance", history.rated, sentence.format(value=figure(between, ".4g"))
    elif between and history.within_variance == 0:
        yield (
            "no_within_variance",
            history.rated,
            Text(
                "No scheme's ratio varies by year, so all get full credibility.",
                "Ingen ordnings skadesforløb varierer fra år til år, så alle får fuld kredibilitet.",
            ),
        )


def _table_caveats(history: History, lives: Floats, change: float) -> Iterator[Caveat]:
    if count := int((np.isnan(lives) & (history.expected < SMALL_EXPECTED)).sum()):
        yield (
            "lives_unknown",
            count,
            Text(
                "Schemes with under 1.66 expected deaths and no count of lives are taken as small.",
                "Ordninger med under 1,66 forventede dødsfald og ukendt antal forsikrede regnes som små.",
            ),
        )
    if change:
        sentence = Text(
            "The table model is not normalised: it changes the total premium by {change} kroner.",
            "Skemamodellen normeres ikke og ændrer den samlede pris med {change} kr.",
        ).format(change=figure(change, "+,.0f"))
        yield "not_normalised", history.size, sentence


def _real(values: Iterable[float | None]) -> pl.Series:
    return pl.Series(values=values, dtype=pl.Float64).fill_nan(None)


def _floored(variance: float | None) -> float | None:
    return None if variance is None else max(variance, 0.0)


def rate_schemes(
    years: pl.DataFrame,
    schemes: pl.DataFrame,
    *,
    estimator: Literal["filed", "unbiased"],
    model: Literal["buhlmann_straub", "table"] = "buhlmann_straub",
    table: Sequence[tuple[float, float]] = (),
    overrides: Mapping[str, tuple[float, str]] = MappingProxyType({}),
    previous: Mapping[str, float] = MappingProxyType({}),
) -> Rating:
    """Rates the schemes from the table `rating_years`.

    `table` holds (expected deaths from, credibility), and `overrides` a scheme's (factor, reason). The table model
    is not normalised: the filing names normalisation as what the newer model added.
    """
    everyone, history = _gather(years, schemes)
    ids, premiums, lives = everyone["scheme_id"].to_list(), *(everyone[n].to_numpy() for n in ("base_premium", "lives"))
    own, other = _own_factors(ids, overrides), "unbiased" if estimator == "filed" else "filed"
    if (model == "table" and not table) or not all(0 <= weight <= 1 for _, weight in table):
        raise UndefinedError("The table model needs a table of expected deaths and credibilities between 0 and 1.")
    estimable = history.rated < 2 or history.within_variance is not None

    by_table = by_other = np.full(history.size, np.nan)
    if table:
        by_table = np.where(np.isnan(own), _unadjusted(history, from_table(history.expected, lives, table)), own)
    if estimable:
        # A comparison that has no result is left empty, and does not stop the rating that was asked for.
        with suppress(UndefinedError):
            by_other = _normalised(_unadjusted(history, buhlmann_straub(history, other)), premiums, own)[0]

    if model == "table":
        credibility, factors, normalisation = from_table(history.expected, lives, table), by_table, 1.0
        caveats = _table_caveats(history, lives, float((premiums * (factors - 1)).sum()))
    elif estimable:
        credibility = buhlmann_straub(history, estimator)
        factors, normalisation = _normalised(_unadjusted(history, credibility), premiums, own)
        caveats = _variance_caveats(history, estimator)
    else:
        raise UndefinedError(
            "No scheme has expected deaths in two years or more, so the within-variance cannot be estimated. "
            "Give more years (rating.years), or use the table model."
        )

    parameters = {
        "estimator": estimator,
        "within_variance": _real([history.within_variance]),
        "between_variance": _real([_floored(history.between_variance(estimator))]),
        "normalisation": normalisation,
        "model": model,
        "mean": _real([history.mean]),
        "other_between_variance": _real([_floored(history.between_variance(other))]),
        "schemes": [history.size],
    }
    rows = {
        "scheme_id": everyone["scheme_id"],
        "actual": history.actual,
        "expected": history.expected,
        "credibility": credibility,
        "factor": factors,
        "base_premium": premiums,
        "lives": everyone["lives"],
        "years": history.years,
        "unadjusted_factor": _unadjusted(history, credibility),
        "other_estimator_factor": _real(by_other),
        "table_factor": _real(by_table),
        "previous_factor": _real([previous.get(name) for name in ids]),
        "reason": pl.Series([overrides[name][1] if name in overrides else None for name in ids], dtype=pl.String),
    }
    return Rating(pl.DataFrame(parameters), pl.DataFrame(rows), (*_history_caveats(history), *caveats))
