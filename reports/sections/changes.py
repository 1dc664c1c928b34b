"""What was filed until now beside what is being filed, with the differences marked."""

from collections.abc import Iterator, Sequence

from levetid.reports.blocks import Block, Changed, Paragraph, Row, Table, heading_row
from levetid.reports.findings import BETAS, used_groups
from levetid.reports.language import BLANK
from levetid.reports.run import EVERY_PART, Run, key_of, parts_of
from levetid.reports.sections.tests import GREEK

_AGES = (20, 40, 60, 80)


def _marked(old: Sequence[str], new: Sequence[str]) -> list[str]:
    return [after if after == before else Changed(after) for before, after in zip(old, new, strict=True)]


def _answer(run: Run, old: object, new: object) -> str:
    return run.say("compare.no") if old == new else Changed(run.say("compare.yes"))


def _filed_betas(run: Run, part: dict[str, str]) -> Sequence[float | None]:
    """A table or a formula has none, and a group that is given none has the benchmark."""
    if run.filed.kind in ("table", "formula"):
        return (None,) * len(BETAS)
    for sex, statuses in (run.filed.betas or {}).items():
        for status, betas in statuses.items():
            if part in parts_of({"sex": sex, "status": status}):
                return betas
    return (0.0,) * len(BETAS)


def _terms(run: Run) -> Table:
    say, filed, year = run.say, run.filed, run.facts.benchmark_year
    on_benchmark = filed.kind not in ("table", "formula")

    def trend(whose: str, year: int | None) -> str:
        return say(f"compare.improvements_{whose}", year=year)

    pairs = {
        "benchmark_year": (str(filed.benchmark_year) if on_benchmark else say(f"compare.{filed.kind}"), str(year)),
        "improvements": (
            trend(filed.improvements, filed.benchmark_year),
            trend("own" if run.facts.own_improvements else "benchmark", year),
        ),
        "form": (
            say(f"compare.{filed.form or 'exact'}") if on_benchmark else BLANK,
            say(f"compare.{run.settings.analysis.form}"),
        ),
    }
    same = {name: old == new for name, (old, new) in pairs.items()}
    # The fund's own improvements have one name whatever their values.
    rates = (
        [row["improvement"] for row in run.rows("mortality", basis=basis, investment_group=None)]
        for basis in ("filed", "model")
    )
    same["improvements"] &= next(rates) == next(rates)
    rows = [
        Row([say(f"compare.{name}"), old, new if same[name] else Changed(new), _answer(run, same[name], True)])
        for name, (old, new) in pairs.items()
    ]
    return Table(say("compare.terms"), ["", *say.each("compare", "old new changed")], rows, text=(0, 1, 2, 3))


def _betas(run: Run) -> Table:
    say, rows = run.say, []
    for group in used_groups(run):
        # A pooled group stays one row unless its parts were filed apart.
        parts = parts_of(group)
        apart = len({tuple(_filed_betas(run, part)) for part in parts}) > 1
        for named, part in zip(parts if apart else [key_of(group)], parts, strict=False):
            old = [say.number(beta, 6) for beta in _filed_betas(run, part)]
            new = [say.number(group[name], 6) for name in BETAS]
            rows.append(Row([run.name(named), *old, *_marked(old, new), _answer(run, old, new)]))
    header = [say("column.group"), *GREEK.values(), *GREEK.values(), say("compare.changed")]
    spans = [("", 1), (say("compare.old"), 3), (say("compare.new"), 3), ("", 1)]
    return Table(say("compare.betas"), header, rows, say("compare.note"), spans=spans)


def of_mortality(run: Run) -> Iterator[Block]:
    yield _terms(run)
    yield _betas(run)
    if run.filed.kind in ("betas", "benchmark", "table") and run.settings.filed.disabled_formula:
        yield Paragraph(run.say("compare.disabled_formula"))
    if own := sorted({row["investment_group"] for row in run.rows("mortality", basis="filed", age=0)} - {None}):
        yield Paragraph(run.say("compare.own", groups=run.say.listed(own)))


def of_life_expectancies(run: Run) -> Table:
    say, measure = run.say, run.settings.report.life_expectancy

    def years(basis: str, holding: str | None, part: dict[str, str]) -> list[float]:
        rows = run.rows("life_expectancies", basis=basis, investment_group=holding, **part)
        return [row[measure] for age in _AGES for row in rows if row["age"] == age]

    rows = []
    for holding in [None, *run.distinct("life_expectancies", "investment_group")]:
        rows += [heading_row(say("compare.group", name=holding))] if holding else []
        for part in EVERY_PART:
            old, new = years("filed", holding, part), years("model", holding, part) or years("model", None, part)
            before, after = ([say.number(one, 2) for one in side] for side in (old, new))
            moves = [say.number(round(b, 2) - round(a, 2), 2, signed=True) for a, b in zip(old, new, strict=True)]
            rows.append(Row([run.name(part), *before, *_marked(before, after), *moves]))
    spans = [("", 1), *((name, len(_AGES)) for name in (*say.each("compare", "old new"), say("column.change")))]
    year = run.distinct("life_expectancies", "start_year")[0]
    note = f"{say('life.opening', year=year)} {say(f'life.{measure}')}"
    return Table(say("compare.lives"), [say("column.age"), *map(str, _AGES * 3)], rows, note, spans=spans)
