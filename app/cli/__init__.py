"""The command line. Each command imports what it needs when it runs, so that the quick ones start at once."""

import os
import sys

import click

from levetid.app import leaving
from levetid.app.cli import auditing, browsing, filing, keeping, reading, running, starting
from levetid.findings.refusal import RefusalError, ServerLostError

_COMMANDS = (
    running.demo,
    starting.init,
    running.check,
    running.annual,
    running.quarterly,
    running.rating,
    filing.filing,
    filing.basis,
    keeping.adopt,
    keeping.withdraw,
    running.rerun,
    reading.runs,
    browsing.open_report,
    reading.diff,
    reading.explain,
    reading.export,
    reading.query,
    auditing.verify,
    auditing.ledger,
    auditing.person,
    keeping.prune,
    running.serve,
)


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


app = _InOrderOfUse(
    commands=_COMMANDS,
    help="Mortality analysis, provisions and filings for Danish pension funds.",
    epilog="RUN is a run's id, the start of one, or latest.",
    context_settings={"max_content_width": 100},
)


def main() -> None:
    leaving.allow()
    for stream in (sys.stdout, sys.stderr):
        # A Windows console's own code page has no β.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        # On Windows, Click would take the * of a query for a pattern of files.
        app.main(prog_name="levetid", windows_expand_args=False)
    except ServerLostError as lost:
        print(lost, file=sys.stderr, flush=True)
        # On its way out, Prefect would try for minutes to deliver each log and event.
        os._exit(1)
    except RefusalError as refusal:
        sys.exit(str(refusal))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.exit(f"{error.filename or 'levetid'}: {error.strerror or error}.")
