"""The checks' messages in a document's language."""

from collections.abc import Mapping

import polars as pl


def in_language(tables: Mapping[str, pl.DataFrame], language: str) -> Mapping[str, pl.DataFrame]:
    """`validations` is left with one `message`. A run stored without `message_da` has only the English."""
    checks = tables.get("validations")
    if checks is None or "message_da" not in checks:
        return tables
    if language == "da":
        checks = checks.with_columns(message=pl.coalesce("message_da", "message"))
    return {**tables, "validations": checks.drop("message_da")}
