"""The whole annual run from CSV, beside DuckDB copying the same files, and at ten times the size.

It values four bases and four sensitivities, each with the standard formula's stresses.
The time of a fund of 100 is taken off.
"""

import shutil
import tempfile
from pathlib import Path

import duckdb
import large_fund
from measuring import LEVETID, Result, best_seconds, peak_gigabytes

from levetid.demo.fund import YEAR


def _copy(fund: Path) -> None:
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        for name in large_fund.FILES:
            connection.read_csv(str(fund / "inputs" / name)).write_parquet(str(fund / "copy.parquet"))


def run() -> list[Result]:
    peaks = {}

    def annual(fund: Path) -> None:
        peak = peak_gigabytes(LEVETID, "annual", "--year", YEAR, "--fund", fund)
        peaks[fund] = max(peak, peaks.get(fund, 0))

    with tempfile.TemporaryDirectory() as name:
        tiny, large, huge = (Path(name, size) for size in ("tiny", "large", "huge"))
        large_fund.write(tiny, 100)
        large_fund.write(large, large_fund.MEMBERS)
        fixed, whole, copy = best_seconds(lambda: annual(tiny), lambda: annual(large), lambda: _copy(large), repeats=2)
        shutil.rmtree(large)
        large_fund.write(huge, large_fund.MEMBERS, times=10, extra_settings='\n[compute]\nmemory_limit = "3GB"\n')
        (tenfold,) = best_seconds(lambda: annual(huge), repeats=1)
    times = f"{whole:.1f} s, tiny fund {fixed:.1f} s, copy {copy:.2f} s"
    return [
        Result("Annual run, 1.3M members: times DuckDB's copy", (whole - fixed) / copy, times, at_most=6),
        Result("Annual run, 1.3M members: peak GB", peaks[large], at_most=3),
        Result(
            "Annual run, 13M members: times that of 1.3M",
            (tenfold - fixed) / (whole - fixed),
            f"{tenfold:.0f} s",
            at_most=10,
        ),
        Result("Annual run, 13M members: peak GB", peaks[huge], "memory_limit 3GB", at_most=8),
    ]
