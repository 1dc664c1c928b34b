"""The national fund with recovery, one free-policy factor for a policy, and one member in ten on two lives."""

import tempfile
from pathlib import Path

import large_fund
from measuring import LEVETID, Result, best_seconds, peak_gigabytes

from levetid.demo.fund import YEAR
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.summary import needed_stresses, summarise
from levetid.transforms.valuation.valuation import Valuer


def _valuations() -> list[float]:
    plain = large_fund.people_and_coverages(large_fund.MEMBERS, seed=1)[1]
    funds = [
        (large_fund.as_staged(rows), large_fund.setup(wider=wider))
        for rows, wider in ((plain, False), (large_fund.with_second_lives(plain), True))
    ]
    jobs = (
        lambda rows=rows, setup=setup: summarise(Valuer(prepare(rows.lazy())).value(setup, needed_stresses(setup)))
        for rows, setup in funds
    )
    return best_seconds(*jobs, repeats=2)


def run() -> list[Result]:
    plain, wider = _valuations()
    with tempfile.TemporaryDirectory() as name:
        large_fund.write(Path(name), large_fund.MEMBERS, wider=True)
        peak = peak_gigabytes(LEVETID, "annual", "--year", YEAR, "--fund", name)
    times = f"{wider:.1f} s, plain {plain:.1f} s"
    return [
        Result("Wider contracts, one basis with stresses: times the plain", wider / plain, times, at_most=3),
        Result("Wider contracts, annual run on 1.3M members: peak GB", peak, at_most=4),
    ]
