"""The command that shows a run in the browser."""

from pathlib import Path

import click

from levetid.app.cli.common import fund_option, say
from levetid.store import runs
from levetid.store.layout import REPORT
from levetid.store.opening import open_store


@click.command("open")
@click.argument("run", default="latest")
@fund_option
def open_report(run: str, fund: Path) -> None:
    """Open a run's report in the browser. Default: the latest."""
    import webbrowser

    from levetid.app.server import choice

    found = runs.find(open_store(fund), run)
    report = found.file(REPORT)
    print(report, flush=True)
    if withdrawal := found.withdrawal:
        say(f"Run {found.id} is withdrawn, which its report does not say: {withdrawal.reason}")
    if pages := choice.served_pages(found.store):
        say(f"It is also at {pages}/runs/{found.id}/{REPORT}")
    if not webbrowser.open(report.as_uri()):
        say("No browser was found here. Copy the file to where there is one, or use `levetid serve`.")
