"""Realisation risk (realisationsrisiko), which the letter has company pension funds cover."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Paragraph, Row, Table, sentences
from levetid.reports.run import BASES, Run, key_of
from levetid.reports.sections import stated
from levetid.settings.analysis import STANDARD_REALISATION_RATE

_MODELS = ("H0", "H1", "H2", "M0")


def _amounts(run: Run) -> Table:
    say, scale = run.say, run.scale
    sums = [run.sums("reserves", basis=basis) for basis in BASES]
    rows = [
        Row([say("realisation.base"), *(scale(one["npv"] + one["ibns_pension"]) for one in sums)]),
        Row([say("provision.realisation_risk"), *(scale(one["realisation_risk"]) for one in sums)]),
    ]
    return Table(say("realisation.caption", unit=scale.name), ["", *say.each("basis", " ".join(BASES))], rows)


def _simulation(run: Run) -> Iterator[Block]:
    say, scale = run.say, run.scale
    sexes = sorted(run.rows("realisation_risk"), key=lambda row: row["sex"])
    repetitions, seed = say.number(sexes[0]["repetitions"]), run.settings.realisation_risk.seed
    yield Paragraph(say("realisation.simulation", repetitions=repetitions, seed=seed))

    def row(name: str, cells: list[str]) -> Row:
        return Row(
            [say(f"realisation.{name}", unit=scale.name), *cells], "total" if name == "supported_rate" else "plain"
        )

    rows = [
        row("deaths", [say.count(one["deaths"]) for one in sexes]),
        row("reserve", [scale(one["reserve"]) for one in sexes]),
        *(
            row(name, [scale(one[name], signed=True) for one in sexes])
            for name in ("swing_mean", "swing_lower", "swing_upper")
        ),
        *(
            row(name, [say.percent(one[name], 2) for one in sexes])
            for name in ("swing_rate", "runoff_rate", "supported_rate")
        ),
        row("method", [say.term("runoff", one["method"]) for one in sexes]),
    ]
    yield Table(
        say("realisation.by_sex"), ["", *(say(f"sex.{one['sex']}") for one in sexes)], rows, say("realisation.note")
    )
    rows = []
    for group in run.groups:
        if shares := {one["model"]: one["share"] for one in run.rows("realisation_models", **key_of(group))}:
            rows.append(
                Row([run.name(group), group["model"], *(say.percent(shares.get(model, 0)) for model in _MODELS)])
            )
    if rows:
        yield Table(say("realisation.models"), [*say.each("column", "group model_now"), *_MODELS], rows, text=(0, 1))


def cover(run: Run) -> Iterator[Block]:
    say = run.say
    if run.settings.fund.kind != "company_pension_fund":
        return
    if not run.has("reserves"):
        yield Paragraph(say("alert.no_reserves"), "alert")
        return
    rate, model = run.valuation.realisation_rate, run.sums("reserves", basis="model")
    split = {
        "amount": run.scale.money(model["realisation_risk"]),
        "collective": run.scale.money(model["collective_bonus_potential"]),
        "equity": run.scale.money(model["equity_effect"], signed=True),
    }
    lower = rate < STANDARD_REALISATION_RATE
    yield sentences(
        [
            say("realisation.opening", rate=say.rate(rate)),
            say("realisation.met", **split),
            say("realisation.lower" if lower else "realisation.standard"),
            say("realisation.members", members=say.number(run.facts.members)),
        ]
    )
    yield _amounts(run)
    if run.has("realisation_risk"):
        yield from _simulation(run)
    yield from stated.words(run, "realisation_grounds")
