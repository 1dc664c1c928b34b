"""What a suite is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from levetid.expectations import rules
from levetid.findings.finding import Severity
from levetid.findings.text import Text
from levetid.sources.schemas import FILE, LINE, SCHEMAS

_EMPTY = (
    Text("The cell is empty.", "Cellen er tom."),
    Text(
        "Fill it in. Remove the row only if it does not belong.",
        "Udfyld den. Fjern kun rækken, hvis den ikke hører til.",
    ),
)
_UNKNOWN = (
    Text("The {words} is none of {codes}.", "Koden er ingen af {codes}."),
    Text(
        "Correct it, or map the code under codes.{name} in the source's settings.",
        "Ret den, eller oversæt koden under codes.{name} i kildens indstillinger.",
    ),
)
_NOT_FINITE = Text("The number is NaN or infinite.", "Tallet er NaN eller uendeligt."), Text("Correct it.", "Ret det.")
_NEGATIVE = (
    Text("The number is negative.", "Tallet er negativt."),
    Text(
        "Correct it. If it corrects another row, give their net amount in one row.",
        "Ret det. Er det en korrektion til en anden række, angives nettobeløbet i én række.",
    ),
)


@dataclass(frozen=True)
class Check:
    """A row is at fault when the SQL condition `fault` is true; null counts as false.

    A fault from `rules` becomes an expectation of Great Expectations' own type, and any other a query.

    `{details}` in `problem` stands for the offending rows' column `detail`, which only impersonal rows may have.
    A warning or a note can reach a document, so its `problem` and `remedy` are each a Text.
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
    checks = [error(f"missing_{name}", name, rules.empty(name), *_EMPTY) for name in SCHEMAS[schema].required]
    for name, kind in SCHEMAS[schema].columns.items():
        if kind == "code":
            codes = SCHEMAS[schema].codes[name]
            values = {"name": name, "words": name.replace("_", " "), "codes": ", ".join(codes)}
            words = (text.format(**values) for text in _UNKNOWN)
            checks.append(error(f"unknown_{name}", name, rules.none_of(name, codes), *words))
        elif kind == "number":
            checks.append(error(f"non_finite_{name}", name, rules.not_finite(name), *_NOT_FINITE))
    return checks


def not_negative(*columns: str) -> list[Check]:
    return [error(f"negative_{name}", name, rules.outside(name, 0), *_NEGATIVE) for name in columns]
