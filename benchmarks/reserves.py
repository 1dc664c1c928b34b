"""Reserves on one basis for 3 million coverages in memory, beside a heavylight model timed on a sample."""

import importlib.util

import large_fund
import polars as pl
from measuring import Result, best_seconds

from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.valuation import Valuer

# The peer gets the size at which it is fastest.
SAMPLES = (5_000, 20_000, 50_000)


def _levetid(coverages: pl.DataFrame, setup: Setup) -> float:
    """From the rows to each member's figures and the cash flows. Returns the present value of all benefits."""
    return Valuer(prepare(coverages.lazy())).value(setup).holdings["pv_benefits"].sum()


def _heavylight_speed(coverages: pl.DataFrame, setup: Setup) -> float:
    """Coverages a second, in its memory-optimised mode, which is its faster one."""
    from heavylight_model import SevenStates, model_points

    speeds = []
    for size in SAMPLES:
        sample = coverages.sample(size, seed=1).sort("member_id")
        model = SevenStates(setup, (setup.date - sample["birth_date"].max()).days * 12 // 365)
        # A first run, which is not timed, learns when each result can be dropped.
        model.data = model_points(sample.head(1), setup.date)
        model.RunModel(model.steps)
        model.data = model_points(sample, setup.date)
        speeds.append(size / best_seconds(model.RunOptimized, repeats=1)[0])
        if abs(model.benefits_so_far.sum() / _levetid(sample, setup) - 1) > 0.05:
            raise RuntimeError("heavylight and levetid did not value the same benefits.")
    return max(speeds)


def run() -> list[Result]:
    setup = large_fund.setup()
    coverages = large_fund.as_staged(large_fund.people_and_coverages(large_fund.MEMBERS, seed=1)[1])
    (seconds,) = best_seconds(lambda: _levetid(coverages, setup))
    speed, what = len(coverages) / seconds, "Reserves, 3M coverages: times heavylight's speed"
    if importlib.util.find_spec("heavylight") is None:
        return [Result(what, None, at_least=150)]
    theirs = _heavylight_speed(coverages, setup)
    return [Result(what, speed / theirs, f"{speed:,.0f} and {theirs:,.0f} coverages a second", at_least=150)]
