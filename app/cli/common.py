"""The arguments and the output that commands share."""

import datetime
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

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
    """One line that changes on a terminal, and elsewhere a line for each step."""
    if not sys.stderr.isatty():
        yield lambda stage: say(f"{title}: {stage}")
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(title)) as status:
        yield lambda stage: status.update(Text(f"{title}: {stage}"))
