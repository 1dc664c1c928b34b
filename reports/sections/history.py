"""This year's analysis beside those of earlier years."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Paragraph, Row, Table, heading_row
from levetid.reports.deviations import interval
from levetid.reports.findings import BETAS, used_groups
from levetid.reports.language import BLANK
from levetid.reports.run import EVERY_PART, Run, key_of
from levetid.reports.sections.tests import GREEK

_AGES = (20, 40, 60, 80)


def _year(run: Run) -> str:
    return str(run.record.parameters.year)


def _by_group(analyses: list[Run]) -> dict[str, list[tuple[Run, dict[str, str]]]]:
    """The pooling may have changed, so a group need not be in every analysis. Today's groups come first."""
    found: dict[str, list[tuple[Run, dict[str, str]]]] = {}
    for one in reversed(analyses):
        for group in used_groups(one):
            found.setdefault(one.name(group), []).insert(0, (one, key_of(group)))
    return found


def _betas(run: Run, analyses: list[Run]) -> Table:
    say, rows = run.say, []
    for name, own in _by_group(analyses).items():
        rows.append(heading_row(name))
        for one, key in own:
            (group,) = one.rows("parameters", **key)
            betas = [say.number(group[beta], 4) for beta in BETAS]
            rows.append(Row([_year(one), str(one.facts.benchmark_year), group["model"], *betas]))
    header = [*say.each("history", "analysis benchmark"), say("column.model"), *GREEK.values()]
    return Table(say("history.betas"), header, rows)


def _lives(run: Run, analyses: list[Run]) -> Table:
    say, measure, rows = run.say, run.settings.report.life_expectancy, []
    for part in EVERY_PART:
        rows.append(heading_row(run.name(part)))
        for one in analyses:
            own = {
                row["age"]: row for row in one.rows("life_expectancies", basis="model", investment_group=None, **part)
            }
            years = [say.number(own[age][measure], 2) for age in _AGES]
            rows.append(Row([_year(one), str(own[_AGES[0]]["start_year"]), *years]))
    header = [*say.each("history", "analysis start_year"), *map(str, _AGES)]
    return Table(say("history.lives"), header, rows, spans=[("", 2), (say("column.age"), len(_AGES))])


def _deaths(run: Run, analyses: list[Run]) -> Table:
    say, rows = run.say, []
    for name, own in _by_group(analyses).items():
        rows.append(heading_row(name))
        for one, key in own:
            totals = {row["basis"]: row for row in one.rows("actual_expected", dimension="total", **key)}
            cells = [BLANK] * 5
            if {"benchmark", "filed"} <= totals.keys():
                cells = [say.count(totals["filed"]["actual"])]
                for basis in ("benchmark", "filed"):
                    cells += [say.percent(totals[basis]["ratio"], 0), interval(run, totals[basis])]
            rows.append(Row([_year(one), *cells]))
    header = [say("history.analysis"), *say.each("column", "deaths ratio interval ratio interval")]
    spans = [("", 2), (say("basis.benchmark"), 2), (say("history.then_filed"), 2)]
    return Table(say("history.deaths"), header, rows, say("history.deaths_note"), spans=spans)


def earlier_years(run: Run) -> Iterator[Block]:
    if not run.earlier:
        return
    analyses = [*run.earlier, run]
    yield Paragraph(run.say("history.opening", years=run.say.listed(map(_year, run.earlier))))
    yield from (table(run, analyses) for table in (_betas, _lives, _deaths))
