"""Every benchmark, or those named: `python benchmarks/run.py reserves commands`. All data are made up."""

import importlib
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor

import psutil

BENCHMARKS = ("release", "exposure", "reading", "reserves", "wider_contracts", "whole_run", "commands")


def _run(name: str) -> list[str]:
    lines = [str(result) for result in importlib.import_module(name).run()]
    if sys.platform == "linux":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        lines.append(f"  (this benchmark's own process peaked at {peak:.1f} GB, with its data and peers)")
    return lines


if __name__ == "__main__":
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory:.0f} GiB, {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or BENCHMARKS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print("\n".join(fresh.submit(_run, name).result()), flush=True)
