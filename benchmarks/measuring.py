"""What the benchmarks share: a row of results, and the timing of calls and commands."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

LEVETID = str(Path(sys.executable).with_name("levetid"))


@dataclass(frozen=True)
class Result:
    """`value` is None when the peer is missing. `detail` has the times behind it."""

    what: str
    value: float | None
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}"
        if self.value is None:
            return f"{self.what:<66} {'-':>6}  {target:<12} peer missing"
        met = self.value >= self.at_least if self.at_least else self.value <= self.at_most
        return f"{self.what:<66} {self.value:6.2f}  {target:<12} {'met' if met else 'MISSED':<7} {self.detail}"


def best_seconds(*jobs: Callable[[], object], repeats: int = 3, rest: float = 0) -> list[float]:
    """The jobs take turns, so that a busy moment falls on all alike. Each has `rest` seconds of quiet before it."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for number, job in enumerate(jobs):
            time.sleep(rest)
            start = time.perf_counter()
            job()
            best[number] = min(best[number], time.perf_counter() - start)
    return best


def peak_gigabytes(*command: object) -> float:
    """Run a command, and return the most memory that it and its own processes held together."""
    peak = 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while process.poll() is None:
            try:
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
        if process.returncode:
            raise RuntimeError(process.stderr.read().decode())
    return peak / 1e9
