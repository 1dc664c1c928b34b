"""A command's table, on standard output or in a file."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from levetid.app.cli.common import say
from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store

if TYPE_CHECKING:
    import polars as pl

excel_option = click.option(
    "--for-excel", is_flag=True, help="CSV that Excel opens right, in the language of the reports."
)


def _language(store: Store) -> str:
    """Today's, or where the settings are gone, the latest run's."""
    from levetid.settings import loading
    from levetid.store import runs

    try:
        return loading.load(store.fund).report.language
    except RefusalError:
        return runs.find(store, "latest").record.settings.report.language


def deliver(store: Store, frame: pl.DataFrame, output: Path | None, *, personal: bool, for_excel: bool) -> None:
    from levetid.store import exporting

    language = _language(store) if for_excel else None
    if output:
        exporting.write_file(store, frame, output, personal=personal, excel_language=language)
        say(f"Wrote {len(frame):,} rows to {output}")
    else:
        sys.stdout.buffer.writelines(exporting.as_csv(frame, language))
        sys.stdout.flush()
    plain = not for_excel and (output is None or output.suffix.lower() == ".csv")
    if plain and exporting.has_formula_like_text(frame):
        say("Some text starts like a formula, which Excel would run. Add --for-excel, or write .xlsx.")
