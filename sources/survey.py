"""What a folder of extracts holds: which source each table is, and the settings that read it."""

import datetime
import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from os.path import commonprefix
from pathlib import Path

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.settings.source import Source
from levetid.sources.reading import archive, by_age, captions, curves, headers, measures, raw, records
from levetid.sources.reading.faults import Faults, UnreadableError
from levetid.sources.reading.locate import DATE, available_dates, locate
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.vocabulary import HEADERS, OWN_HEADERS, key
from levetid.sources.schemas import SCHEMAS

_ANY = Source(path=".")
_AT_A_DATE = ("portfolio", "curve", "balances")
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(-?)\d\d\1\d\d(?!\d)")
_NOT_INPUTS = re.compile(r"(?:^|/)(?:\.|~\$|store/|faults/|templates/|checks/|levetid\.toml$)")


@dataclass(frozen=True)
class _Found:
    """A table of `source`. `inner` names its sheet or its file in an archive, by the setting that would."""

    source: str
    path: str
    inner: dict[str, str]


@dataclass
class Proposal:
    """One source's settings, and what its reader still asks. `names` has the products and bases that it uses."""

    settings: dict[str, str]
    questions: list[str] = field(default_factory=list)
    names: dict[str, list[str]] = field(default_factory=dict)
    date: datetime.date | None = None


def survey(folder: Path, fund: Path, scratch: Path) -> tuple[dict[str, Proposal], list[str]]:
    """A proposal for each source that `folder` has, with paths as seen from `fund`; and the files left over."""
    folder, fund = folder.resolve(), fund.resolve()
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    found, unplaced = [], []
    for path in (path for path in paths if not _NOT_INPUTS.search(path.relative_to(folder).as_posix())):
        name = (path.relative_to(fund) if path.is_relative_to(fund) else path).as_posix()
        try:
            own = list(_tables(InputFile(name, path), scratch))
        except UnreadableError as error:
            unplaced.append(f"{name}: {error.problem.text}")
            continue
        found += own
        unplaced += [f"{name}: Its columns are not those of any source."] * (not own)
    if not found and not unplaced:
        raise RefusalError(f"There are no files in {folder}. Name the folder that has the extracts.")
    proposals: dict[str, Proposal] = {}
    for source in sorted({one.source for one in found}, key=lambda name: (name != "portfolio", name)):
        proposal = proposals[source] = _settings(source, [one for one in found if one.source == source], found, fund)
        dates = [own.date for own in proposals.values() if own.date]
        _try(source, proposal, fund, proposal.date or next(iter(dates), None), scratch)
    return proposals, unplaced


def _tables(file: InputFile, scratch: Path) -> Iterator[_Found]:
    for extract in archive.unpacked(file, None, scratch, Faults("")):
        in_zip = {"in_zip": extract.name.removeprefix(f"{file.name}/")} if extract.label else {}
        for sheet, header in raw.own_sheets(extract, _ANY, scratch):
            for source in _sources_of(sheet, header):
                yield _Found(source, file.name, in_zip | ({"sheet": sheet.name} if sheet.name else {}))


def _sources_of(sheet: Sheet, header: Row) -> list[str]:
    """Only a benchmark's sheet can be two sources."""
    has = {HEADERS.get(key(cell)) or (measures.split_header(cell, HEADERS) or ("",))[0] for cell in header.cells}
    has |= {OWN_HEADERS["members"].get(key(cell), "") for cell in header.cells}
    if has & {"member_id", "cpr"} or has >= {"sex", "birth_date"}:
        return _of_people(sheet, header, has)
    if has >= {"item", "amount"}:
        return ["balances"]
    if has >= {"actual", "expected"}:
        return ["scheme_experience"]
    if has >= {"exposure", "deaths"}:
        return ["experience"]
    said = " ".join([Path(sheet.file).name, sheet.name or "", *captions.titles(sheet, header), *header.cells])
    if has >= {"year", "age"} and not by_age.kind_named(said):
        if re.search(r"(?i)exposure|eksponering|risikotid|folketal", said):
            return ["population_exposure"]
        if re.search(r"(?i)deaths|dødsfald|døde\b|doede\b", said):
            return ["population_deaths"]
    if "age" in has:
        named = (sheet.name or "", Path(sheet.file).name, said)
        in_header = {kind for cell in header.cells if (kind := by_age.kind_named(cell))}
        return sorted(in_header) or list(filter(None, map(by_age.kind_named, named)))[:1] or _by_size(sheet, header)
    try:
        return ["curve"] if curves.find_curves([sheet], _ANY, Faults("")) else []
    except UnreadableError as error:
        return ["curve"] if error.problem.check not in ("header", "missing_column_rate") else []


