"""Writes a run's documents from its manifest and published tables."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from levetid.reports import outlines
from levetid.reports.disclosure import disclosed
from levetid.reports.findings import alerts
from levetid.reports.formats.html import write_html
from levetid.reports.formats.png import draw
from levetid.reports.formats.word import write_word
from levetid.reports.formats.workbook import write_workbook


def write_documents(manifest: Mapping[str, Any], tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    """`report.html` and `tables.xlsx`, and for an annual run `filing.docx`."""
    run = disclosed(manifest, tables)
    report, created = outlines.report(run), datetime.datetime.fromisoformat(run.get("created")).replace(tzinfo=None)
    folder.mkdir(parents=True, exist_ok=True)
    write_html(report, folder / "report.html")
    write_workbook(run, report, alerts(run), created, folder / "tables.xlsx")
    if run.get("flow") == "annual":
        write_word(outlines.filing(run, report), created, folder / "filing.docx")


def key_charts(manifest: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    """The charts that best sum the run up, as PNG."""
    return {name: draw(chart) for name, chart in outlines.key_charts(disclosed(manifest, tables)).items()}
