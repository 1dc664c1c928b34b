from datetime import date

import pytest

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.settings.source import Source
from levetid.sources.reading.locate import available_dates, locate

DATED = Source(path="in/p_{date}*.csv")


@pytest.fixture
def fund(tmp_path):
    folder = tmp_path / "Kasse [ny]"
    (folder / "in" / "folder.csv").mkdir(parents=True)
    for name in ("p_20130331", "p_2012-12-31 v2", "p_20121399", "p_old_20100101", "~$b", "b[1]"):
        (folder / "in" / f"{name}.csv").touch()
    return folder


def names(fund, source, day=None):
    return [file.name for file in locate(fund, "portfolio", source, day)]


def test_a_glob_gives_sorted_files_without_lock_files(fund):
    assert names(fund, Source(path="in/*b*")) == ["in/b[1].csv"]
    assert names(fund, Source(path="in\\b[1].csv")) == ["in/b[1].csv"]
    assert names(fund, Source(path="in/p_201[23]??3*.csv")) == ["in/p_20130331.csv"]
    assert names(fund, Source(path="in/p_2012*")) == ["in/p_2012-12-31 v2.csv", "in/p_20121399.csv"]


def test_a_date_in_either_form(fund):
    assert available_dates(fund, DATED) == [date(2012, 12, 31), date(2013, 3, 31)]
    (file,) = locate(fund, "portfolio", DATED, date(2013, 3, 31))
    assert file.path == fund / "in" / "p_20130331.csv"
    (fund / "in" / "p_2013-03-31.csv").touch()
    with pytest.raises(RefusalError, match=r"in/p_2013-03-31\.csv and in/p_20130331\.csv"):
        names(fund, DATED, date(2013, 3, 31))


def test_a_missing_file_is_named(fund):
    with pytest.raises(MissingInputError, match="in/p_2014-03-31"):
        names(fund, DATED, date(2014, 3, 31))
    with pytest.raises(RefusalError, match="--date"):
        names(fund, DATED)
