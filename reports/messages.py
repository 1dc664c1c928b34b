"""The checks' messages in a document's language."""

from collections.abc import Mapping

import polars as pl


def in_language(tables: Mapping[str, pl.DataFrame], language: str) -> Mapping[str, pl.DataFrame]:
    """`message` in `validations` takes the language. A run stored without `message_da` has only the English."""
    checks = tables.get("validations")
    if language != "da" or checks is None or "message_da" not in checks:
        return tables
    return {**tables, "validations": checks.with_columns(message=pl.coalesce("message_da", "message"))}
