"""Exposure to each transition, and by amounts: worked examples, and made-up people against a count by the day."""

import calendar
import datetime
from collections import Counter

import numpy as np
import polars as pl
import pytest
from typed_sources import member, window

from levetid.demo import careers
from levetid.sql import moves
from levetid.transforms.analysis.transitions import SETTINGS
from levetid.transforms.intensities import Piece

DAY = datetime.timedelta(1)


def sums(warehouse, pension_age=65.0):
    """Days at risk in 2021, and moves."""
    rows = moves.transitions(warehouse, window("2021-01-01", "2021-12-31"), SETTINGS, pension_age)
    totals = rows.group_by("transition").agg((365 * pl.sum("exposure")).round(), pl.sum("actual"))
    return {name: (days, actual) for name, days, actual in totals.iter_rows()}


def active(days, disablements=0, surrenders=0, free_policy=None):
    found = {
        "disablement": (days, disablements),
        "surrender": (days, surrenders),
        "free_policy": free_policy or (days, 0),
    }
    return {name: own for name, own in found.items() if own[0]}


CASES = {
    "a move counts on the last day in the old state": (
        [member(disability_date="2021-02-01")],
        active(31, disablements=1) | {"recovery": (334, 0)},
    ),
    "a move on the first of January belongs to the year before": (
        [member(disability_date="2021-01-01")],
        {"recovery": (365, 0)},
    ),
    "a free policy can still be surrendered": (
        [member(free_policy_date="2021-01-11", exit_date="2021-01-20", exit_reason="surrender")],
        active(20, surrenders=1, free_policy=(10, 1)),
    ),
    "the date of a free policy may be on a later row": (
        [member(exit_date="2021-01-10"), member(entry_date="2021-01-11", free_policy_date="2021-01-11")],
        active(365, free_policy=(10, 1)),
    ),
    "premiums that stop at death are no free policy": (
        [member(death_date="2021-01-10", free_policy_date="2021-01-11")],
        active(10),
    ),
    "nor are those that stop at the pension age": (
        [member(pension_age=61, free_policy_date="2021-07-01")],
        active(181),
    ),
    "a move after the pension age is not counted": (
        [member(pension_age=60.75, disability_date="2021-06-01")],
        active(90),
    ),
    "a leap day's child retires on 1 March": ([member(birth_date="1956-02-29")], active(59)),
    "early retirement ends the risk": (
        [member(exit_date="2021-01-31", status="active"), member(entry_date="2021-02-01", status="retired")],
        active(31),
    ),
    "recovery": (
        [member(exit_date="2021-01-31", status="disabled"), member(entry_date="2021-02-01", status="active")],
        active(334) | {"recovery": (31, 1)},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_worked_examples(warehouse, load, case):
    rows, expected = CASES[case]
    load("members", rows)
    assert sums(warehouse) == expected


def age_on(born, day):
    return day.year - born.year - ((day.month, day.day) < (born.month, born.day))


def test_made_up_people_agree_with_a_count_by_the_day(warehouse, load):
    lively = {name: (Piece(linear=(0.0, rate)),) for name, rate in zip(SETTINGS, (0.02, 0.3, 0.05, 0.1), strict=True)}
    people = careers.people(np.random.default_rng(2), 250, lively)
    load("members", careers.records(people).to_dicts())
    observed, never = window("2023-03-01", "2024-10-31"), datetime.date.max
    tops = {}
    present = people.filter(
        pl.col("entry_date") <= observed.last_day,
        pl.min_horizontal("exit_date", "death_date").fill_null(observed.last_day) >= observed.first_day,
    )
    for (sex,), own in present.group_by("sex"):
        tops[sex] = np.quantile(np.round(0.22 * own["salary"].to_numpy()), [0.2, 0.4, 0.6, 0.8], method="inverted_cdf")
    at_risk, weighed = Counter(), Counter()
    for one in present.to_dicts():
        disabled, recovered, free, left, died = (
            one[f"{name}_date"] or never for name in ("disability", "recovery", "free_policy", "exit", "death")
        )
        day, weight = max(one["entry_date"], observed.first_day), round(0.22 * one["salary"])
        fifth = 1 + int((tops[one["sex"]] < weight).sum())
        while day <= min(left, died, observed.last_day):
            age, part, is_ill = (
                age_on(one["birth_date"], day),
                1 / (365 + calendar.isleap(day.year)),
                disabled <= day < recovered,
            )
            risks = (
                {"recovery": recovered == day + DAY}
                if is_ill
                else {"disablement": disabled == day + DAY, "surrender": left == day}
            )
            if not is_ill and day < free:
                risks["free_policy"] = free == day + DAY
            for name, moved in risks.items() if age < one["pension_age"] else ():
                at_risk[name, one["sex"], age, "exposure"] += part
                at_risk[name, one["sex"], age, "actual"] += moved
            cell = one["sex"], "disabled" if is_ill else "active", fifth, day.year, age
            for power, name in enumerate(["exposure", "weighted_exposure", "squared_exposure"]):
                weighed[*cell, name] += part * weight**power
            weighed[*cell, "deaths"] += died == day
            weighed[*cell, "weighted_deaths"] += weight * (died == day)
            day += DAY

    def long(rows, keys):
        return {tuple(row[:-1]): row[-1] for row in rows.unpivot(index=rows.columns[:keys]).iter_rows()}

    found = moves.transitions(warehouse, observed, SETTINGS, 65.0)
    assert found.filter(pl.col("actual") > 0)["transition"].n_unique() == 4
    assert long(found, 3) == pytest.approx(dict(at_risk))
    assert long(moves.weighted_cells(warehouse, observed), 5) == pytest.approx(dict(weighed))
