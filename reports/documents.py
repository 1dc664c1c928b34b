"""Writes a run's documents from its record and published tables."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from levetid.reports import outlines, package
from levetid.reports.background import Background
from levetid.reports.disclosure import disclosed
from levetid.reports.findings import alerts
from levetid.reports.formats.html import as_html
from levetid.reports.formats.png import draw
from levetid.reports.formats.workbook import write_workbook
from levetid.store.record import Record


def write_documents(
    record: Record, tables: Mapping[str, pl.DataFrame], folder: Path, background: Background | None = None
) -> None:
    """`report.html` and `tables.xlsx`, and for an annual run the filing package."""
    run = disclosed(record, tables, background=background)
    report, created = outlines.report(run), run.record.created.replace(tzinfo=None)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.html").write_text(as_html(report), encoding="utf-8")
    write_workbook(run, report, alerts(run), created, folder / "tables.xlsx")
    if run.record.flow == "annual":
        for name, content in package.files(run).items():
            (folder / name).write_bytes(content)


def key_charts(record: Record, tables: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    """The charts that best sum the run up, as PNG."""
    return {name: draw(chart) for name, chart in outlines.key_charts(disclosed(record, tables)).items()}
