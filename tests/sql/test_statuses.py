"""Status by period and reasons for exit: worked examples, and made-up histories against a count by the day."""

import calendar
import datetime
import random
from collections import Counter

import pytest
from typed_sources import day, member, window

from levetid.sql.experience import data_basis, exposure

DAY = datetime.timedelta(1)


def period(entry, leaving=None, status=None, **cells):
    return member(entry_date=entry, exit_date=leaving, status=status, **cells)


def spells(warehouse, observed=None):
    exposure(warehouse, observed or window())
    found = "select segment, first_day::varchar, last_day::varchar, ends_in from member_spells order by first_day"
    return warehouse.query(found).rows()


ACTIVE_2020 = ("active", "2020-01-01", "2020-12-31", "disablement")
HISTORIES = {
    "recovery, then death in retirement": (
        [
            period("1995-08-01", "2020-12-31", "active"),
            period("2021-01-01", "2022-06-30", "disabled"),
            period("2022-07-01", "2023-12-31", "active"),
            period("2024-01-01", "2024-06-30", "retired", exit_reason="death"),
        ],
        [
            ACTIVE_2020,
            ("disabled", "2021-01-01", "2022-06-30", "recovery"),
            ("active", "2022-07-01", "2023-12-31", None),
            ("active", "2024-01-01", "2024-06-30", "death"),
        ],
    ),
    "a disability pensioner stays disabled across a gap": (
        [period("2000-01-01", "2010-12-31", "disabled"), period("2022-01-01", None, "retired")],
        [("disabled", "2022-01-01", "2024-12-31", None)],
    ),
    "today's status, with its date": (
        [period("2000-01-01", None, "disabled", disability_date="2021-01-01")],
        [ACTIVE_2020, ("disabled", "2021-01-01", "2024-12-31", None)],
    ),
    "the person's disability date on every row": (
        [
            period("2000-01-01", "2020-12-31", "active", disability_date="2021-01-01"),
            period("2021-01-01", "2021-12-31", "disabled", disability_date="2021-01-01"),
            period("2022-01-01", "2022-03-31", "active", disability_date="2021-01-01", exit_reason="surrender"),
        ],
        [
            ACTIVE_2020,
            ("disabled", "2021-01-01", "2021-12-31", "recovery"),
            ("active", "2022-01-01", "2022-03-31", "surrender"),
        ],
    ),
    "active since a disablement before the entry": (
        [period("2015-01-01", None, "active", disability_date="2010-01-01")],
        [("active", "2020-01-01", "2024-12-31", None)],
    ),
    "a disabled period within the membership": (
        [period("2000-01-01", None, "active"), period("2021-01-01", "2021-12-31", "disabled")],
        [
            ACTIVE_2020,
            ("disabled", "2021-01-01", "2021-12-31", "recovery"),
            ("active", "2022-01-01", "2024-12-31", None),
        ],
    ),
    "the person's reason on every row": (
        [
            period("2000-01-01", "2020-12-31", "active", exit_reason="death"),
            period("2021-01-01", "2021-05-05", "disabled", exit_reason="death"),
        ],
        [ACTIVE_2020, ("disabled", "2021-01-01", "2021-05-05", "death")],
    ),
    "a death date outweighs the exit's": (
        [period("2000-01-01", "2021-05-31", exit_reason="death", death_date="2021-05-05")],
        [("active", "2020-01-01", "2021-05-05", "death")],
    ),
    "one row, ended by death": (
        [period("2000-01-01", "2021-05-31", exit_reason="death")],
        [("active", "2020-01-01", "2021-05-31", "death")],
    ),
}


@pytest.mark.parametrize(("rows", "expected"), HISTORIES.values(), ids=HISTORIES)
def test_history(warehouse, load, rows, expected):
    load("members", rows)
    assert spells(warehouse) == expected


def test_the_register_dates_an_exit_by_death(warehouse, load):
    load("members", [period("2000-01-01", "2021-05-31", exit_reason="death")])
    load("deaths", [{"member_id": "a", "death_date": "2021-06-10"}])
    assert spells(warehouse) == [("active", "2020-01-01", "2021-06-10", "death")]


def made_up(seed):
    """Each person's periods begin on different days. They may touch, overlap, lie apart or never end."""
    draw, rows = random.Random(seed), []
    days = [day("2019-12-01") + DAY * number for number in range(0, 450, 15)]
    for number in range(200):
        entries = sorted(draw.sample(days, draw.choice([1, 2, 3, 5])))
        for entry, following in zip(entries, [*entries[1:], None], strict=True):
            status = draw.choice(["active", "disabled", "disabled", "retired", None])
            leaving = entry + DAY * draw.randint(0, 60)
            if following:
                leaving = draw.choice([following - DAY, following - DAY, min(leaving, following), following])
            died = not following and draw.random() < 0.4
            leaving = leaving if following or died or draw.random() < 0.5 else None
            cells = {"entity": draw.choice("ab"), "exit_reason": "death" if died else None}
            rows.append(period(entry, leaving, status, **cells) | {"member_id": str(number)})
    draw.shuffle(rows)
    return rows


def count_by_day(rows, observed):
    days, deaths, items = Counter(), Counter(), Counter()
    for name in {row["member_id"] for row in rows}:
        own = [row for row in rows if row["member_id"] == name]
        begun = {row["entry_date"]: row["status"] for row in own if row["status"] in ("active", "disabled")}
        death = next((row["exit_date"] for row in own if row["exit_reason"]), None)
        today, status = day("2019-12-01"), "active"
        while today <= observed.last_day:
            status = begun.get(today, status)
            present = [row["entity"] for row in own if row["entry_date"] <= today <= (row["exit_date"] or today)]
            chosen = [entity for entity in present if entity in observed.entities.get(status, "ab")]
            if today >= observed.first_day:
                items["days_other_entities"] += len(present) - len(chosen)
                items["deaths_other_entities"] += today == death and not chosen
                if chosen:
                    cell = ("female", status, today.year, today.year - 1960 - (today.month < 7))
                    days[cell] += 1
                    deaths[cell] += today == death
                    items["days_overlapping"] += len(chosen) - 1
                    items["recoveries"] += status == "disabled" and begun.get(today + DAY) == "active"
            today += DAY
        items["deaths_from_exit_reason"] += death is not None
    return [(*key, days[key] / (365 + calendar.isleap(key[2])), deaths[key]) for key in sorted(days)], items


@pytest.mark.parametrize(("seed", "entities"), [(1, {}), (2, {"active": ("a",)}), (3, {"disabled": ("b",)})])
def test_against_a_count_by_the_day(warehouse, load, seed, entities):
    rows, observed = made_up(seed), window(last="2021-01-31", entities=entities)
    load("members", rows)
    cells, expected = count_by_day(rows, observed)
    assert exposure(warehouse, observed).rows() == cells
    found = dict(data_basis(warehouse, observed)["item", "value"].rows())
    assert expected["recoveries"] > 10
    assert {item: found[item] for item in expected} == expected
    assert found["days_in_window"] == found["days_used"] + found["days_overlapping"] + found["days_other_entities"]
