"""Two runs side by side: what went in differently, and what that did to the figures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from fastapi import APIRouter, Response

from levetid.app.pages import describing, mortality
from levetid.app.pages.visit import Visit, Visiting
from levetid.reports import findings
from levetid.reports.blocks import Block, Paragraph, Row, Table, heading_row
from levetid.reports.language import BLANK, Language, Scale
from levetid.reports.run import BASES
from levetid.reports.run import Run as Figures
from levetid.store import differences
from levetid.store.runs import Run

router = APIRouter()

_READ = ("reserves", "what_if_effect", "parameters", "life_expectancies", "actual_expected", *describing.RATING)
_PROVISIONS = ("guaranteed_benefits", "bonus_after_risk_margin", "risk_margin", "market_rate_savings", "total")
_SCHEMES_SHOWN = 25


@dataclass(frozen=True)
class _Sides:
    old: Figures
    new: Figures

    def rows(self, figures: Callable[[Figures], Mapping[str, float | None]], written: Callable[..., str]) -> list[Row]:
        """A row for each figure that either run has."""
        before, after = figures(self.old), figures(self.new)
        pairs = {label: (before.get(label), after.get(label)) for label in {**before, **after}}
        return [
            Row([label, written(a), written(b), BLANK if a is None or b is None else written(b - a, signed=True)])
            for label, (a, b) in pairs.items()
        ]

    def table(self, caption: str, rows: list[Row]) -> Iterator[Table]:
        if rows:
            yield Table(caption, ["", "A", "B", "B − A"], rows)


def _provisions(say: Language, sides: _Sides) -> Iterator[Table]:
    scale, rows = Scale(say, max(sides.old.scale.largest, sides.new.scale.largest)), []
    both = sides.old, sides.new

    def amounts(read: Figures, basis: str) -> dict[str, float]:
        sums = read.sums("reserves", basis=basis) if read.rows("reserves", basis=basis) else {}
        held = [name for name in _PROVISIONS if any(row.get(name) for one in both for row in one.rows("reserves"))]
        return {say(f"provision.{name}"): sums.get(name, 0) for name in held if sums}

    for basis in reversed(BASES):
        if basis != "benchmark" and (own := sides.rows(partial(amounts, basis=basis), scale)):
            rows += [heading_row(say(f"page.compare.on_{basis}")), *own[:-1], Row(own[-1].cells, "total")]
    yield from sides.table(f"{say('page.trend.provisions')}, {scale.name}", rows)


def _betas(say: Language, sides: _Sides) -> Iterator[Table]:
    def groups(read: Figures) -> dict[str, dict[str, object]]:
        return {read.name(group): group for group in read.groups if group["used"]}

    def betas(read: Figures, name: str) -> dict[str, float]:
        return {
            letter: row[beta]
            for row in read.groups
            if read.name(row) == name and row["used"]
            for beta, letter in mortality.BETAS.items()
        }

    old, new, rows = groups(sides.old), groups(sides.new), []
    for name in old | new:
        models = [str(side[name]["model"]) if name in side else BLANK for side in (old, new)]
        rows += [heading_row(name), Row([say("column.model"), *models, ""])]
        rows += sides.rows(partial(betas, name=name), partial(say.number, decimals=4))
    yield from sides.table(say("page.compare.models"), rows)


def _figures(visit: Visit, sides: _Sides) -> Iterator[Block]:
    say = visit.say

    def lives(read: Figures) -> dict[str, float]:
        years = mortality.life_expectancies(visit, read, "model")
        return {mortality.name_of(say, group): years[group] for group in mortality.in_order(years)}

    def deaths(read: Figures) -> dict[str, float]:
        rows = sorted(read.rows("actual_expected", basis="filed", dimension="total"), key=lambda row: row["status"])
        return {
            f"{read.name(row)}, {say(f'column.{name}').lower()}": row[name]
            for row in rows
            for name in ("actual", "expected")
        }

    def factors(read: Figures) -> dict[str, float]:
        return {row["scheme_id"]: row["factor"] for row in read.rows("rating_factors")}

    for one, other in ((sides.old, sides.new), (sides.new, sides.old)):
        if one.rows("what_if_effect", parent=other.record.run_id):
            yield from (Paragraph(text, "alert") for text in findings.what_if_effect(one))
    yield from _provisions(say, sides)
    yield from _betas(say, sides)
    yield from sides.table(
        say("page.compare.life", age=mortality.AGE), sides.rows(lives, partial(say.number, decimals=2))
    )
    yield from sides.table(say("page.compare.deaths"), sides.rows(deaths, partial(say.number, decimals=1)))
    old, new = factors(sides.old), factors(sides.new)
    moved = sorted(old | new, key=lambda scheme: -abs(new.get(scheme, 1) - old.get(scheme, 1)))[:_SCHEMES_SHOWN]
    rows = sides.rows(
        lambda read: {scheme: factors(read).get(scheme) for scheme in moved}, partial(say.number, decimals=3)
    )
    yield from sides.table(say("page.compare.factors"), rows)


def _value(say: Language, value: object) -> str:
    if isinstance(value, list):
        return "; ".join(_value(say, part) for part in value) or BLANK
    if isinstance(value, dict):
        return ", ".join(f"{name} {_value(say, part)}" for name, part in value.items() if part is not None)
    if isinstance(value, bool):
        return str(value).lower()
    return BLANK if value is None else say.short(value, 12) if isinstance(value, float) else str(value)


def _causes(say: Language, old: Run, new: Run) -> Iterator[Block]:
    rows, same = [], []
    for part, changes in differences.changed_causes(old, new).items():
        if not changes:
            same.append(say(f"page.compare.{part.lower()}").lower())
            continue
        rows.append(heading_row(say(f"page.compare.{part.lower()}")))
        rows += [Row([key, _value(say, before), _value(say, after)]) for key, (before, after) in changes.items()]
    if rows:
        yield Table("", ["", "A", "B"], rows, text=(0, 1, 2))
    if old.record.versions != new.record.versions:
        yield Paragraph(say("page.compare.other_version"), "note")
    if same:
        yield Paragraph(say("page.compare.same", parts=say.listed(same)))


def _tables(say: Language, old: Run, new: Run) -> Paragraph:
    unequal = differences.unequal_tables(old, new) + sorted(set(old.tables) ^ set(new.tables))
    return Paragraph(
        say("page.compare.unequal", tables=", ".join(unequal)) if unequal else say("page.compare.identical")
    )


def _natural_other(visit: Visit, run: Run) -> Run | None:
    """Its parent, or else the run of the same flow that was made before it."""
    earlier = (one for one in visit.runs if one.flow == run.flow and one.record.created < run.record.created)
    return next((one for one in visit.runs if one.id == run.record.parent), None) or next(earlier, None)


@router.get("/compare")
def compare(visit: Visiting, old: str = "", new: str = "") -> Response:
    say, causes, figures = visit.say, list[Block](), list[Block]()
    second = visit.run(new) if new else next(iter(visit.runs), None)
    first = visit.run(old) if old else _natural_other(visit, second) if second else None
    if first and second:
        sides = _Sides(*(describing.figures(visit, run, _READ) for run in (first, second)))
        causes += _causes(say, first, second)
        figures += [*_figures(visit, sides), _tables(say, first, second)]
    visit.form.suggest(old=first and first.id, new=second and second.id)
    return visit.page(
        "compare",
        choices={run.id: describing.label(visit, run) for run in visit.runs},
        pair=[describing.listed(visit, run) for run in (first, second) if run],
        causes=causes,
        figures=figures,
    )
