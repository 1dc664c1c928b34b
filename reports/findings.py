"""A run's results in sentences, for the documents and the terminal alike. They state figures, never an opinion."""

import math
from collections.abc import Iterator

from levetid.reports.run import Run, TableRow

BETAS = ("beta1", "beta2", "beta3")
# Each regressor is 1 up to one of these ages and 0 from the next.
KNOTS = (40, 60, 80, 100)
FALL_BACKS = ("no_data", "no_finite_estimate")
STANDARD_REALISATION_RATE = 0.05
# The checks whose warnings put every figure in doubt.
ON_TOP = (
    "portfolio_continuity",
    "control_total",
    "reported_reserve_in_scale",
    "reported_reserve_agrees",
    "retrospective_reserve_in_scale",
)


def levels(group: TableRow) -> list[float]:
    """The model mortality as a multiple of the benchmark at ages 40, 60 and 80."""
    return [math.exp(sum(group[name] for name in BETAS[first:])) for first in range(len(BETAS))]


def shape(run: Run, group: TableRow) -> str:
    """How the model lies against the benchmark. Read from the betas, as one with no exposure under it is 0."""
    free = [index for index, name in enumerate(BETAS) if group[name]]
    if not free:
        return run.say("shape.benchmark")
    ratios = levels(group)
    side = "above" if min(ratios) >= 1 else "below" if max(ratios) <= 1 else "mixed"
    shares = [run.say.percent(ratio, 0) for ratio in (min(ratios), max(ratios), *ratios)]
    return run.say(
        f"shape.{side}", age=KNOTS[free[-1] + 1], low=shares[0], high=shares[1], levels=run.say.listed(shares[2:])
    )


def conclusion(run: Run, group: TableRow) -> str:
    return run.say(f"outcome.{group['outcome']}", shape=shape(run, group))


def used_groups(run: Run) -> list[TableRow]:
    return [group for group in run.groups if group["used"]]


def movement(run: Run, figure: str, before: float, after: float) -> str:
    """`figure` is a phrase under `figure`, such as `total`."""
    say, change = run.say, after - before
    share = f" ({say.percent(abs(change / before), 2)})" if before > 0 else ""
    kind = "same" if abs(change) < 0.5 else "up" if change > 0 else "down"
    return say(
        f"movement.{kind}",
        figure=say(f"figure.{figure}"),
        by=run.scale.money(abs(change)) + share,
        to=run.scale.money(after),
    )


def consequences(run: Run) -> list[str]:
    """What going from the filed mortality to the model does to the provisions."""
    say, filed, model = run.say, run.sums("reserves", basis="filed"), run.sums("reserves", basis="model")
    found = [movement(run, name, filed[name], model[name]) for name in ("guaranteed_benefits", "total")]
    causes = {cause: run.sums("reserve_changes", cause=cause) for cause in run.distinct("reserve_changes", "cause")}
    if causes:
        parts = {cause: run.scale.money(sums["guaranteed_benefits"], signed=True) for cause, sums in causes.items()}
        found.insert(1, say("movement.split", **parts))
    borne = {
        name: run.scale.money(model[name] - filed[name], signed=True)
        for name in ("individual_bonus_potential", "collective_bonus_potential", "equity_effect")
    }
    figures = {name: model[name] - filed[name] for name in model}
    uncovered = figures["risk_margin"] + figures["bonus_after_risk_margin"]
    uncovered -= figures["individual_bonus_potential"] + figures["collective_bonus_potential"]
    if abs(uncovered) < 0.5:
        return [*found, say("movement.borne", **borne)]
    return [*found, say("changes.borne_with_margin", margin=run.scale.money(uncovered, signed=True), **borne)]


def moved(run: Run) -> list[str]:
    """The causes of a quarter's movement, in order, less those by which nothing and nobody moved."""
    rows = run.rows("movement")
    happened = {row["cause"] for row in rows if row["members"] or abs(row["npv"]) >= 0.5}
    return [cause for cause in dict.fromkeys(row["cause"] for row in rows) if cause in happened]


def quarter_movements(run: Run) -> list[str]:
    if not run.has("reserve_changes"):
        return [run.say("quarter.first")]
    closing, change = run.sums("reserves"), run.sums("reserve_changes")
    found = [
        movement(run, name, closing[name] - change[name], closing[name]) for name in ("total", "guaranteed_benefits")
    ]
    amounts = {cause: run.sums("movement", cause=cause)["npv"] for cause in moved(run)}
    if amounts:
        cause = max(amounts, key=lambda name: abs(amounts[name]))
        amount = run.scale.money(amounts[cause], signed=True)
        found.append(run.say("quarter.largest", cause=run.say(f"moved.{cause}").lower(), amount=amount))
    return found


