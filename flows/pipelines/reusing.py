"""Steps that are left out when their results can be reused."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps.reuse import Reuse
from levetid.settings.operations import Schedules

R = TypeVar("R")
K = TypeVar("K")


class Reusing(Steps):
    """Hands on to `steps` all but the `Reusable` steps that `reuse` has the results of."""

    def __init__(self, steps: Steps, reuse: Reuse) -> None:
        super().__init__()
        self._steps, self._reuse = steps, reuse

    def each(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        return self._reuse.each(stage, steps, partial(self._steps.each, stage))

    def spread(self, stage: str, steps: Mapping[K, Callable[[], R]]) -> dict[K, R]:
        return self._reuse.each(stage, steps, partial(self._steps.spread, stage))

    def run_until_arrived(self, stage: str, step: Callable[[], R], schedules: Schedules) -> R:
        return self._steps.run_until_arrived(stage, step, schedules)

    def note(self, line: str) -> None:
        self._steps.note(line)
