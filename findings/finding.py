"""What a check finds in the inputs or the results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from levetid.findings.text import Text, figure, joined

if TYPE_CHECKING:
    import polars as pl

Severity = Literal["error", "warning", "info"]

PLACES_SHOWN = 20
ROWS_KEPT = 100_000

# A source is called by its key in the settings. These are no sources.
_IN_DANISH = {"settings": "Indstillingerne", "results": "Resultaterne", "rating": "Erfaringstarifferingen"}


@dataclass(frozen=True)
class Place:
    """A line as an editor or Excel numbers it. `file` includes the sheet, if there is one."""

    file: str
    line: int | None = None


@dataclass(frozen=True)
class Finding:
    """The outcome of one check on one source; `count` is 0 when it passed.

    `problem`, `remedy` and `places` reach logs and reports, so they never quote a cell of a person's row.
    `rows` may: it holds up to ROWS_KEPT offending rows, led by the columns `file` and `line`, and is
    only ever written to the fund folder. What can reach a document has its `problem` and `remedy` as Text.
    """

    source: str
    check: str
    severity: Severity
    count: int
    problem: str
    remedy: str = ""
    column: str | None = None
    places: tuple[Place, ...] = ()
    rows: pl.DataFrame | None = field(default=None, repr=False, compare=False)

    @property
    def stops(self) -> bool:
        return self.severity == "error" and self.count > 0

    @property
    def message(self) -> Text:
        """Where, what and the remedy, in both languages."""
        lines: dict[str, list[str]] = {}
        for place in self.places[:PLACES_SHOWN]:
            lines.setdefault(place.file, []).extend([] if place.line is None else [str(place.line)])
        where = joined((_in_file(file, numbers) for file, numbers in lines.items()), "; ")
        unlisted = self.count - sum(map(len, lines.values()))
        if unlisted > 0 and any(lines.values()):
            where += Text(" and {count} more", " og {count} mere").format(count=figure(unlisted))
        if not where and not self.column and self.source == "results" and self.severity != "error":
            return joined(filter(None, [self.problem, self.remedy]), " ")
        where = where or Text(self.source, _IN_DANISH.get(self.source, self.source))
        if self.column:
            where += Text(", column ", ", kolonne ") + self.column
        return joined(filter(None, [where + ":", self.problem, self.remedy]), " ")

    def __str__(self) -> str:
        return str(self.message)


def _in_file(file: str, lines: list[str]) -> str:
    if not lines:
        return file
    word = Text("lines", "linjerne") if len(lines) > 1 else Text("line", "linje")
    return joined([f"{file},", word, ", ".join(lines)], " ")


def describe_faults(findings: Iterable[Finding]) -> str:
    """Every finding that stops a run, one to a line."""
    return "\n".join(f"- {finding}" for finding in findings if finding.stops)
