"""The first page of the annual report."""

from collections.abc import Iterator

from levetid.reports import findings
from levetid.reports.blocks import Block, Bullets, Figure, KeyFigures, Paragraph, Row, Table
from levetid.reports.run import Run
from levetid.reports.sections.mortality import overview_chart


def alerts(run: Run) -> Iterator[Block]:
    return (Paragraph(text, "alert") for text in findings.alerts(run))


def warnings(run: Run) -> Iterator[Block]:
    if count := sum(1 for row in run.rows("validations", severity="warning") if row["failed_rows"]):
        yield Paragraph(run.say("summary.warnings", count=count), "note")


def verdict(run: Run) -> str:
    """For which groups the tests found a deviation, whatever mortality they were then given."""
    say, tested = run.say, [group for group in findings.used_groups(run) if group["exposure"] > 0]
    if run.facts.exempt or not tested:
        return say("summary.untested")
    deviating = [say.group(group["sex"], group["status"]) for group in tested if group["tested_model"] != "H0"]
    return say("summary.deviates", groups=say.listed(deviating)) if deviating else say("summary.no_deviation")


def conclusions(run: Run) -> Table:
    say = run.say
    rows = [
        Row(
            [
                run.name(group),
                say("public.few") if run.withholds(group) else say.count(group["deaths"]),
                group["model"],
                findings.conclusion(run, group),
            ]
        )
        for group in findings.used_groups(run)
    ]
    return Table(say("summary.groups"), say.each("column", "group deaths model conclusion"), rows, text=(0, 2, 3))


def consequences(run: Run) -> Iterator[Block]:
    yield Paragraph(run.say("summary.change", date=run.date))
    yield Bullets(findings.consequences(run))


def _other_assumptions(run: Run) -> Iterator[Block]:
    """Those that the member records speak against."""
    warned = (row for row in run.rows("validations", severity="warning") if row["failed_rows"])
    if off := [row["message"] for row in warned if row["check"].endswith(("_as_assumed", "_by_amounts"))]:
        yield Paragraph(run.say("summary.other_assumptions"))
        yield Bullets(off)


def annual(run: Run) -> Iterator[Block]:
    say, used = run.say, findings.used_groups(run)
    yield from alerts(run)
    yield Paragraph(verdict(run))
    deaths, exposure = (sum(group[name] for group in used) for name in ("deaths", "exposure"))
    figures = [(say("summary.deaths"), say.count(deaths), say("summary.exposure", years=say.number(exposure)))]
    if run.has("reserves"):
        filed, model = run.sums("reserves", basis="filed"), run.sums("reserves", basis="model")
        for name in ("guaranteed_benefits", "total"):
            change = say("summary.against_filed", change=run.scale.money(model[name] - filed[name], signed=True))
            figures.append((say(f"summary.model_{name}"), run.scale.money(model[name]), change))
    yield KeyFigures(figures)
    yield conclusions(run)
    if run.has("reserves"):
        yield from consequences(run)
    yield from _other_assumptions(run)
    yield Paragraph(say("summary.standing"), "note")
    yield from warnings(run)
    yield Figure(say("summary.chart"), overview_chart(run), preview=True)
