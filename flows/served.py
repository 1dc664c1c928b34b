"""What `levetid serve` tells the runs that use it, through their environment."""

import os

# So that a run which fails on its settings can still say so.
NOTIFY_VARIABLE = "LEVETID_NOTIFY"
PAGES_VARIABLE = "LEVETID_PAGES_URL"


def notification_blocks() -> list[str]:
    return os.environ.get(NOTIFY_VARIABLE, "").split()


def pages_url() -> str | None:
    """Where a browser finds the fund's pages, if they are served."""
    return os.environ.get(PAGES_VARIABLE)
