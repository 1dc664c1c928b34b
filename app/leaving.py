"""Ending the process at once, when a run's server has gone.

Prefect would try for minutes to deliver each state, log and event, and a step may be in the middle of a long
calculation. A process that is levetid's own need wait for neither. A user's Python session is never ended.
"""

import os
import sys
from collections.abc import Callable

_reporters: list[Callable[[str], None]] = []


def _on_standard_error(message: str) -> None:
    # In place of the line of progress, and with the cursor shown again.
    clear = "\r\x1b[2K\x1b[?25h" if os.isatty(2) else ""
    os.write(2, f"{clear}{message}\n".encode(sys.getfilesystemencoding(), "replace"))


def allow(report: Callable[[str], None] = _on_standard_error) -> None:
    _reporters[:] = [report]


def is_allowed() -> bool:
    return bool(_reporters)


def if_allowed(message: str) -> None:
    for report in _reporters:
        try:
            report(message)
        finally:
            os._exit(1)
