"""The same made-up table, saved in many forms, gives the same typed rows."""

import csv
import datetime
import gzip
import io
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levetid.sources.schemas import CODES, SCHEMAS
from sources import saved_as

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=25)

DANISH = {
    "member_id": "Medlemsnr.",
    "sex": "Køn",
    "birth_date": "Fødselsdato",
    "entry_date": "Indtrædelsesdato",
    "exit_date": "Udtrædelsesdato",
    "death_date": "Dødsdato",
    "disability_date": "Invaliditetsdato",
    "product": "Grundform",
    "benefit": "Ydelse (kr.)",
    "premium": "Præmie",
    "state": "Tilstand",
    "year": "År",
    "age": "Alder",
    "amount": "Beløb",
    "scheme_id": "Ordning",
    "term": "Løbetid",
    "rate": "Rente",
}
DANISH_CODES = {
    "female": "K",
    "male": "Mand",
    "active": "aktiv",
    "disabled": "INVALID",
    "free_policy": "Fripolice",
    "retired": "pensionist",
    True: "ja",
    False: "NEJ",
}
DATES = [
    "%Y-%m-%d",
    "%d-%m-%Y",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%Y%m%d",
    "%d%b%Y",
    "%Y-%m-%d 00:00:00",
    "%d-%m-%Y 00:00",
    None,
]
NUMBERS = [
    lambda x: repr(x),
    lambda x: repr(x).replace(".", ","),
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", " ,")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u00a0,")),
    lambda x: f"{x:.10E}".replace(".", ","),
]


def cells(column, kind):
    if kind == "code":
        return st.sampled_from(CODES[column])
    if column in ("pension_age", "expiry_age", "term"):
        return st.integers(4, 240 if column == "term" else 400).map(lambda quarters: quarters / 4)
    return {
        "text": st.sampled_from(["007", "A-1", "Æblø; Å", 'Den "nye"', "12,5", "211"]),
        "date": st.dates(datetime.date(1928, 1, 1), datetime.date(2030, 12, 31)),
        "integer": st.integers(0, 2030),
        "number": st.integers(-(10**6), 10**9).map(lambda oere: oere / 100),
        "boolean": st.booleans(),
    }[kind]


@st.composite
def saved(draw, header, rows, kinds, *, in_kroner=()):
    """The bytes of the table in some form, and the line of its first row."""
    danish, date_form, number = draw(st.booleans()), draw(st.sampled_from(DATES)), draw(st.sampled_from(NUMBERS))
    container = draw(st.sampled_from(["text", "text", "text", "gzip", "xlsx", "xls", "parquet"]))
    stored = container in ("xlsx", "xls", "parquet") and draw(st.booleans())
    pad, kroner, case = draw(st.sampled_from(["", " "])), draw(st.booleans()), draw(st.sampled_from([str, str.upper]))

    def written(value, name, kind):
        if value is None or (stored and kind not in ("text", "code")):
            return value
        if kind == "date":
            value = case(value.strftime(date_form)) if date_form else (value - datetime.date(1899, 12, 30)).days
        elif kind == "number":
            value = number(value) + (" kr." if kroner and name in in_kroner else "")
        elif kind in ("code", "boolean") and danish:
            value = DANISH_CODES.get(value, value)
        return f"{pad}{value}{pad}"

    order = draw(st.permutations(range(len(header))))
    names = [case(DANISH.get(header[i], header[i]) if danish else header[i]) + pad for i in order]
    body = [[written(row[i], header[i], kinds[i]) for i in order] for row in rows]
    if container == "parquet":
        out = io.BytesIO()
        pl.DataFrame(body, schema=names, orient="row").write_parquet(out)
        return out.getvalue(), 1
    titles = draw(st.sampled_from([[], [["Udtræk, opdigtet"], []], [[], ["Kørt:", "5. januar"]]]))
    margin = [None] * draw(st.integers(0, 1))
    grid = titles + [margin + row for row in (names, *body)] + [[]] * draw(st.integers(0, 2))
    if container in ("xlsx", "xls"):
        return getattr(saved_as, container)({"Læs mig": [["Opdigtet"]], "Data": grid}), len(titles) + 2
    separator, line_end = draw(st.sampled_from(";,\t|")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    stated = f"sep={separator}{line_end}" if draw(st.booleans()) else ""
    text = stated + saved_as.text(grid, separator, line_end, draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]))
    data = (("\ufeff" if encoding == "utf-16-be" else "") + text).encode(encoding)
    return gzip.compress(data, mtime=0) if container == "gzip" else data, len(titles) + bool(stated) + 2


RECORDS = ["members", "deaths", "experience", "portfolio", "balances", "covers", "scheme_experience"]


@pytest.mark.parametrize("schema", RECORDS)
@seeded
@given(data=st.data())
def test_records_read_the_same_in_every_form(read, schema, data):
    columns, optional = SCHEMAS[schema].columns, SCHEMAS[schema].optional
    row = st.tuples(
        *(
            st.integers(0, 120)
            if name == "age"
            else st.none() | cells(name, kind)
            if name in optional
            else cells(name, kind)
            for name, kind in columns.items()
        )
    )
    rows = data.draw(st.lists(row, min_size=1, max_size=5))
    content, line = data.draw(saved(list(columns), rows, list(columns.values()), in_kroner=("benefit", "amount")))
    result = read(schema, content)
    assert result.rows.rows() == rows
    assert result["_line"] == list(range(line, line + len(rows)))


def rates(low, high):
    return st.lists(st.integers(low, high), min_size=3, max_size=6)


@pytest.mark.parametrize("schema", ["benchmark_mortality", "benchmark_improvement", "table"])
@seeded
@given(data=st.data(), hundredths=rates(1, 9))
def test_tables_by_age_read_the_same_in_every_form(read, schema, data, hundredths):
    rows = [(age, rate / 100, (rate + 1) / 100) for age, rate in enumerate(hundredths)]
    content, _ = data.draw(saved(["age", "Kvinder", "Mænd"], rows, ["integer", "number", "number"]))
    expected = [("female", age, rate) for age, rate, _ in rows] + [("male", age, rate) for age, _, rate in rows]
    assert read(schema, {"opdigtet_2024": content}).rows.select("sex", "age", "rate").rows() == expected


@seeded
@given(data=st.data(), hundredths=rates(-99, 900))
def test_a_curve_in_per_cent_reads_the_same_in_every_form(read, data, hundredths):
    rows = [(term, rate / 100) for term, rate in enumerate(hundredths, 1)]
    content, _ = data.draw(saved(["term", "rate"], rows, ["integer", "number"]))
    assert read("curve", content, unit="percent")["rate"] == [float(Decimal(rate) / 10_000) for rate in hundredths]
