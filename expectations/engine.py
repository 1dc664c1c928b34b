"""Great Expectations (GX), connected to a run's warehouse."""

import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

# GX reads this when it is imported.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

import duckdb_engine
import great_expectations as gx
import sqlalchemy
from great_expectations.core import ExpectationValidationResult as Result
from great_expectations.core import id_dict
from great_expectations.data_context import AbstractDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.datasource.fluent import SQLDatasource
from great_expectations.datasource.fluent.interfaces import Batch
from great_expectations.expectations import Expectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from sqlalchemy.engine.cursor import FullyBufferedCursorFetchStrategy

from levetid.sql.warehouse import Warehouse

__all__ = ["COUNTS", "VERSION", "Engine", "Expectation", "Result", "connected", "crash", "expectation"]

VERSION = gx.__version__
# The result format that has how many rows fail, and none of their values.
COUNTS = {"result_format": "BASIC", "partial_unexpected_count": 0}

# GX keeps one current context for the whole process.
_ONE_CONTEXT = threading.Lock()


def expectation(kind: str, arguments: Mapping[str, object], **about: Any) -> Expectation:
    """`about` is its description, severity, notes and meta."""
    return ExpectationConfiguration(type=kind, kwargs=dict(arguments), **about).to_domain_obj()


def crash(result: Result) -> str | None:
    """Why an expectation could not be run. To GX it has simply failed."""
    told = result.exception_info or {}
    for one in [told] if "raised_exception" in told else told.values():
        if one["raised_exception"]:
            return str(one["exception_message"])
    return None


def _buffer_rows(_: Any, cursor: Any, __: Any, ___: Any, context: Any, ____: Any) -> None:
    """GX fetches after a rollback, by which time DuckDB has dropped the result."""
    if cursor.description:
        context.cursor_fetch_strategy = FullyBufferedCursorFetchStrategy(cursor, cursor.description, cursor.fetchall())


class _Session(duckdb_engine.ConnectionWrapper):
    """One DuckDB session serves all of GX's connections, since variables belong to a session."""

    def close(self) -> None:
        """Whoever opened the session closes it."""


class Engine:
    """Each expectation needs a `name` of its own in its meta. Results come in the order of the expectations."""

    def __init__(self, warehouse: Warehouse, context: AbstractDataContext) -> None:
        self._warehouse, self._context = warehouse, context
        self._session = warehouse.connection.cursor()
        self._variables: dict[str, object] = {}
        self._batches, self._rows = 0, ""
        self._source = context.data_sources.add_sql(
            SQLDatasource(
                name="warehouse",
                connection_string="duckdb:///:memory:",
                kwargs={"creator": lambda: _Session(self._session)},
            )
        )
        engine = self._source.get_execution_engine().engine
        sqlalchemy.event.listen(engine, "before_cursor_execute", self._columns_only, retval=True)
        sqlalchemy.event.listen(engine, "after_cursor_execute", _buffer_rows)

    def _columns_only(self, _: Any, __: Any, statement: str, values: Any, ___: Any, ____: Any) -> tuple[str, Any]:
        """GX learns a batch's columns by running its whole query, which would fetch every row."""
        return f"{statement} limit 0" if statement == self._rows else statement, values

    def close(self) -> None:
        self._source.get_execution_engine().close()
        self._source.get_execution_engine().engine.dispose()
        self._source.get_engine().dispose()
        self._session.close()

    def in_sql(self, rows: str, expectations: Sequence[Expectation], form: dict[str, Any]) -> list[Result]:
        """Judge the rows of a query, in the result format `form`."""
        for name, value in self._warehouse.variables.items():
            if value != self._variables.get(name):
                self._session.execute(f"set variable {name} = $value", {"value": value})
        self._variables = dict(self._warehouse.variables)
        self._rows = rows
        asset = self._source.add_query_asset(self._new_name(), rows)
        return _validate(asset.add_batch_definition_whole_table("whole").get_batch(), expectations, form)

    def in_pandas(self, rows: str, expectations: Sequence[Expectation], form: dict[str, Any]) -> list[Result]:
        """Several times slower, for the expectations that GX cannot make in DuckDB's SQL."""
        frame = self._warehouse.connection.sql(rows).df()
        asset = self._context.data_sources.add_pandas(self._new_name()).add_dataframe_asset("rows")
        batch = asset.add_batch_definition_whole_dataframe("whole").get_batch({"dataframe": frame})
        return _validate(batch, expectations, form)

    def _new_name(self) -> str:
        self._batches += 1
        return f"batch_{self._batches}"


@contextmanager
def _remembering_configurations() -> Iterator[None]:
    """GX builds an expectation's configuration anew at each of some 65 looks, which is nearly half of its time.

    No expectation changes while it is validated, so for that long each is built once.
    """
    build: property = Expectation.__dict__["configuration"]
    built: dict[int, tuple[Expectation, ExpectationConfiguration]] = {}

    def remembered(one: Expectation) -> ExpectationConfiguration:
        if id(one) not in built:
            built[id(one)] = one, build.__get__(one)
        return built[id(one)][1]

    Expectation.configuration = property(remembered)  # type: ignore[assignment, method-assign]
    try:
        yield
    finally:
        Expectation.configuration = build  # type: ignore[assignment, method-assign]


def _is_json(value: object) -> bool:
    if isinstance(value, dict):
        return all(type(name) is str and _is_json(part) for name, part in value.items())
    if type(value) is list:
        return all(map(_is_json, value))
    return value is None or type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value))


@contextmanager
def _sparing_conversions() -> Iterator[None]:
    """GX names each of thousands of metrics by its arguments as JSON, and takes long to find that they are so."""
    convert = id_dict.convert_to_json_serializable
    id_dict.convert_to_json_serializable = lambda data: data if _is_json(data) else convert(data)  # type: ignore[assignment]
    try:
        yield
    finally:
        id_dict.convert_to_json_serializable = convert


def _validate(batch: Batch, expectations: Sequence[Expectation], form: dict[str, Any]) -> list[Result]:
    with _remembering_configurations(), _sparing_conversions():
        results = batch.validate(gx.ExpectationSuite("suite", list(expectations)), result_format=form).results
    by_name = {one.expectation_config.meta["name"]: one for one in results if one.expectation_config}
    return [by_name[one.meta["name"]] for one in expectations]  # type: ignore[index]


@contextmanager
def connected(warehouse: Warehouse) -> Iterator[Engine]:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    with _ONE_CONTEXT:
        engine = Engine(warehouse, gx.get_context(mode="ephemeral", project_config=config))
        try:
            yield engine
        finally:
            engine.close()
