"""What is wrong with a file, collected while it is read."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from levetid.findings.finding import PLACES_SHOWN, ROWS_KEPT, Finding, Place, Severity
from levetid.sources.schemas import LINE


@dataclass(frozen=True)
class Problem:
    """`{source}` in the texts stands for the source's key in the settings. They never quote a person's cell."""

    check: str
    text: str
    remedy: str = ""
    severity: Severity = "error"


class UnreadableError(Exception):
    """A file or sheet cannot be read any further."""

    def __init__(self, check: str, text: str, remedy: str = "", line: int | None = None) -> None:
        super().__init__(text)
        self.problem = Problem(check, text, remedy)
        self.line = line


def too_large(what: str, limit: int, line: int | None = None) -> UnreadableError:
    return UnreadableError(
        "limits", f"The limit of {limit:,} {what} is passed.", "Check that this is the right file, and whole.", line
    )


@dataclass
class _Tally:
    count: int = 0
    places: list[Place] = field(default_factory=list)
    rows: list[pl.DataFrame] = field(default_factory=list)


def _check(problem: Problem, column: str | None) -> str:
    return f"{problem.check}_{column}" if column else problem.check


class Faults:
    """One finding for each problem and column, however many files and rows have it."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._tallies: dict[tuple[Problem, str | None], _Tally] = {}

    def add(self, problem: Problem, *places: Place, column: str | None = None) -> None:
        tally = self._tallies.setdefault((problem, column), _Tally())
        tally.count += len(places)
        tally.places += places

    def add_error(self, error: UnreadableError, file: str) -> None:
        self.add(error.problem, Place(file, error.line))

    def add_rows(self, problem: Problem, file: str, rows: pl.DataFrame, column: str | None = None) -> None:
        """`rows` has LINE and the cells to show to the user in the fund folder."""
        if rows.is_empty():
            return
        tally = self._tallies.setdefault((problem, column), _Tally())
        tally.places += [Place(file, line) for line in rows[LINE].head(max(PLACES_SHOWN - len(tally.places), 0))]
        if tally.count < ROWS_KEPT:
            kept = rows.head(ROWS_KEPT - tally.count)
            tally.rows.append(kept.select(pl.lit(file).alias("file"), pl.col(LINE).alias("line"), pl.exclude(LINE)))
        tally.count += rows.height

    def findings(self, after: "Faults | None" = None) -> tuple[Finding, ...]:
        """Each has a `check` of its own, since that is its key among the published validations.

        `after` are faults of the same source, whose findings go before these.
        """
        key, findings = f"sources.{self._source}", []
        seen = Counter(_check(*pair) for pair in (after._tallies if after else ()))
        for (problem, column), tally in self._tallies.items():
            check = _check(problem, column)
            seen[check] += 1
            findings.append(
                Finding(
                    self._source,
                    check if seen[check] == 1 else f"{check}_{seen[check]}",
                    problem.severity,
                    tally.count,
                    problem.text.replace("{source}", key),
                    problem.remedy.replace("{source}", key),
                    column,
                    tuple(tally.places[:PLACES_SHOWN]),
                    pl.concat(tally.rows, how="diagonal_relaxed") if tally.rows else None,
                )
            )
        return tuple(findings)
