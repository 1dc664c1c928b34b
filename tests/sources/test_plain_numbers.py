"""The quick way to read a column of plain numbers gives what the careful one does."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levetid.sources.reading import numbers
from levetid.sources.reading.numbers import NumberReader

_BY_POINT = ["0", "-0", "7", "007", "1234", "12.5", "-12.50", "0.07", "68829.0", "9" * 30 + ".99", "9" * 400, None]
_BY_COMMA = [cell and cell.replace(".", ",") for cell in _BY_POINT]
_ODD = ["12.500", "12,500", "1.234,5", "12.", ".5", "+1.5", "1e3", "1.5-", "1 000", "NA", ".", "\ue0001.5", "٣.5"]


def _batches(*pools):
    return st.lists(st.one_of(*(st.lists(st.sampled_from(pool), max_size=25) for pool in pools)), max_size=3)


def _outcome(reader, batches):
    told = []
    for _ in range(2):
        for batch in batches:
            parsed = reader.read(pl.Series(batch, dtype=pl.String))
            faults = {problem: mask.to_list() for problem, mask in parsed.faults.items() if mask.any()}
            told.append((repr(parsed.values.to_list()), faults))
        told.append((reader.settle([reader]), reader.understood()))
    return told


@settings(max_examples=60, deadline=None)
@given(
    _batches(_BY_POINT, _BY_COMMA, _BY_POINT + _BY_COMMA + _ODD),
    st.sampled_from(["benefit", "term", "pension_age"]),
    st.sampled_from([None, ".", ","]),
)
def test_both_ways_give_the_same_values_faults_and_convention(batches, column, decimal):
    quick = _outcome(NumberReader(column, decimal), batches)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numbers, "_plain_values", lambda _: None)
        assert _outcome(NumberReader(column, decimal), batches) == quick
