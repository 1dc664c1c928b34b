"""From a path or glob in the settings to the files that it means."""

import datetime
import glob
import re
from contextlib import suppress
from pathlib import Path

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.settings.source import Source
from levetid.sources.reading.result import InputFile

DATE = "{date}"

_DATE_FORMS = ("%Y-%m-%d", "%Y%m%d")
_DATE_IN_NAME = re.compile(r"(?=(\d{4}-\d\d-\d\d|\d{8}))")
# What Excel, LibreOffice and macOS leave beside a file.
_LEFT_BESIDE = ("~$", ".~lock.", "._")


def locate(fund: Path, name: str, source: Source, date: datetime.date | None) -> list[InputFile]:
    """The files, sorted by name. Names are as in the settings: relative to the fund folder, or absolute."""
    pattern = str(source.path)
    if DATE not in pattern:
        patterns = [pattern]
    elif date is None:
        raise RefusalError(f"sources.{name} has {DATE} in its path, but there is no valuation date. Give --date.")
    else:
        patterns = [pattern.replace(DATE, date.strftime(form)) for form in _DATE_FORMS]
    found = [files for each in patterns if (files := _matches(fund, each))]
    if not found:
        raise MissingInputError(
            f"sources.{name}: there is no file {' or '.join(patterns)}. Put it there, or correct the path."
        )
    if len(found) > 1:
        raise RefusalError(f"sources.{name}: both {found[0][0]} and {found[1][0]} are for {date}. Remove one.")
    return [InputFile(file, fund / file) for file in found[0]]


def available_dates(fund: Path, source: Source) -> list[datetime.date]:
    """The dates for which a path with `{date}` has a file, oldest first."""
    pattern = source.path or ""
    if DATE not in pattern:
        return []
    dates = set()
    for file in _matches(fund, pattern.replace(DATE, "*")):
        for text in _DATE_IN_NAME.findall(file):
            with suppress(ValueError):
                date = datetime.date.fromisoformat(text)
                if date not in dates and _matches(fund, pattern.replace(DATE, text)):
                    dates.add(date)
    return sorted(dates)


def _matches(fund: Path, pattern: str) -> list[str]:
    # Settings written on Windows also work where the schedules run.
    pattern = str(Path(pattern.replace("\\", "/")).expanduser())
    # A name with square brackets means itself, if there is such a file.
    for each in (pattern.replace("[", "[[]"), pattern):
        found = [Path(file) for file in glob.glob(each, root_dir=fund, recursive=True)]  # noqa: PTH207
        files = [file for file in found if (fund / file).is_file() and not file.name.startswith(_LEFT_BESIDE)]
        if files:
            return sorted(file.as_posix() for file in files)
    return []
