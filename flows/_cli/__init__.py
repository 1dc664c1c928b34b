"""The command line. Each command imports what it needs when it runs, so that the quick ones start at once."""

import os
import sys

import typer

from levetid.flows._cli import keeping, reading, running
from levetid.sources._findings import RefusalError

app = typer.Typer(
    help="Mortality analysis, provisions and filings for Danish pension funds.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    running.demo,
    keeping.init,
    running.check,
    running.annual,
    running.quarterly,
    running.rating,
    keeping.adopt,
    running.rerun,
    reading.runs,
    reading.diff,
    reading.explain,
    reading.export,
    reading.query,
    reading.verify,
    keeping.prune,
    running.serve,
):
    app.command()(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console's own code page has no β.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="levetid")
    except RefusalError as refusal:
        sys.exit(str(refusal))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.exit(f"{error.filename or 'levetid'}: {error.strerror or error}.")
