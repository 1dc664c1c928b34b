"""A fund's own suite, as Great Expectations (GX) writes it, run on a source's typed rows."""

import contextlib
import io
import json
import logging
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import duckdb
import polars as pl

from levetid.expectations import engine
from levetid.expectations.built_in import located
from levetid.expectations.engine import Engine, Expectation, Result
from levetid.findings.finding import ROWS_KEPT, Finding, Place, Severity
from levetid.findings.refusal import RefusalError
from levetid.findings.text import Text
from levetid.sources.reading.result import InputFile, Reading
from levetid.sources.schemas import FILE, LINE, SCHEMAS
from levetid.sql.warehouse import Warehouse

_SEVERITIES: dict[str, Severity] = {"critical": "error", "warning": "warning", "info": "info"}
_COLUMN_KEYS = ("column", "column_A", "column_B", "column_list")
_QUERY_KEYS = ("unexpected_rows_query", "base_query", "comparison_query")
# GX cannot make these in DuckDB's SQL, and does not always say so.
_NEEDS_PANDAS = re.compile(r"regex|_type|strftime|dateutil|json|creasing")
_LINES = {"result_format": "COMPLETE", "unexpected_index_column_names": [FILE, LINE]}

_UNMET = Text("The fund's own expectation is not met: {what}.", "Selskabets egen kontrol er ikke opfyldt: {what}.")
_CORRECT = Text("Correct the data, or the expectation in {file}.", "Ret data eller kontrollen i {file}.")
_CRASHED = Text("The fund's own expectation could not be run: {what}.", "Selskabets egen kontrol fejlede: {what}.")
_MEND = Text(
    "Correct it in {file}. Great Expectations' reason is with the offending rows.",
    "Ret den i {file}. Årsagen ifølge Great Expectations står ved de berørte rækker.",
)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """GX prints advice, and logs the errors of the database, which may quote a cell."""
    logger = logging.getLogger("great_expectations")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _columns(arguments: dict[str, Any]) -> list[str]:
    named = [arguments[key] for key in _COLUMN_KEYS if arguments.get(key)]
    return [str(name) for one in named for name in (one if isinstance(one, list | tuple) else [one])]


def _is_one_select(query: str) -> bool:
    try:
        statements = duckdb.extract_statements(query.replace("{batch}", "batch").replace("{{", "{").replace("}}", "}"))
    except duckdb.Error:
        return False
    return [statement.type for statement in statements] == [duckdb.StatementType.SELECT]


def _parsed(given: object, reading: Reading, taken: Counter[str]) -> Expectation:
    """Raises a ValueError that says what is wrong with the entry."""
    if not (isinstance(given, dict) and isinstance(arguments := given.get("kwargs"), dict)):
        raise ValueError("It needs a type and kwargs.")
    kind, meta = str(given.get("type") or given.get("expectation_type")), given.get("meta") or {}
    known = SCHEMAS[reading.schema].columns
    if unknown := [name for name in _columns(arguments) if name not in known]:
        raise ValueError(f"The source has no column {unknown[0]}. Use levetid's names: {', '.join(known)}.")
    if not all(_is_one_select(str(arguments[key])) for key in _QUERY_KEYS if key in arguments):
        raise ValueError("Its query must be one SELECT in DuckDB's SQL.")
    if "$PARAMETER" in json.dumps(arguments):
        raise ValueError("A run has no suite parameters. Write the value in place of $PARAMETER.")
    if not isinstance(meta, dict):
        raise ValueError("Its meta must be an object.")
    name = f"own_{meta.get('name') or '_'.join([kind, *_columns(arguments)])}"
    taken[name] += 1
    about = {key: given[key] for key in ("description", "severity", "notes") if given.get(key)}
    about["meta"] = meta | {"name": name if taken[name] == 1 else f"{name}_{taken[name]}"}
    # The gate says what a result may hold, and which rows are judged.
    ours = ("result_format", "catch_exceptions", "batch_id")
    try:
        return engine.expectation(kind, {key: value for key, value in arguments.items() if key not in ours}, **about)
    except Exception as error:
        raise ValueError(f"Great Expectations does not accept it: {' '.join(str(error).split())}") from None


def load(file: InputFile, reading: Reading) -> list[Expectation]:
    """A file that is no suite, or has an expectation that cannot apply to the source, is refused."""
    where = f"{file.name}, which checks.suites.{reading.source} names"
    try:
        suite = json.loads(file.path.read_bytes())
    except json.JSONDecodeError as error:
        raise RefusalError(f"{where}, line {error.lineno}: this is not JSON. {error.msg}.") from None
    except (UnicodeDecodeError, RecursionError):
        raise RefusalError(f"{where}: this is not JSON in UTF-8. Save it as that.") from None
    if not (isinstance(suite, dict) and isinstance(suite.get("expectations"), list) and suite["expectations"]):
        raise RefusalError(f"{where}: there is no list of expectations. Give a suite as Great Expectations writes it.")
    expectations, taken = [], Counter[str]()
    for number, given in enumerate(suite["expectations"], 1):
        try:
            with _quietly():
                expectations.append(_parsed(given, reading, taken))
        except ValueError as error:
            raise RefusalError(f"{where}, expectation {number}: {error}") from None
    return expectations


