"""What the Prefect UI shows of a run. None of it is a cell of a person's row."""

import base64
import re

import polars as pl
from prefect.artifacts import create_image_artifact, create_markdown_artifact, create_table_artifact

from levetid.flows.steps import summary
from levetid.store.runs import Run


def _as_text(line: str) -> str:
    """Markdown and HTML in a fund's or group's name stay text."""
    return re.sub(r"([\\`*_\[\]<>&#|~!])", r"\\\1", line)


def show(run: Run) -> None:
    from levetid.reports import digest, documents

    tables = summary.aggregate_tables(run)
    lines = "\n".join(f"- {_as_text(line.strip())}" for line in summary.lines(run))
    create_markdown_artifact(lines, key=f"{run.flow}-summary")
    failed_first = tables["validations"].sort(pl.col("failed_rows") == 0, maintain_order=True)
    for name, rows in ({"validations": failed_first.to_dicts()} | digest.key_tables(run.record, tables)).items():
        create_table_artifact(rows, key=f"{run.flow}-{name}")
    for name, picture in documents.key_charts(run.record, tables).items():
        create_image_artifact(
            f"data:image/png;base64,{base64.b64encode(picture).decode()}", key=f"{run.flow}-{name}-chart"
        )


def show_refusal(flow: str, message: str) -> None:
    lines = "\n".join(f"- {_as_text(line.removeprefix('- '))}" for line in message.splitlines())
    create_markdown_artifact(lines, key=f"{flow}-refusal")
