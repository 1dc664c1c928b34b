import datetime
import json
import os
import stat
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from levetid.findings.finding import Finding, Place
from levetid.findings.text import Text
from levetid.store import cache as caching
from levetid.store.cache import Cache
from levetid.store.files import DamageError
from levetid.store.layout import PRUNED, Store
from levetid.store.packing import pack, unpack


@pytest.fixture
def store(tmp_path):
    (tmp_path / "store").mkdir()
    return Store(tmp_path)


@pytest.fixture
def new_run(store, tmp_path_factory):
    def make():
        scratch = tmp_path_factory.mktemp("scratch")
        return Cache(store, scratch), scratch

    return make


def add(new_run, key, most_bytes=100):
    cache, scratch = new_run()
    (scratch / "file").write_bytes(b"rows")
    (scratch / "folder").mkdir()
    (scratch / "folder" / "a-b.json").write_bytes(b"{}")
    cache.add(key, [1.5], [scratch / "file", scratch / "folder"], most_bytes)
    return cache


def refuse(value):
    raise TypeError


def test_a_result_comes_back_to_the_last_bit():
    rows = pl.DataFrame({"id": ["a", None], "x": [float("nan"), -0.0], "day": [datetime.date(2025, 1, 1), None]})
    finding = Finding("members", "check", "warning", 2, Text("one", "en"), places=(Place("a.csv", 3),), rows=rows)
    given = {("key", 1): [finding, 0.1 + 0.2, -0.0, float("inf"), True, ["dict"]], "array": np.array([[1e-320, -0.0]])}
    back = unpack(json.loads(json.dumps(pack(given, refuse))), refuse)
    assert repr(back["key", 1]) == repr(given["key", 1])
    assert back["array"].tobytes() == given["array"].tobytes()
    assert back["key", 1][0].problem.da == "en"
    assert repr(back["key", 1][0].rows.rows()) == repr(rows.rows())
    assert pack(replace(finding, rows=rows.fill_nan(None)), refuse) != pack(finding, refuse)


def test_only_levetids_dataclasses_are_unpacked():
    with pytest.raises(TypeError, match="no dataclass of levetid's"):
        unpack(["dataclass", "fnmatch:translate", {"pat": "*"}], refuse)


def test_an_entry_is_private_and_is_there_only_once_it_is_kept(store, new_run):
    first, (second, scratch) = add(new_run, "key"), new_run()
    targets = [scratch / "one", scratch / "other"]
    with pytest.raises(FileNotFoundError):
        second.take("key", targets)
    first.keep()
    assert second.take("key", targets) == [1.5]
    assert (targets[0].read_bytes(), (targets[1] / "a-b.json").read_bytes()) == (b"rows", b"{}")
    if sys.platform != "win32":
        assert {stat.S_IMODE(path.stat().st_mode) for path in (store.cache, *store.cache.rglob("*"))} == {0o600, 0o700}


@pytest.mark.parametrize("name", ["entry", "0-", "1-a-b.json"])
def test_a_damaged_entry_gives_nothing_and_is_replaced(store, new_run, name):
    add(new_run, "key").keep()
    path, (cache, scratch) = store.cache / "key" / name, new_run()
    path.write_bytes(path.read_bytes()[:-1])
    targets = [scratch / "one", scratch / "other"]
    with pytest.raises(DamageError):
        cache.take("key", targets)
    assert not any(target.exists() for target in targets)
    add(new_run, "key").keep()
    assert cache.take("key", targets) == [1.5]


def test_an_entry_under_another_key_is_damaged(store, new_run):
    add(new_run, "key").keep()
    (store.cache / "key").rename(store.cache / "other")
    with pytest.raises(DamageError):
        new_run()[0].take("other", [])


def test_without_its_heavy_files_an_entry_serves_only_those_who_want_none(new_run):
    add(new_run, "key", most_bytes=5).keep()
    cache, scratch = new_run()
    assert cache.take("key", []) == [1.5]
    with pytest.raises(KeyError):
        cache.take("key", [scratch / "one", scratch / "other"])


@pytest.mark.parametrize("limit", ["MOST_ENTRIES", "MOST_BYTES"])
def test_the_entry_that_was_used_longest_ago_goes_first(store, new_run, monkeypatch, limit):
    for second, key in enumerate("ab"):
        add(new_run, key).keep()
        os.utime(store.cache / key, (second, second))
    size = sum(path.stat().st_size for path in store.cache.glob("*/*"))
    monkeypatch.setattr(caching, limit, 2 if limit == "MOST_ENTRIES" else size)
    new_run()[0].take("a", [])
    add(new_run, "c").keep()
    assert sorted(path.name for path in store.cache.iterdir()) == ["a", "c"]


def test_a_run_that_was_under_way_during_a_prune_adds_nothing(store, new_run):
    cache = add(new_run, "key")
    (store.runs / "earlier").mkdir(parents=True)
    (store.runs / "earlier" / PRUNED).touch()
    cache.keep()
    assert not store.cache.exists()
