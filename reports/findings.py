"""A run's results in sentences, for the documents and the terminal alike. They state figures, never an opinion."""

import math
from collections.abc import Iterator

from levetid.reports.run import Run, TableRow

BETAS = ("beta1", "beta2", "beta3")
# Each regressor is 1 up to one of these ages and 0 from the next.
KNOTS = (40, 60, 80, 100)
FALL_BACKS = ("no_data", "no_finite_estimate")
STANDARD_REALISATION_RATE = 0.05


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
    return run.say(f"shape.{side}", age=KNOTS[free[-1] + 1])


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
    return [*found, say("movement.borne", **borne)]


def quarter_movements(run: Run) -> list[str]:
    if not run.has("reserve_changes"):
        return [run.say("quarter.first")]
    closing, change = run.sums("reserves"), run.sums("reserve_changes")
    found = [
        movement(run, name, closing[name] - change[name], closing[name]) for name in ("total", "guaranteed_benefits")
    ]
    amounts = {
        cause: run.sums("reserve_changes", cause=cause)["guaranteed_benefits"]
        for cause in run.distinct("reserve_changes", "cause")
    }
    cause = max(amounts, key=lambda name: abs(amounts[name]))
    if abs(amounts[cause]) >= 0.5:
        amount = run.scale.money(amounts[cause], signed=True)
        found.append(run.say("quarter.largest", cause=run.say(f"cause.{cause}").lower(), amount=amount))
    return found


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


def alerts(run: Run) -> list[str]:
    """What a reader must not miss."""
    found = [run.say("alert.made_up")] if run.settings.fund.made_up else []
    if run.record.what_if:
        found.append(_what_if(run))
    if run.record.flow == "rating":
        return [*found, *_rating_alerts(run)]
    if run.filed.kind == "benchmark":
        found.append(run.say("alert.filed_is_benchmark", year=run.filed.benchmark_year))
    return [*found, *_annual_alerts(run)] if run.record.flow == "annual" else found
