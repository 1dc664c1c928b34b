"""What the Prefect UI shows of a run. None of it is a cell of a person's row."""

import base64
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from uuid import UUID

import polars as pl
from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.client.orchestration import get_client
from prefect.runtime import flow_run

from levetid.flows.served import pages_url
from levetid.flows.steps import summary
from levetid.reports.language import Language
from levetid.reports.run import TableRow
from levetid.store.layout import REPORT
from levetid.store.runs import Run

_SAY = Language("en")
# A column has the decimals of the first size that its largest number reaches.
_DECIMALS = ((1e4, 0), (100, 1), (10, 2), (0.01, 4), (0, 8))
_HIGH_ID = UUID("c" + "0" * 31)
_DRAWS = 30


def _as_text(line: str) -> str:
    """Markdown and HTML in a fund's or group's name stay text."""
    return re.sub(r"([\\`*_\[\]<>&#|~!])", r"\\\1", line)


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {_as_text(line.strip().removeprefix('- '))}" for line in lines)


def _written(column: str, values: Sequence[object]) -> list[str]:
    largest = max((abs(value) for value in values if isinstance(value, int | float)), default=0)
    decimals = next(places for size, places in _DECIMALS if largest >= size) if largest else 0

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return _SAY.p_value(value) if column == "p_value" else _SAY.number(value, decimals)
        if isinstance(value, int) and not column.endswith("year"):
            return _SAY.number(value)
        return "" if value is None else str(value)

    return list(map(cell, values))


def formatted(rows: Sequence[TableRow]) -> list[dict[str, str]]:
    """The UI shows a number as JavaScript would write it, so each is sent as text."""
    columns = {name: _written(name, [row[name] for row in rows]) for name in (rows[0] if rows else ())}
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _placed(create: Callable[[], object], fits: Callable[[UUID], bool]) -> UUID:
    """The UI sorts artifacts by their ids, which the server draws at random. One that lands wrong is made again."""
    for _ in range(_DRAWS):
        if fits(made := UUID(str(create()))):
            return made
        with get_client(sync_client=True) as client:
            client.delete_artifact(made)
    return UUID(str(create()))


def _result(run: Run) -> tuple[str, str]:
    """The first artifact's text, and the description on its card."""
    heading, *said = (line for line in summary.lines(run) if not line.startswith("Report: "))
    where = f"Open its report with `levetid open {run.id}`, or start `levetid serve` for the fund's pages."
    if pages := pages_url():
        own = f"{pages}/runs/{run.id}"
        links = {"Read the report": f"{own}/{REPORT}", "Documents, tables and next steps": own, "The fund": pages}
        where = " · ".join(f"[{text}]({address})" for text, address in links.items())
    text = f"## {_as_text(heading)}\n\n{where}\n\n{_bullets(said)}"
    return text, f"**Run {run.id}.** Start here.\n\nThe result, and links to its pages."


def announce() -> None:
    """The top of the log is the one place where a link opens at once. One on an artifact's card only opens the card."""
    if pages := pages_url():
        get_run_logger().info("The report, once the run has finished: %s/runs/%s/%s", pages, flow_run.id, REPORT)


def show(run: Run) -> None:
    from levetid.reports import digest, documents

    if pages := pages_url():
        get_run_logger().info("Read the report of run %s: %s/runs/%s/%s", run.id, pages, run.id, REPORT)
    text, about = _result(run)
    first = _placed(partial(create_markdown_artifact, text, f"{run.flow}-summary", about), _HIGH_ID.__lt__)

    tables = summary.aggregate_tables(run)
    failed_first = tables["validations"].drop("message_da").sort(pl.col("failed_rows") == 0, maintain_order=True)
    for name, rows in ({"validations": failed_first.to_dicts()} | digest.key_tables(run.record, tables)).items():
        about = f"{_SAY.term('sheet', name.replace('-', '_'))}."
        _placed(partial(create_table_artifact, formatted(rows), f"{run.flow}-{name}", about), first.__gt__)
    for name, picture in documents.key_charts(run.record, tables).items():
        # As Markdown, since the UI prints an image artifact's whole address under it.
        about = _SAY.term("page.chart", name.replace("-", "_"))
        image = f"![{about}](data:image/png;base64,{base64.b64encode(picture).decode()})"
        _placed(partial(create_markdown_artifact, image, f"{run.flow}-{name}-chart", f"Chart: {about}."), first.__gt__)


def show_refusal(flow: str, message: str) -> None:
    link = ""
    if pages := pages_url():
        address = f"{pages}/progress/{flow_run.id}"
        get_run_logger().info("See the faults, and any offending rows: %s", address)
        link = f"[See the faults, and any offending rows]({address})\n\n"
    text = f"## Nothing was published\n\n{link}{_bullets(message.splitlines())}"
    create_markdown_artifact(text, f"{flow}-refusal", "Why the run was refused, and what to do about it.")
