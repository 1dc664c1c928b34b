"""The arguments and the output that commands share."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from levetid.store.layout import Store

if TYPE_CHECKING:
    import polars as pl

PATH = click.Path(path_type=Path, readable=False)

fund_option = click.option("--fund", type=PATH, default=".", metavar="DIR", help="The fund folder. Default: this one.")
note_option = click.option("--note", default="", help="Why; it is kept on record.")
output_option = click.option("--output", "-o", type=PATH, help="A .csv, .xlsx or .parquet file to write.")


class _Day(click.ParamType):
    name = "date"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> datetime.date:
        try:
            return datetime.date.fromisoformat(value)
        except ValueError:
            self.fail("write it as 2025-12-31", param, ctx)


def date_option(name: str, help_text: str, *, required: bool = True) -> Any:
    return click.option(name, type=_Day(), required=required, help=help_text)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """One line that changes on a terminal, and that grows elsewhere."""
    if not sys.stderr.isatty():
        print(f"{title}:", end="", file=sys.stderr)
        try:
            yield lambda stage: print(f" {stage}.", end="", file=sys.stderr, flush=True)
        finally:
            say("")
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(title)) as status:
        yield lambda stage: status.update(Text(f"{title}: {stage}"))


def deliver(store: Store, frame: pl.DataFrame, output: Path | None, *, personal: bool) -> None:
    """To a file, or else as CSV on standard output."""
    from levetid.store import exporting

    if output:
        exporting.write_file(store, frame, output, personal=personal)
        say(f"Wrote {len(frame):,} rows to {output}")
    else:
        flat = exporting.flattened(frame)
        for first in range(0, max(len(flat), 1), 100_000):
            sys.stdout.buffer.write(flat.slice(first, 100_000).write_csv(include_header=first == 0).encode())
        sys.stdout.flush()
    if (output is None or output.suffix.lower() == ".csv") and exporting.has_formula_like_text(frame):
        say("Some text starts like a formula, which Excel would run from a CSV file. For Excel, write .xlsx.")