def _of_people(sheet: Sheet, header: Row, has: set[str]) -> list[str]:
    if has & {"sum_insured", "base_premium"} and "product" not in has:
        return ["covers"]
    if has & {"product", "benefit", "technical_basis"} and not ("entry_date" in has and "benefit" not in has):
        return ["portfolio"]
    positions = headers.find_columns(sheet, header, records.column_names("members", _ANY), Faults(""))
    if has & {"entry_date", "exit_date", "disability_date"} or records.is_log_with_entries(sheet, header, positions):
        return ["members"]
    if "death_date" in has:
        return ["members" if has >= {"sex", "birth_date"} else "deaths"]
    is_register = records.find_tables([sheet], "deaths", _ANY, None, Faults("")) if "birth_date" not in has else []
    return ["deaths"] if is_register else ["members"] if "birth_date" in has else []


def _by_size(sheet: Sheet, header: Row) -> list[str]:
    """Mortality rises steeply with age, and improvements do not."""
    try:
        parts = by_age.read_by_age([sheet], "", "table", Source(path=".", unit="fraction"), Faults(""))
    except UnreadableError:
        return []
    if not parts:
        return []
    young, old = (parts[0].rows.filter(ages)["rate"].median() for ages in (pl.col("age") < 50, pl.col("age") >= 80))
    if not isinstance(young, float) or not isinstance(old, float):
        return []
    return ["benchmark_mortality" if old > 10 * abs(young) else "benchmark_improvement"]


def _settings(source: str, own: list[_Found], everything: list[_Found], fund: Path) -> Proposal:
    paths = sorted({one.path for one in own})
    dated = {_DATE_IN_NAME.sub(_as_date, path) for path in paths} if source in _AT_A_DATE else set()
    is_dated = bool(dated) and all(DATE in path for path in dated)
    proposal = Proposal({"path": _pattern(sorted(dated) if is_dated else paths)})
    matched = Source(path=proposal.settings["path"].replace(DATE, "*"))
    if [file.name for file in locate(fund, source, matched, None)] != paths:
        proposal.settings["path"] = sorted(dated)[-1] if is_dated else paths[-1]
        proposal.questions.append(
            f"These files look like {source}, but no one pattern finds them all and no others: {', '.join(paths)}. "
            "Put those that belong in a folder of their own, and end the path in /*."
        )
    others = [one for one in everything if one.source != source and one.path in paths]
    for setting in ("in_zip", "sheet"):
        inner = sorted({one.inner[setting] for one in own if setting in one.inner})
        is_shared = any(one.inner.get(setting) not in (None, *inner) for one in others)
        if inner and is_shared and not (setting == "sheet" and source.startswith("benchmark") and len(inner) > 1):
            proposal.settings[setting] = _pattern(inner) if len(inner) > 1 else glob.escape(inner[0])
    if source in _AT_A_DATE:
        named = [day for path in paths for day in captions.dates_in_name(Path(path).name) if _ends_a_month(day)]
        proposal.date = max(available_dates(fund, Source(path=proposal.settings["path"])) or named, default=None)
    return proposal


def _ends_a_month(day: datetime.date) -> bool:
    return (day + datetime.timedelta(days=1)).day == 1


def _as_date(found: re.Match[str]) -> str:
    return DATE if any(map(_ends_a_month, captions.read_dates([found[0]]))) else found[0]


def _pattern(names: list[str]) -> str:
    """With a star for where they differ, and for all of a number that differs, so that next year's is found too."""
    if len(names) == 1:
        return names[0]
    start = re.sub(r"\d[\d_-]*$", "", commonprefix(names))  # noqa: RUF071
    end = re.sub(r"^[\d_-]*\d", "", commonprefix([name[len(start) :][::-1] for name in names])[::-1])  # noqa: RUF071
    deeper = "**/*" if any("/" in name[len(start) : len(name) - len(end)] for name in names) else "*"
    return f"{start.rpartition('/')[0] + '/' * ('/' in start) if deeper != '*' else start}{deeper}{end}"


def _try(name: str, proposal: Proposal, fund: Path, date: datetime.date | None, scratch: Path) -> None:
    source = Source.model_validate(proposal.settings)
    reading = read_source(name, name, locate(fund, name, source, date), source, date, scratch / "typed" / name)
    proposal.questions += [str(finding) for finding in reading.findings if finding.severity != "info"]
    if reading.path is None:
        return
    rows = pl.scan_parquet(reading.path, glob=False)
    for column in sorted({"product", "technical_basis"} & set(rows.collect_schema())):
        proposal.names[column] = rows.select(pl.col(column).drop_nulls().unique().sort()).collect()[column].to_list()
    for column, codes in SCHEMAS[name].codes.items():
        if rows.filter(~pl.col(column).is_in(codes)).head(1).collect().height:
            proposal.questions.append(
                f"Some codes for {column} are not known; `levetid check` names their lines. What do they mean? "
                f"Map each in sources.{name}.codes.{column} to one of {', '.join(codes)}."
            )
