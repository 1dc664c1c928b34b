"""The figures of the public filing: for the whole fund, with no capital, and none that rests on a few people."""

from collections.abc import Iterator

from levetid.reports import findings
from levetid.reports.blocks import Block, Paragraph, Row, Table
from levetid.reports.run import BASES, FEWEST, Run
from levetid.reports.sections import stated

_FIGURES = ("guaranteed_benefits", "total")


def _withheld(run: Run) -> str:
    """Why no amount can be given, if none can."""
    if not run.has("reserves"):
        return run.say("alert.no_reserves")
    return run.say("public.few_members") if run.valuation.members < FEWEST else ""


def cost(run: Run, *figures: str) -> Paragraph:
    if reason := _withheld(run):
        return Paragraph(reason)
    filed, model = run.sums("reserves", basis="filed"), run.sums("reserves", basis="model")
    moves = [findings.movement(run, name, filed[name], model[name]) for name in figures]
    return Paragraph(" ".join([*moves, run.say("public.valued_at", date=run.date)]))


def provisions(run: Run) -> Iterator[Block]:
    say, scale = run.say, run.scale
    if reason := _withheld(run):
        yield Paragraph(reason)
        return
    sums = {basis: run.sums("reserves", basis=basis) for basis in BASES}
    rows = [
        Row(
            [
                say(f"provision.{name}"),
                *(scale(sums[basis][name]) for basis in BASES),
                scale(sums["model"][name] - sums["filed"][name], signed=True),
            ]
        )
        for name in _FIGURES
    ]
    header = ["", *say.each("basis", " ".join(BASES)), say("column.change")]
    yield Table(say("public.provisions", date=run.date, unit=scale.name), header, rows, say("public.provisions_note"))


def change_by_cause(run: Run) -> Iterator[Block]:
    say = run.say
    if reason := _withheld(run):
        yield Paragraph(reason)
        return

    def row(name: str, **where: str) -> Row:
        sums = run.sums("reserve_changes", **where)
        amounts = [run.scale(sums[figure], signed=True) for figure in _FIGURES]
        return Row([say(f"cause.{name}"), *amounts], "plain" if where else "total")

    rows = [*(row(cause, cause=cause) for cause in ("current_mortality", "improvements")), row("all")]
    header = [say("column.cause"), *say.each("short", " ".join(_FIGURES))]
    yield Paragraph(say("changes.opening"))
    yield Table(say("changes.caption", unit=run.scale.name), header, rows, say("public.causes_note"))


def life_expectancies(run: Run) -> Iterator[Block]:
    yield Paragraph(run.say("public.lives"))


def opinion(run: Run) -> Iterator[Block]:
    yield from stated.words(run, "opinion")
    yield Paragraph(run.say("public.evidence"), "note")