def _in_pandas(gx: Engine, view: str, one: Expectation) -> Result:
    """Only the columns that it names are fetched, unless it has a condition on others."""
    arguments = one.configuration.kwargs
    columns = [] if arguments.get("row_condition") else _columns(arguments)
    listed = ", ".join([FILE, LINE, *dict.fromkeys(columns)]) if columns else "*"
    return gx.in_pandas(f"select {listed} from {view} order by {FILE}, {LINE}", [one], _LINES)[0]


def _lacks_lines(result: Result) -> bool:
    listed = result.result.get("unexpected_index_list") or [{}]
    return bool(not result.success and result.result.get("unexpected_count")) and LINE not in listed[0]


def _judged(gx: Engine, view: str, expectations: Sequence[Expectation]) -> list[Result]:
    """Those that fail are made again for their lines, and those that SQL cannot make are made in pandas."""
    whole, bare = f"select * from {view}", f"select * exclude ({FILE}, {LINE}) from {view}"
    by_batch: dict[str, list[Expectation]] = {}
    for one in expectations:
        if not _NEEDS_PANDAS.search(one.expectation_type):
            by_batch.setdefault(bare if "_table_column" in one.expectation_type else whole, []).append(one)
    first = {
        id(one): result
        for rows, some in by_batch.items()
        for one, result in zip(some, gx.in_sql(rows, some, engine.COUNTS), strict=True)
    }
    results = []
    for one in expectations:
        result = first.get(id(one))
        # One that crashes takes along those that GX had put in the same query, so each is made again alone.
        if result is not None and not result.success and "_table_column" not in one.expectation_type:
            result = gx.in_sql(whole, [one], _LINES)[0]
        is_query = any(key in one.configuration.kwargs for key in _QUERY_KEYS)
        if result is None or (not is_query and (engine.crash(result) or _lacks_lines(result))):
            result = _in_pandas(gx, view, one)
        results.append(result)
    return results


def _offending(warehouse: Warehouse, view: str, told: dict[str, Any]) -> pl.DataFrame:
    """The rows that GX names by line; or else what it has to show, such as the value that it observed."""
    listed = told.get("unexpected_index_list") or (told.get("details") or {}).get("unexpected_rows") or []
    listed = [row for row in listed[:ROWS_KEPT] if isinstance(row, dict)]
    if listed and {FILE, LINE} <= listed[0].keys():
        lines = pl.DataFrame([(row[FILE], row[LINE]) for row in listed], [FILE, LINE], orient="row")
        warehouse.put("unexpected", lines)
        return warehouse.query(f"from {view} semi join unexpected using ({FILE}, {LINE}) order by {FILE}, {LINE}")
    listed = listed or [{"observed_value": told.get("observed_value")}]
    return pl.DataFrame([{str(name): str(value) for name, value in row.items()} for row in listed])


def _finding(warehouse: Warehouse, reading: Reading, file: str, one: Expectation, result: Result) -> Finding:
    meta, columns = one.meta or {}, _columns(one.configuration.kwargs)
    said = str(one.description or one.expectation_type).rstrip(".")
    what = Text(said, str(meta.get("description_da") or said).rstrip("."))
    about = reading.source, meta["name"]
    column = columns[0] if len(columns) == 1 else None
    if reason := engine.crash(result):
        rows, _ = located(pl.DataFrame({"reason": [reason]}), ())
        words = _CRASHED.format(what=what), _MEND.format(file=file)
        return Finding(*about, "error", 1, *words, column, (Place(file),), rows)
    severity, words = _SEVERITIES[one.severity.value], (_UNMET.format(what=what), _CORRECT.format(file=file))
    if result.success:
        return Finding(*about, severity, 0, *words, column)
    is_query = one.expectation_type == "unexpected_rows_expectation"
    count = result.result.get("observed_value" if is_query else "unexpected_count") or 1
    rows, places = located(_offending(warehouse, warehouse.view(reading.source), result.result), reading.files)
    return Finding(*about, severity, int(count), *words, column, places, rows)


def validate(gx: Engine, warehouse: Warehouse, reading: Reading, file: InputFile) -> tuple[list[Finding], list[Result]]:
    """A finding and a result for each expectation in the file."""
    expectations = load(file, reading)
    with _quietly():
        results = _judged(gx, warehouse.view(reading.source), expectations)
    pairs = zip(expectations, results, strict=True)
    return [_finding(warehouse, reading, file.name, one, result) for one, result in pairs], results
