"""Finding the header among titles, and each column in the header."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import limits
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.units import says_per_cent
from levetid.sources.reading.vocabulary import HEADERS, key, words

_NEAR_MISS = 0.82
WORTH_SUGGESTING = 0.5
_GARBLED = re.compile("[\ufffd›†‘¾¿ŒÃ¯®]|\\w\\?\\w")


class Names:
    """Which of `columns` a header stands for. The settings go before the built-in words."""

    def __init__(self, columns: Collection[str], source: Source, more: Mapping[str, str] | None = None) -> None:
        self.columns = columns
        self.stated = source.columns
        self._ignored = {key(header) for header in source.ignore}
        self._built_in = {word: ours for word, ours in (HEADERS | dict(more or {})).items() if ours in columns}
        self.known = {word: ours for word, ours in self._built_in.items() if ours not in self.stated}
        self.known |= {key(header): ours for ours, header in self.stated.items() if ours in columns}

    def column(self, header: str) -> str | None:
        column = None if self.is_ignored(header) else self.known.get(key(header))
        # "Bidrag (%)" is a share of salary, not a premium in kroner.
        is_share = column not in (None, "rate", "female", "male", *self.stated) and says_per_cent([header])
        return None if is_share else column

    def is_ignored(self, header: str) -> bool:
        return key(header) in self._ignored

    def is_second_choice(self, header: str) -> bool:
        """Whether the header has the meaning only in this source, and so gives way to the column's usual ones."""
        return HEADERS.get(key(header)) != self.known.get(key(header))

    def count(self, row: Row) -> int:
        return len({self.column(cell) for cell in row.cells} - {None})

    def likeness(self, header: str, column: str) -> float:
        """From 0 to 1. A header with the name as one of its words, like "Præmie pr. måned", is near."""
        names = [word for word, ours in self._built_in.items() if ours == column]
        if any(len(name) > 6 and name in words(header) for name in names):
            return _NEAR_MISS
        names += [key(self.stated[column])] if column in self.stated else []
        return max((SequenceMatcher(None, key(header), name).ratio() for name in names), default=0)


def find_header(sheet: Sheet, names: Names) -> Row | None:
    """The first of the rows with the most column names. One name among figures is a row of data."""
    header = max(sheet.head, key=names.count, default=None)
    if header is None or names.count(header) < (2 if any(map(_has_figures, header.cells)) else 1):
        return None
    return header


def no_header(expected: str) -> UnreadableError:
    return UnreadableError(
        "header",
        f"None of the first {limits.HEADER_WITHIN} lines is a header with {expected}.",
        "Check that this is the right file, that it has a header, and that cells are separated by ; , | or tabs. "
        'Other names can be mapped, as in {source}.columns.NAME = "header in the file".',
    )


def several_sheets(sheets: Iterable[Sheet]) -> UnreadableError:
    return UnreadableError(
        "sheet",
        f"Several sheets have this table: {', '.join(str(sheet.name) for sheet in sheets)}.",
        'Name one in {source}.sheet, or a pattern such as "*" if each holds a part of the table.',
    )


def find_columns(sheet: Sheet, header: Row, names: Names, faults: Faults) -> dict[str, int]:
    """Each column's position. Two headers for one column is a fault."""
    positions: dict[str, int] = {}
    for position, cell in enumerate(header.cells):
        if (column := names.column(cell)) is None:
            continue
        first = header.cells[positions.setdefault(column, position)]
        if positions[column] == position:
            continue
        if key(first) != key(cell) and names.is_second_choice(first) != names.is_second_choice(cell):
            positions[column] = position if names.is_second_choice(first) else positions[column]
            continue
        if key(first) != key(cell) and "id" in (key(first), key(cell)):
            # Beside a member number, a bare "id" is the table's own key.
            positions[column] = position if key(first) == "id" else positions[column]
            continue
        problem = Problem(
            "repeated_column",
            Text(f'Both "{first}" and "{cell}" are this column.', f'Både "{first}" og "{cell}" er denne kolonne.'),
            Text(
                f"Remove one, or name the right one in {{source}}.columns.{column}.",
                f"Fjern den ene, eller angiv den rigtige i {{source}}.columns.{column}.",
            ),
        )
        faults.add(problem, place(sheet, header), column=column)
    return positions


def absent_column(column: str, unused: list[str], names: Names, *, required: bool) -> Problem | None:
    """What to say of a column that the header lacks, given the headers that stand for nothing."""
    unused = [header for header in unused if not names.is_ignored(header) and not _has_figures(header)]
    nearest = max(unused, key=lambda header: names.likeness(header, column), default=None)
    likeness = names.likeness(nearest, column) if nearest else 0
    setting = f"{{source}}.columns.{column}"
    hint = " The header's letters look garbled: see {source}.encoding." if _GARBLED.search(nearest or "") else ""
    if required or column in names.stated:
        text = f'There is no header "{names.stated[column]}".' if column in names.stated else "The column is missing."
        if likeness < WORTH_SUGGESTING:
            return Problem("missing_column", text, f"Add it, or name its header in {setting}.")
        remedy = f'The nearest header is "{nearest}"; if that is it, set {setting} = "{nearest}".{hint}'
        return Problem("missing_column", text, remedy)
    if likeness < _NEAR_MISS:
        return None
    return Problem(
        "unknown_header",
        Text(
            f'The header "{nearest}" is not known, but is close to this column, which the file lacks.',
            f'Overskriften "{nearest}" er ukendt, men ligner denne kolonne, som filen mangler.',
        ),
        Text(
            f'Set {setting} = "{nearest}" if it is that column, or else {{source}}.ignore = ["{nearest}"].{hint}',
            f'Sæt {setting} = "{nearest}", hvis det er den kolonne, og ellers {{source}}.ignore = ["{nearest}"].',
        ),
    )


def unused_headers(header: Row, used: Collection[int]) -> list[str]:
    return [cell for position, cell in enumerate(header.cells) if cell and position not in used]


def printable(header: str) -> str:
    """A header fit for a log. One with a long figure or a date in it could be about a person."""
    return re.sub(r"\d", "#", header) if re.search(r"\d{5}|\d[-./]\d", header) else header


def place(sheet: Sheet, row: Row) -> Place:
    return Place(sheet.label, row.line or None)


def _has_figures(cell: str) -> bool:
    return re.search(r"\d{3}", cell) is not None
