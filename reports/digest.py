"""A run in a few lines and tables of English, for the terminal and for Prefect's artifacts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from levetid.reports import deviations, findings
from levetid.reports.disclosure import disclosed
from levetid.reports.run import Run, TableRow
from levetid.reports.sections.rating import summary_sentences
from levetid.store.record import Record

_KEY_TABLES = {
    "annual": ("what_if_effect", "tests", "parameters", "life_expectancies", "reserves"),
    "quarterly": ("what_if_effect", "reserves", "movement", "reserve_changes", "sensitivities"),
    "rating": ("rating_parameters", "rating_factors"),
}
_PROVISIONS = (
    "basis investment_group cause guaranteed_benefits individual_bonus_potential collective_bonus_potential "
    "risk_margin market_rate_savings total equity_effect"
)
# A Windows console may have no more than its code page.
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " "})


@dataclass(frozen=True)
class Digest:
    """`first` goes before the figures in `lines`."""

    first: list[str]
    lines: list[str]
    alerts: list[str]


def _annual(run: Run) -> Iterator[str]:
    say, used = run.say, findings.used_groups(run)
    totals = {name: sum(group[name] for group in used) for name in ("deaths", "exposure")}
    yield say("digest.data", deaths=say.count(totals["deaths"]), years=say.number(totals["exposure"]), **run.period)
    for group in used:
        yield f"{run.name(group)} ({group['model']}): {findings.conclusion(run, group)}"
    if run.has("reserves"):
        yield say("digest.change", date=run.date)
        yield from findings.consequences(run)


def _quarterly(run: Run) -> Iterator[str]:
    sums = run.sums("reserves")
    amounts = {name: run.scale.money(sums[name]) for name in ("total", "guaranteed_benefits", "risk_margin")}
    yield run.say("digest.provisions" if run.holds_risk_margin else "no_margin.provisions", date=run.date, **amounts)
    if run.has("reserve_changes"):
        yield run.say("digest.since", date=run.say.date(run.previous.date))
    yield from findings.quarter_movements(run)
    yield from findings.sensitivities(run)[:1]
    if run.has("actual_expected"):
        yield findings.quarter_deaths(run)
        yield from deviations.in_groups(run)


def digest(record: Record, tables: Mapping[str, pl.DataFrame]) -> Digest:
    run = disclosed(record, tables, "en")
    lines = {"annual": _annual, "quarterly": _quarterly, "rating": summary_sentences}[run.record.flow](run)
    return Digest(
        *([text.translate(_PLAIN) for text in texts] for texts in (findings.leading(run), lines, findings.notes(run)))
    )


def _readable(value: object) -> object:
    if not isinstance(value, float):
        return value
    return None if not math.isfinite(value) else round(value) if abs(value) >= 1e5 else float(f"{value:.6g}")


def key_tables(record: Record, tables: Mapping[str, pl.DataFrame]) -> dict[str, list[TableRow]]:
    """The main results as rows that JSON can hold, rounded for reading."""
    run, found = disclosed(record, tables, "en"), {}
    for name in filter(run.has, _KEY_TABLES[run.record.flow]):
        table = run.tables[name]
        wanted = _PROVISIONS.split() if name.startswith("reserve") else table.columns
        filled = [column for column in wanted if column in table and table[column].count()]
        found[name.replace("_", "-")] = [
            {column: _readable(value) for column, value in row.items()} for row in table[filled].to_dicts()
        ]
    return found
