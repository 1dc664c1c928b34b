"""Made-up tangled histories, against a count made one day at a time."""

import calendar
import datetime
import random
from collections import Counter

import pytest
import typed_sources
from typed_sources import day, member, window

from levetid.sql.experience import data_basis, exposure
from levetid.sql.warehouse import Warehouse

DAY = datetime.timedelta(1)
BIRTHDAYS = ["1960-02-29", "1960-03-01", "1961-03-01", "1961-02-28", "1970-01-01", "1971-12-31", "1948-08-17"]


def made_up(seed):
    """Dates cluster on a few days and their neighbours, so that ties are common."""
    draw, rows, register = random.Random(seed), [], [{"member_id": "stranger", "death_date": day("2020-05-05")}]
    anchors = [day(text) for text in ("2019-06-01", "2020-01-01", "2020-02-29", "2020-08-17", "2021-03-01")]
    anchors += [day(text) for text in ("2021-01-01", "2021-09-30", "2022-02-01")]

    def date():
        return draw.choice(anchors) + draw.randint(-1, 1) * DAY

    for number in range(250):
        person = member(str(number), sex=draw.choice(["female", "male"]), birth_date=day(draw.choice(BIRTHDAYS)))
        spans = [sorted([date(), date()]) for _ in range(draw.choice([1, 1, 2, 4]))]
        entered = max(entry for entry, _ in spans)
        death = max(entered, draw.choice([date(), spans[0][1] + DAY])) if draw.random() < 0.6 else None
        for entry, leaving in spans:
            optional = {"exit_date": leaving, "death_date": death, "disability_date": min(date(), death or date())}
            given = {name: value for name, value in optional.items() if draw.random() < 0.6}
            rows.append(person | {"entry_date": entry, "entity": draw.choice("abc")} | given)
        if draw.random() < 0.3:
            registered = max(entered, draw.choice([death or date(), date()]))
            register += [{"member_id": str(number), "death_date": registered}] * draw.choice([1, 1, 2])
    draw.shuffle(rows)
    return rows, register


def periods_of(rows, registered, rule):
    """A person's death, and each row's first day, last day and entity."""
    own = next((row["death_date"] for row in rows if row.get("death_date")), None)
    death, periods = registered or own, []
    for row in rows:
        last = row.get("exit_date") or datetime.date.max
        ended_in_death = own and row["entry_date"] <= own <= last
        periods.append([row["entry_date"], death if ended_in_death else min(last, death or last), row["entity"]])
    if death and rule == "count" and all(last < death for _, last, _ in periods):
        for period in periods:
            if period[1] + DAY in (death, own):
                period[1] = death
    return death, periods


def count_by_day(rows, register, observed):
    days, deaths, items = Counter(), Counter(), Counter()
    registered = {row["member_id"]: row["death_date"] for row in register}
    dates = [observed.first_day + n * DAY for n in range((observed.last_day - observed.first_day).days + 1)]
    for name in {row["member_id"] for row in rows}:
        own = [row for row in rows if row["member_id"] == name]
        death, periods = periods_of(own, registered.get(name), observed.death_after_exit)
        disabled = min((row["disability_date"] for row in own if "disability_date" in row), default=datetime.date.max)
        born, used = own[0]["birth_date"], False
        for today in dates:
            status = "disabled" if today >= disabled else "active"
            present = [entity for first, last, entity in periods if first <= today <= last]
            chosen = [entity for entity in present if entity in observed.entities.get(status, "abc")]
            items["days_in_window"] += len(present)
            items["deaths_after_exit"] += today == death and not present
            if set(present) & set(observed.entities.get("active", "abc")):
                items["members_at_end"] += today == observed.last_day != death
            if chosen:
                age = today.year - born.year - ((today.month, today.day) < (born.month, born.day))
                days[own[0]["sex"], status, today.year, age] += 1
                deaths[own[0]["sex"], status, today.year, age] += today == death
                items["days_overlapping"] += len(chosen) - 1
                used = True
        items["people_used"] += used
        items["deaths_recorded"] += death is not None
    cells = [(*key, days[key] / (365 + calendar.isleap(key[2])), deaths[key]) for key in sorted(days)]
    return cells, items


@pytest.mark.parametrize(
    ("seed", "rule", "entities"),
    [(1, "count", {}), (2, "ignore", {"active": ("a",)}), (3, "count", {"active": ("a",), "disabled": ("a", "b")})],
)
def test_exposure_and_data_basis(warehouse, load, seed, rule, entities):
    rows, register = made_up(seed)
    observed = window(last="2021-09-30", death_after_exit=rule, entities=entities)
    load("members", rows)
    load("deaths", register)
    cells, expected = count_by_day(rows, register, observed)
    assert exposure(warehouse, observed).rows() == cells

    basis = data_basis(warehouse, observed)
    found, in_register = (dict(basis.filter(source=name)["item", "value"].rows()) for name in ("members", "deaths"))
    assert min(expected.values()) > 0
    assert {item: found[item] for item in expected} == expected
    assert (found["rows"], found["people"], in_register["rows"]) == (len(rows), 250, len(register))
    assert found["exposure"] == pytest.approx(sum(cell[4] for cell in cells), rel=1e-12)
    for whole, parts in {
        "rows": "rows_used rows_outside_window rows_other_entities",
        "people": "people_used people_outside_window people_other_entities",
        "days_in_window": "days_used days_overlapping days_other_entities",
        "deaths_recorded": "deaths deaths_outside_window deaths_after_exit deaths_other_entities",
    }.items():
        assert found[whole] == sum(found[part] for part in parts.split()), whole
    assert in_register.pop("rows") == sum(in_register.values())
    assert in_register["rows_unknown_person"] == 1
    assert in_register["rows_only_in_register"] == found["deaths_only_in_register"] > 0


def test_threads_and_row_order_change_no_bit(tmp_path):
    rows, register = made_up(4)
    results = []
    for threads, order in ((1, rows), (4, rows[::-1])):
        with Warehouse(tmp_path, "200MB", threads) as warehouse:
            typed_sources.load(warehouse, tmp_path, "members", order)
            typed_sources.load(warehouse, tmp_path, "deaths", register)
            results.append((exposure(warehouse, window()).rows(), data_basis(warehouse, window()).rows()))
    assert results[0] == results[1]