def sensitivities(run: Run) -> list[str]:
    """What a point of interest and a tenth of mortality do to total provisions."""
    if not run.has("sensitivities") or "total_rate_up" not in run.tables["sensitivities"].columns:
        return []
    sums = run.sums("sensitivities", basis="model" if run.record.flow == "annual" else "filed")
    return [
        run.say(
            f"shock.{what}",
            **{way: run.scale.money(sums[f"total_{what}_{way}"], signed=True) for way in ("up", "down")},
        )
        for what in ("rate", "mortality")
    ]


def what_if_effect(run: Run) -> list[str]:
    """A what-if against the run that it was made from, with the assets held still."""
    if not run.has("what_if_effect"):
        return []
    first, sums = run.rows("what_if_effect")[0], run.sums("what_if_effect")
    changes = {
        name: run.scale.money(sums[name], signed=True) for name in ("total", "guaranteed_benefits", "equity_effect")
    }
    after = run.scale.money(sums["parent_total"] + sums["total"])
    return [run.say(f"whatif.{first['basis']}", parent=first["parent"], after=after, **changes)]


def quarter_deaths(run: Run) -> str:
    sums = run.sums("actual_expected", dimension="total")
    counts = {"actual": run.say.count(sums["actual"]), "expected": run.say.number(sums["expected"], 1)}
    return run.say("quarter.deaths", **counts, **run.period)


def _what_if(run: Run) -> str:
    say, changes = run.say, []
    if shift := run.what_if.curve_shift:
        changes.append(say("alert.curve_shift", points=say.short(100 * shift, signed=True)))
    if (scale := run.what_if.mortality_scale) != 1:
        changes.append(say("alert.mortality_scale", factor=say.short(scale)))
    changes += [
        say("alert.forced_model", group=say.group(forced.sex, forced.status), model=forced.model)
        for forced in run.what_if.models
    ]
    return say("alert.what_if", changes=f" ({'; '.join(changes)})" if changes else "")


def _annual_alerts(run: Run) -> Iterator[str]:
    say = run.say
    for group in used_groups(run):
        if group["outcome"] in (*FALL_BACKS, "override"):
            yield say(f"alert.{group['outcome']}", **group, group=say.group(group["sex"], group["status"]))
    if any(group["outcome"] == "exempt" for group in used_groups(run)):
        yield say("alert.exempt", members=say.number(run.facts.members))
    if years := run.facts.back_projected_years:
        yield say("alert.back_projected", years=say.listed(years), year=run.facts.benchmark_year)
    if not run.has("reserves"):
        yield say("alert.no_reserves")


def _annual_warnings(run: Run) -> Iterator[str]:
    say = run.say
    if run.has("improvement_check") and (lower := run.sums("improvement_check")["members_lower"]):
        yield say("alert.improvements_lower", members=say.number(lower))
    rate = run.valuation.realisation_rate if run.facts.valuation else 0
    for row in run.rows("realisation_risk"):
        if 0 < rate < min(STANDARD_REALISATION_RATE, row["supported_rate"] or 0):
            rates = {"used": say.rate(rate), "supported": say.percent(row["supported_rate"], 2)}
            yield say("alert.rate_unsupported", sex=say(f"sex.{row['sex']}").lower(), **rates)


def _rating_alerts(run: Run) -> Iterator[str]:
    factors = run.rows("rating_factors")
    if own := sum(1 for row in factors if row["reason"]):
        yield run.say("alert.own_factors", schemes=own)
    if factors and not any(row["credibility"] for row in factors):
        yield run.say("alert.no_credibility")


def _mark(run: Run) -> list[str]:
    return [_what_if(run)] if run.record.what_if else []


def leading(run: Run) -> list[str]:
    """What goes before any figure: a what-if's mark and effect, and a doubt about the whole portfolio."""
    doubts = [row for row in run.rows("validations") if row["check"] in ON_TOP and row["failed_rows"]]
    said = [run.say("books.warning", text=row["message"]) for row in doubts]
    return [*_mark(run), *what_if_effect(run), *said]


def _basis_alerts(run: Run) -> Iterator[str]:
    if run.settings.fund.made_up:
        yield run.say("alert.made_up")
    if run.record.flow != "rating" and run.filed.kind == "benchmark":
        yield run.say("alert.filed_is_benchmark", year=run.filed.benchmark_year)
    if run.record.flow == "annual":
        yield from _annual_alerts(run)


def standing(run: Run) -> list[str]:
    """The alerts that a public document may carry: no amounts, and nothing that the checks found."""
    return [*_mark(run), *_basis_alerts(run)]


def notes(run: Run) -> list[str]:
    """The alerts that follow the `leading` ones."""
    own = {"annual": _annual_warnings, "rating": _rating_alerts}.get(run.record.flow)
    return [*_basis_alerts(run), *(own(run) if own else ())]


def alerts(run: Run) -> list[str]:
    """What a reader must not miss."""
    return [*leading(run), *notes(run)]
