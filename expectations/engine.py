"""Great Expectations (GX), connected to a DuckDB database that is already open."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# GX reads this when it is imported.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

import duckdb
import duckdb_engine
import great_expectations as gx
import sqlalchemy
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.datasource.fluent import SQLDatasource
from great_expectations.expectations import ExpectColumnSumToBeBetween
from sqlalchemy.engine.cursor import FullyBufferedCursorFetchStrategy

# GX keeps one current context for the whole process.
_ONE_CONTEXT = threading.Lock()


@dataclass(frozen=True)
class Verdict:
    success: bool
    observed: Any


def _buffer_rows(_: Any, cursor: Any, __: Any, ___: Any, context: Any, ____: Any) -> None:
    """GX fetches after a rollback, by which time DuckDB has dropped the result."""
    if cursor.description:
        context.cursor_fetch_strategy = FullyBufferedCursorFetchStrategy(cursor, cursor.description, cursor.fetchall())


@contextmanager
def _datasource(connection: duckdb.DuckDBPyConnection) -> Iterator[SQLDatasource]:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    with _ONE_CONTEXT:
        source = gx.get_context(mode="ephemeral", project_config=config).data_sources.add_sql(
            SQLDatasource(
                name="warehouse",
                connection_string="duckdb:///:memory:",
                kwargs={"creator": lambda: duckdb_engine.ConnectionWrapper(connection.cursor())},
            )
        )
        engine = source.get_execution_engine().engine
        sqlalchemy.event.listen(engine, "after_cursor_execute", _buffer_rows)
        try:
            yield source
        finally:
            source.get_execution_engine().close()
            engine.dispose()
            source.get_engine().dispose()


def expect_zero_sums(connection: duckdb.DuckDBPyConnection, table: str, columns: Sequence[str]) -> dict[str, Verdict]:
    """Run the suite that expects each of these columns of a table to sum to zero."""
    with _datasource(connection) as source:
        suite = gx.ExpectationSuite(table, [ExpectColumnSumToBeBetween(column=name, max_value=0) for name in columns])
        asset = source.add_query_asset(table, f"select * from {table}")
        results = asset.add_batch_definition_whole_table(table).get_batch().validate(suite).results
    verdicts = {}
    for result in results:
        assert result.expectation_config is not None
        column = result.expectation_config.kwargs["column"]
        # To GX an expectation that crashed has simply failed.
        if "observed_value" not in result.result:
            raise RuntimeError(f"The expectation on {column} could not be run: {result.exception_info}")
        verdicts[column] = Verdict(bool(result.success), result.result["observed_value"])
    return verdicts
