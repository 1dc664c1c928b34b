"""What the demo ends with: its main results, and the commands to try next."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from levetid.reports import background, findings
from levetid.reports.disclosure import disclosed
from levetid.reports.sections.summary import verdict
from levetid.store.layout import REPORT
from levetid.store.runs import Run

# A Windows console may have no more than its code page.
_PLAIN = str.maketrans({"−": "-", "\u00a0": " "})


def results(made: Sequence[Run]) -> list[str]:
    newest = {run.flow: run for run in made}
    quarter, annual = (
        disclosed(newest[flow].record, background.aggregate_tables(newest[flow]), "en")
        for flow in ("quarterly", "annual")
    )
    totals = (annual.sums("reserves", basis=basis)["total"] for basis in ("filed", "model"))
    lines = [
        f"Published {len(made)} runs. {annual.say('alert.made_up')}",
        f"  Provisions at {quarter.date}: {quarter.say.money(quarter.sums('reserves')['total'])}.",
        f"  Annual run {newest['annual'].id}: {verdict(annual)}",
        f"  If its model is adopted: {findings.movement(annual, 'total', *totals)}",
    ]
    return [*(line.translate(_PLAIN) for line in lines), f"Report: {newest['annual'].folder / REPORT}"]


def _command(*arguments: object) -> str:
    """As it can be typed. `make demo` and `uv run` put levetid on the PATH only while it runs."""
    program = Path(sys.argv[0])
    if "UV_RUN_RECURSION_DEPTH" not in os.environ and shutil.which("levetid"):
        program = Path("levetid")
    elif program.is_relative_to(Path.cwd()):
        program = program.relative_to(Path.cwd())
    words = [sys.executable, "-m", "levetid.app.cli"] if program.suffix == ".py" else [str(program)]
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)([*words, *map(str, arguments)])


def next_steps(fund: Path) -> list[str]:
    return [
        f"Open that report:  {_command('open', '--fund', fund)}",
        f"Next, do the whole job in the browser:  {_command('serve', '--fund', fund)}",
    ]
