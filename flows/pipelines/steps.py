"""How a pipeline runs its steps. `tasks.Tasks` does the same through Prefect."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import ParamSpec, TypeVar

from levetid.settings.operations import Schedules

P = ParamSpec("P")
R = TypeVar("R")
K = TypeVar("K")


class Steps:
    """Calls each step at once, in this process, and tells `progress` each stage that it reaches."""

    def __init__(self, progress: Callable[[str], None] = lambda stage: None) -> None:
        self._progress = progress

    def each(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        """One after the other. Each uses all of the machine's cores."""
        self._progress(stage)
        return {key: step() for key, step in steps.items()}

    def spread(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        """As `each`, but on a cluster if there is one. These steps take values and paths, never the workspace."""
        return self.each(stage, steps)

    def run_until_arrived(self, stage: str, step: Callable[[], R], schedules: Schedules) -> R:
        """Only Prefect tries again."""
        return self.run(stage, step)

    def note(self, line: str) -> None:
        """Only Prefect keeps a log."""

    def one(self, stage: str, step: Callable[[], R]) -> R:
        return self.each(stage, {"": step})[""]

    def run(self, stage: str, step: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        return self.one(stage, partial(step, *args, **kwargs))

    def send(self, stage: str, step: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """As `run`, but on a cluster if there is one."""
        return self.spread(stage, {"": partial(step, *args, **kwargs)})[""]
