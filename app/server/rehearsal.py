"""A quarter of a tiny made-up fund, which a new worker values while it has nothing else to do.

It loads what imports do not: the compiled kernel, the fonts and the templates. That is seconds off the first real run.
"""

import shutil
from collections.abc import Callable
from pathlib import Path

from levetid.demo import fund
from levetid.flows.pipelines.running import carry_out
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps.plan import plan_for
from levetid.flows.steps.request import Request
from levetid.store.opening import open_store

_MEMBERS = 300


class _WantedError(Exception):
    pass


def rehearse(folder: Path, is_wanted: Callable[[], bool]) -> bool:
    """Breaks off at the next step once the worker `is_wanted`. Returns whether it came to the end."""

    def go_on(stage: str) -> None:
        if is_wanted():
            raise _WantedError

    try:
        go_on("")
        fund.make(folder, _MEMBERS, seed=1)
        store = open_store(folder)
        carry_out(plan_for(Request(store.fund, "quarterly", date=fund.DATES[0]), store), Steps(go_on))
    except _WantedError:
        return False
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    return True
