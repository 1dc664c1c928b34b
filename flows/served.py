"""What `levetid serve` tells the runs that it starts, through their environment."""

import os
import threading
import time
from contextlib import suppress

FUND_VARIABLE = "LEVETID_FUND"
# So that a run which fails on its settings can still say so.
NOTIFY_VARIABLE = "LEVETID_NOTIFY"
SERVE_VARIABLE = "LEVETID_SERVE_PID"
PAGES_VARIABLE = "LEVETID_PAGES_URL"


def notification_blocks() -> list[str]:
    return os.environ.get(NOTIFY_VARIABLE, "").split()


def end_with_serve() -> None:
    """If `serve` is killed, its next start runs this run again, so this process must not publish it too."""
    import psutil

    def watch(pid: int) -> None:
        with suppress(psutil.Error):
            serve = psutil.Process(pid)
            while serve.is_running() and serve.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        os._exit(1)

    if pid := os.environ.get(SERVE_VARIABLE):
        threading.Thread(target=watch, args=(int(pid),), daemon=True).start()


def pages_url() -> str | None:
    """Where a browser finds the fund's pages, if they are served."""
    return os.environ.get(PAGES_VARIABLE)
