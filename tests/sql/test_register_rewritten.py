"""The diabetes register, rewritten as administration systems export it, against its separately counted exposure."""

import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from shared_files import SHARED, needs_shared
from typed_sources import window

from levetid.expectations.gate import validate_inputs
from levetid.expectations.scope import Scope
from levetid.settings.source import Source
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile
from levetid.sql.experience import exposure

pytestmark = needs_shared

CASE = SHARED / "cases" / "diabetes_register"
ENTRY, EXIT, DEATH, DISABILITY = (pl.col(f"{name}_date") for name in ("entry", "exit", "death", "disability"))
PERSON = {
    "Medlemsnr": pl.col("member_id"),
    "Køn": pl.col("sex").replace({"female": "K", "male": "M"}),
    "Fødselsdato": pl.col("birth_date"),
}


def by_period(people):
    """No date of death or disablement is left: the status and the reason for exit carry both."""
    end = pl.min_horizontal(EXIT, DEATH)
    reason = pl.when(end == DEATH).then(pl.lit("Død")).when(end.is_not_null()).then(pl.lit("Andet"))
    disabled = (end >= DISABILITY).fill_null(DISABILITY.is_not_null())
    active = people.filter(~disabled | (DISABILITY > ENTRY)).select(
        **PERSON,
        Status=pl.lit("Aktiv"),
        Startdato=ENTRY,
        Slutdato=pl.when(disabled).then(DISABILITY - datetime.timedelta(1)).otherwise(end),
        Afgangsårsag=pl.when(~disabled).then(reason),
    )
    start = pl.max_horizontal(ENTRY, DISABILITY)
    later = people.filter(disabled).select(
        **PERSON, Status=pl.lit("Invalid"), Startdato=start, Slutdato=end, Afgangsårsag=reason
    )
    return pl.concat([active, later])


def with_dates(people):
    return people.select(
        **PERSON, Indtrædelsesdato=ENTRY, Udtrædelsesdato=EXIT, Dødsdato=DEATH, Invaliditetsdato=DISABILITY
    )


def yearly(people, layout):
    """Each year's end has what was known then, and drops those who were gone before the year began."""
    for year in range(2005, 2010):
        day = datetime.date(year, 12, 31)
        known = people.filter(day >= ENTRY, (EXIT.dt.year() >= year).fill_null(value=True))
        yield (
            f"medlemmer_{day}.csv",
            layout(known.with_columns(pl.when(one <= day).then(one) for one in (EXIT, DEATH, DISABILITY))),
        )


def events(people):
    kinds = {"Indtrådt": ENTRY, "Invalid": DISABILITY, "Udtrådt": EXIT, "Død": DEATH}
    log = pl.concat(people.select(**PERSON, Hændelse=pl.lit(kind), Dato=day) for kind, day in kinds.items())
    return log.drop_nulls("Dato").sort("Dato", maintain_order=True)


FROM_EVENTS = """
select
    Medlemsnr as member_id,
    Køn as sex,
    Fødselsdato as birth_date,
    any_value(Dato) filter (Hændelse = 'Indtrådt') as entry_date,
    any_value(Dato) filter (Hændelse = 'Udtrådt') as exit_date,
    any_value(Dato) filter (Hændelse = 'Død') as death_date,
    any_value(Dato) filter (Hændelse = 'Invalid') as disability_date
from file
group by all
"""
SHAPES = {
    "status by period": (lambda people: [("medlemmer.csv", by_period(people))], {}),
    "yearly snapshots": (lambda people: yearly(people, with_dates), {}),
    "yearly snapshots of status by period": (lambda people: yearly(people, by_period), {}),
    "a log of events": (lambda people: [("log.csv", events(people))], {"sql": FROM_EVENTS}),
}


@pytest.mark.parametrize(("rewrite", "settings"), SHAPES.values(), ids=SHAPES)
def test_each_shape_gives_the_same_exposure(warehouse, tmp_path, rewrite, settings):
    dates = dict.fromkeys(("birth_date", "entry_date", "exit_date", "death_date", "disability_date"), pl.Date)
    people = pl.read_csv(CASE / "inputs" / "members.csv", schema_overrides={"member_id": pl.String} | dates)
    files = []
    for name, rows in rewrite(people):
        rows.write_csv(tmp_path / name, separator=";", date_format="%d-%m-%Y")
        files.append(InputFile(name, tmp_path / name))
    reading = read_source("members", "members", files, Source(path=".", **settings), None, tmp_path / "typed.parquet")
    warehouse.load(reading)

    observed = window("2005-01-01", "2009-12-31")
    findings = [*reading.findings, *validate_inputs(warehouse, Scope(observed))]
    assert [str(one) for one in findings if one.count and one.severity != "info"] == []
    expected = pl.read_csv(CASE / "expected" / "exposure.csv", schema_overrides={"deaths": pl.Float64})
    assert_frame_equal(exposure(warehouse, observed), expected, rel_tol=0, abs_tol=1e-6)
