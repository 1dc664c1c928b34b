"""Queries against a real PostgreSQL, with made-up rows."""

import sqlite3
import traceback
from contextlib import closing
from datetime import date

import polars as pl
import pytest
from postgres_server import PASSWORD, USER, free_port, running_postgres

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.settings.source import Source
from levetid.sources.reading.database import fetch


@pytest.fixture(scope="module")
def postgres():
    with running_postgres() as server:
        server.execute(
            """
            create table medlem (
                medlemsnr numeric(10), "Køn" char(3), født date, indtrådt timestamptz, udtrådt date, note text
            );
            insert into medlem values
                (2, 'M', '1960-02-29', '2001-01-01 00:00+01', 'infinity', 'Opdigtet 010180-1234'),
                (1, 'K', '1950-03-17', '2000-07-01 00:00+02', '2012-12-31', 'Opdigtet 010180-1234');
            """
        )
        yield server


def pull(url, query, folder, day=None):
    return fetch("members", Source(query=query, url_env="FUND_DB"), url, day, folder / "pulled").path


def test_a_query_reads_like_a_file_in_a_repeatable_order(postgres, read, tmp_path):
    first = pull(postgres.url, "select * from medlem;\n", tmp_path).read_bytes()
    assert read("members", first).rows.select(pl.nth(range(5))).rows() == [
        ("1", "female", date(1950, 3, 17), date(2000, 7, 1), date(2012, 12, 31)),
        ("2", "male", date(1960, 2, 29), date(2001, 1, 1), None),
    ]
    assert (
        pull(postgres.url, "select * from (select * from medlem order by 1) m -- all", tmp_path).read_bytes() == first
    )


def test_a_query_keeps_its_own_order_and_gets_the_date(postgres, tmp_path):
    query = "select medlemsnr::int from medlem where født < '{date}' order by 1 desc"
    assert pl.read_parquet(pull(postgres.url, query, tmp_path, date(2012, 12, 31))).rows() == [(2,), (1,)]


@pytest.mark.parametrize(
    ("change", "query", "kind", "cause"),
    [
        ("password", "select 1", MissingInputError, "login"),
        ("port", "select 1", MissingInputError, "did not answer"),
        ("scheme", "select 1", RefusalError, "FUND_DB does not hold a database address"),
        (None, "select * from medlemmer", RefusalError, '"medlemmer" does not exist'),
        (None, "select note::int from medlem", RefusalError, "invalid input syntax"),
        (None, "select current_user::text::int", RefusalError, "invalid input syntax"),
        (None, "select interval '1 day'", RefusalError, "cast that column"),
    ],
)
def test_a_failure_shows_neither_address_nor_cell(postgres, tmp_path, capfd, change, query, kind, cause):
    old, new = {
        "password": (PASSWORD, PASSWORD + "x"),
        "port": (str(postgres.port), str(free_port())),
        "scheme": ("postgresql://", ""),
        None: ("", ""),
    }[change]
    with pytest.raises(RefusalError, match=cause) as raised:
        pull(postgres.url.replace(old, new), query, tmp_path)
    assert raised.type is kind
    shown = "".join([*traceback.format_exception(raised.value), *capfd.readouterr()])
    assert not any(part in shown for part in (USER, PASSWORD, "127.0.0.1", str(postgres.port), "010180", "Opdigtet"))
    assert not list(tmp_path.iterdir())


def test_sqlite(read, tmp_path):
    url = f"sqlite://{(tmp_path / 'fund.db').as_posix()}"
    with pytest.raises(MissingInputError):
        pull(url, "select 1", tmp_path)
    with closing(sqlite3.connect(tmp_path / "fund.db")) as database:
        database.executescript("create table b (item text, amount real); insert into b values ('scr', 12.345);")
    assert read("balances", pull(url, "select * from b", tmp_path).read_bytes())["amount"] == [12.345]


def test_sqlite_columns_may_mix_types_and_the_file_is_only_read(read, tmp_path):
    url = f"sqlite://{(tmp_path / 'fund.db').as_posix()}"
    with closing(sqlite3.connect(tmp_path / "fund.db")) as database:
        database.executescript(
            "create table b (item text, amount numeric);"
            "insert into b values ('a', null), ('b', 90000), ('c', 1234.75), ('d', 9007199254);"
        )
    with pytest.raises(RefusalError, match="readonly"):
        pull(url, "delete from b returning *", tmp_path)
    amounts = read("balances", pull(url, "select * from b", tmp_path).read_bytes())["amount"]
    assert amounts == [None, 90000, 1234.75, 9007199254]
    mixed = "select 'a' as item, 1.5 as amount union all select 'b', '2.25'"
    assert read("balances", pull(url, mixed, tmp_path).read_bytes())["amount"] == [1.5, 2.25]


@pytest.mark.parametrize("ending", ["; -- all", " /* all; */ ;\n-- of them", " where note <> '--;' -- all"])
def test_a_query_may_end_in_a_comment(postgres, tmp_path, ending):
    assert pl.read_parquet(pull(postgres.url, f"select medlemsnr from medlem{ending}", tmp_path)).height == 2


def test_a_query_cannot_change_the_database(postgres, tmp_path):
    postgres.execute(f"create sequence counter; grant all on counter to {USER}")
    with pytest.raises(RefusalError, match="read-only"):
        pull(postgres.url, "select nextval('counter')", tmp_path)


def test_a_missing_driver_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("levetid.sources.reading.database.find_spec", lambda _: None)
    with pytest.raises(RefusalError, match="ConnectorX is not installed"):
        pull(f"postgresql://{USER}@127.0.0.1:{free_port()}/fund", "select 1", tmp_path)
