"""What a suite is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from levetid.findings.finding import Severity
from levetid.sources.schemas import FILE, LINE, SCHEMAS


@dataclass(frozen=True)
class Check:
    """A row is at fault when the SQL condition `fault` is true; null counts as false.

    `{details}` in `problem` stands for the offending rows' column `detail`, which only impersonal rows may have.
    """

    severity: Severity
    name: str
    column: str | None
    fault: str
    problem: str
    remedy: str = ""


@dataclass(frozen=True)
class Probe:
    """Checks made in one pass over `rows`, a view or a query. `kept` are the columns saved of an offending row."""

    rows: str
    kept: tuple[str, ...]
    checks: tuple[Check, ...]


def error(name: str, column: str | None, fault: str, problem: str, remedy: str) -> Check:
    return Check("error", name, column, fault, problem, remedy)


def warning(name: str, column: str | None, fault: str, problem: str, remedy: str) -> Check:
    return Check("warning", name, column, fault, problem, remedy)


def info(name: str, column: str | None, fault: str, problem: str) -> Check:
    return Check("info", name, column, fault, problem)


@cache
def query(name: str) -> str:
    """The query in suites/`name`.sql, ready to select from."""
    return f"(\n{files('levetid.expectations.suites').joinpath(f'{name}.sql').read_text(encoding='utf-8')})"


def on_rows(rows: str, schema: str, checks: Iterable[Check]) -> Probe:
    """Checks on rows that have the columns of a source."""
    return Probe(rows, (FILE, LINE, *SCHEMAS[schema].columns), tuple(checks))


def on_summary(rows: str, *checks: Check) -> Probe:
    """Checks on rows that stand for no one line, such as years, and say in `detail` what they are."""
    return Probe(rows, ("detail",), checks)


def named_but_absent(name: str, names: str, source: str, column: str, problem: str) -> Probe:
    """An error for each of the SQL list `names`, from the settings, that no row of `source` has in `column`."""
    absent = f"(select unnest({names}) as detail except select {column} from {source})"
    return on_summary(absent, error(name, column, "true", problem, "Check the spelling."))


def cell_checks(schema: str) -> list[Check]:
    """What every source must meet: required cells are filled, codes are known and numbers are finite."""
    checks = [
        error(f"missing_{name}", name, f"{name} is null", "The cell is empty.", "Fill it in, or remove the row.")
        for name in SCHEMAS[schema].required
    ]
    for name, kind in SCHEMAS[schema].columns.items():
        if kind == "code":
            problem = f"The {name.replace('_', ' ')} is none of {', '.join(SCHEMAS[schema].codes[name])}."
            remedy = f"Correct it, or map the code under codes.{name} in the source's settings."
            checks.append(
                error(f"unknown_{name}", name, f"{name} not in {SCHEMAS[schema].codes[name]}", problem, remedy)
            )
        elif kind == "number":
            problem = "The number is NaN or infinite."
            checks.append(error(f"non_finite_{name}", name, f"not isfinite({name})", problem, "Correct it."))
    return checks


def not_negative(*columns: str) -> list[Check]:
    remedy = "Correct it, or remove the row."
    return [error(f"negative_{name}", name, f"{name} < 0", "The number is negative.", remedy) for name in columns]
