"""Items 2 and 4: improvements against the benchmark's, and life expectancies."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Bullets, Paragraph, Row, Table, heading_row
from levetid.reports.run import EVERY_PART, FEWEST, Run

_AGES = (20, 40, 60, 80, 100)
Rates = dict[int, float]


def _variants(run: Run, table: str) -> list[tuple[str, str | None]]:
    """Each basis, and each investment group with a filed mortality of its own."""
    own = [("filed", holding) for holding in run.distinct(table, "investment_group")]
    return [("filed", None), *own, ("benchmark", None), ("model", None)]


def _label(run: Run, basis: str, holding: str | None) -> str:
    return ", ".join(filter(None, [run.say(f"basis.{basis}"), holding]))


def _deviations(run: Run, basis: str, holding: str | None) -> list[Rates]:
    """The yearly improvement less the benchmark's, for each sex and status."""

    def rates(**where: object) -> Rates:
        return {row["age"]: row["improvement"] or 0 for row in run.rows("mortality", **where)}

    pairs = [
        (rates(basis=basis, investment_group=holding, **part), rates(basis="benchmark", investment_group=None, **part))
        for part in EVERY_PART
    ]
    return [{age: own[age] - benchmark[age] for age in own} for own, benchmark in pairs]


def _verdict(run: Run) -> Iterator[Block]:
    say, lower = run.say, run.sums("improvement_check")["members_lower"]
    members = say("public.few") if run.public and lower < FEWEST else say.number(lower)
    yield Paragraph(say("alert.improvements_lower", members=members) if lower else say("improvements.none_lower"))


def member_by_member(run: Run) -> Iterator[Block]:
    """Whether the fund's own improvements give anyone a lower provision than the benchmark's."""
    say, scale = run.say, run.scale
    if not run.has("improvement_check"):
        return
    yield from _verdict(run)
    rows = [
        Row(
            [
                row["investment_group"],
                *(say.number(row[name]) for name in ("members", "members_lower")),
                say.number(row["shortfall"]),
                scale(row["difference"], signed=True),
            ]
        )
        for row in run.rows("improvement_check")
    ]
    header = say.each("column", "investment_group members members_lower shortfall")
    yield Table(say("improvements.check"), [*header, say("improvements.difference", unit=scale.name)], rows)


def improvements(run: Run) -> Iterator[Block]:
    say, year = run.say, run.facts.benchmark_year
    texts, rows = [], []
    for basis, holding in _variants(run, "mortality"):
        if basis == "benchmark":
            continue
        deviations = _deviations(run, basis, holding)
        whose = say(f"improvements.of_{basis}") + (f" ({holding})" if holding else "")
        largest = max((value for rates in deviations for value in rates.values()), key=abs)
        if abs(largest) < 1e-12:
            texts.append(say("improvements.same", whose=whose, year=year))
            continue
        texts.append(say("improvements.differ", whose=whose, year=year, points=say.number(100 * abs(largest), 3)))
        rows.append(heading_row(_label(run, basis, holding)))
        named = zip(map(run.name, EVERY_PART), deviations, strict=True)
        if deviations[:2] == deviations[2:]:
            named = zip(say.each("sex", "female male"), deviations[:2], strict=True)
        rows += [Row([name, *(say.number(100 * own[age], 3, signed=True) for age in _AGES)]) for name, own in named]
    yield Bullets([*texts, say("improvements.own")] if run.facts.own_improvements else texts)
    if rows:
        header = [say("column.age"), *map(str, _AGES)]
        yield Table(say("improvements.caption"), header, rows, say("improvements.note"))
    if run.has("improvement_check"):
        yield from _verdict(run) if run.public else member_by_member(run)
    elif run.facts.own_improvements:
        yield Paragraph(say("improvements.unchecked"), "alert")


def life_expectancies(run: Run) -> Iterator[Block]:
    say, ages, rows = run.say, run.distinct("life_expectancies", "age"), []
    measure = run.settings.report.life_expectancy
    for part in EVERY_PART:
        rows.append(heading_row(run.name(part)))
        for basis, holding in _variants(run, "life_expectancies"):
            own = {
                row["age"]: row for row in run.rows("life_expectancies", basis=basis, investment_group=holding, **part)
            }
            rows.append(Row([_label(run, basis, holding), *(say.number(own[age][measure], 2) for age in ages)]))
    yield Paragraph(say("life.opening", year=run.distinct("life_expectancies", "start_year")[0]))
    yield Table(say("life.caption"), [say("column.age"), *map(str, ages)], rows, say(f"life.{measure}"))
