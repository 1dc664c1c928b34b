"""The mortality that is filed, and what adopting another would change."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

from levetid.app.pages import describing
from levetid.app.pages.visit import Visit
from levetid.reports.blocks import Block, Paragraph, Row, Table
from levetid.reports.language import Language, capitalised
from levetid.reports.run import EVERY_PART
from levetid.reports.run import Run as Figures
from levetid.store import adoptions
from levetid.store.runs import Run

Group = tuple[str, str]
Betas = dict[Group, Sequence[float]]
BETAS = {"beta1": "β₁", "beta2": "β₂", "beta3": "β₃"}
AGE = 60


def name_of(say: Language, group: Group) -> str:
    return capitalised(say.group(*group))


def in_order(groups: Mapping[Group, object]) -> list[Group]:
    return sorted(groups, key=lambda group: group[::-1])


def betas_of(run: Run) -> Betas:
    used = run.table("parameters").filter("used").select("sex", "status", *BETAS)
    return {(sex, status): own for sex, status, *own in used.iter_rows()}


def by_group(nested: Mapping[str, Mapping[str, Sequence[float]]] | None) -> Betas:
    return {(sex, status): own for sex, statuses in (nested or {}).items() for status, own in statuses.items()}


def life_expectancies(visit: Visit, read: Figures, basis: str) -> dict[Group, float]:
    rows = read.rows("life_expectancies", basis=basis, investment_group=None, age=AGE)
    return {(row["sex"], row["status"]): row[visit.settings.report.life_expectancy] for row in rows}


def _filed(visit: Visit, day: datetime.date) -> tuple[str, Betas]:
    """Where the mortality in force comes from, and its betas if it has any."""
    say = visit.say
    if adoption := adoptions.in_force(visit.store, day):
        run = Run(visit.store, adoption.run_id)
        about = {"title": describing.title(say, run), "year": run.record.facts.benchmark_year}
        return say("page.filed.adopted", **about, date=say.date(adoption.effective), by=adoption.adopted_by), betas_of(
            run
        )
    filed = visit.settings.filed
    text = say(f"page.filed.{filed.kind}")
    if filed.benchmark_year and filed.kind in ("betas", "benchmark"):
        text += " " + say("page.filed.year", year=filed.benchmark_year)
    return text, by_group(filed.model_dump()["betas"])


def in_force(visit: Visit) -> Iterator[Block]:
    say = visit.say
    text, betas = _filed(visit, visit.today)
    yield Paragraph(text)
    if betas:
        rows = [
            Row([name_of(say, group), *(say.number(beta, 4) for beta in betas[group])]) for group in in_order(betas)
        ]
        yield Table("", [say("column.group"), *BETAS.values()], rows)
    for coming in sorted({one.effective for one in visit.adoptions if one.effective > visit.today}):
        yield Paragraph(say("page.filed.coming", text=_filed(visit, coming)[0]), "note")
    if own := [name for name, group in visit.settings.investment_groups.items() if group.filed]:
        yield Paragraph(say("page.filed.own", groups=say.listed(own)), "note")


def _for_part(betas: Betas, part: Mapping[str, str]) -> Sequence[float | None]:
    """Of the group that holds this sex and status."""
    holding = (
        own
        for (sex, status), own in betas.items()
        if sex in (part["sex"], "unisex") and status in (part["status"], "all")
    )
    return next(holding, [None] * len(BETAS))


def _betas_side_by_side(say: Language, old: Betas, new: Betas) -> Table:
    rows = [
        Row(
            [
                name_of(say, (part["sex"], part["status"])),
                *(say.number(beta, 4) for side in (old, new) for beta in _for_part(side, part)),
            ]
        )
        for part in EVERY_PART
    ]
    spans = [("", 1), (say("page.adopt.now"), len(BETAS)), (say("page.adopt.then"), len(BETAS))]
    return Table(say("page.adopt.betas"), [say("column.group"), *[*BETAS.values()] * 2], rows, spans=spans)


def _consequences(visit: Visit, read: Figures) -> Iterator[Block]:
    say, scale = visit.say, read.scale
    header = ["", say("basis.filed"), say("page.adopt.then"), say("column.change")]
    old, new = (life_expectancies(visit, read, basis) for basis in ("filed", "model"))
    rows = [
        Row(
            [
                name_of(say, one),
                say.number(old[one], 1),
                say.number(new[one], 1),
                say.number(new[one] - old[one], 1, signed=True),
            ]
        )
        for one in in_order(new)
        if one in old
    ]
    yield Table(say("page.trend.life", age=AGE), header, rows)
    if read.has("reserves"):
        filed, model = (read.sums("reserves", basis=basis) for basis in ("filed", "model"))
        rows = [
            Row(
                [
                    say(f"provision.{name}"),
                    scale(filed[name]),
                    scale(model[name]),
                    scale(model[name] - filed[name], signed=True),
                ]
            )
            for name in ("guaranteed_benefits", "total")
        ]
        yield Table(f"{say('title.quarterly', date=read.date)}, {scale.name}", header, rows)


def change_by_adopting(visit: Visit, run: Run) -> Iterator[Block]:
    say, (text, old) = visit.say, _filed(visit, visit.today)
    yield Paragraph(say("page.adopt.replaces", text=text))
    yield Paragraph(say("page.adopt.new", year=run.record.facts.benchmark_year))
    yield _betas_side_by_side(say, old, betas_of(run))
    used, now, filed = run.record.context.adoption, adoptions.in_force(visit.store, visit.today), visit.settings.filed
    if (used.run_id if used else None) != (now.run_id if now else None) or (
        not now and filed != run.record.settings.filed
    ):
        yield Paragraph(say("page.adopt.other_filed"), "alert")
    yield from _consequences(visit, describing.figures(visit, run, ("life_expectancies", "reserves")))
