"""Lines below the header that are not rows of the table: empty ones, totals, notes and repeated headers."""

from collections.abc import Collection, Mapping

import polars as pl

from levetid.findings.text import Text
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.sheet import Row
from levetid.sources.schemas import LINE

_TOTAL = r"(?i)^(?:i ?alt|(?:sub|hoved|grand )?total(?:t|er|s|sum)?|sum|samlet|antal)"
_ONLY_TOTAL = _TOTAL + ":?$"
_DATE = r"^(?:[0-9]{1,4}[-/][0-9]{1,2}[-/][0-9]|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]|[0-9]{2}[A-Za-z]{3}[0-9])"

TOTALS = Problem(
    "totals_row",
    Text("This is a totals row, and is left out.", "Rækken er en totalrække og er udeladt."),
    severity="warning",
)
NOTE = Problem(
    "note_row",
    Text("This is a note below the table, and is left out.", "Linjen er en note under tabellen og er udeladt."),
    severity="warning",
)
_REPEATED_HEADER = Problem(
    "repeated_header",
    Text("The header comes again here, and is left out.", "Overskriften gentages her og er udeladt."),
    severity="info",
)
_NAMED_LIKE_A_TOTAL = Problem(
    "named_like_a_total",
    "The row is complete, but a name in it is a word for a total.",
    'Remove the row if it is a total. If that is the name, say so, as in {source}.codes.COLUMN = { Total = "Total" }.',
)


def find_asides(
    batch: pl.DataFrame, header: Row, required: Collection[int], names: Mapping[int, list[str]], *, personal: bool
) -> dict[Problem | None, pl.Series]:
    """The line numbers of each kind; under None, those with nothing to tell.

    `names` are the columns in which "Total" could be what something is called, such as a scheme, each with the
    names that the settings vouch for.
    """
    columns = [name for name in batch.columns if name.isdigit()]
    keys = [str(position) for position in sorted(required)]
    incomplete = pl.any_horizontal(pl.col(keys).is_null())
    # A row is nearly always complete and begins with data, and this spares it the closer look.
    worded = [name for name in (keys[:1] if personal else columns) if batch.schema[name] == pl.String]
    odd = [pl.col(name).str.contains(_TOTAL + "|^--") | (pl.col(name) == header.cell(int(name))) for name in worded]
    suspects = batch.filter(pl.any_horizontal(incomplete, *odd))
    if suspects.is_empty():
        return {}
    suspects = suspects.with_columns(pl.col(columns).cast(pl.String))
    named = [name for name in columns if header.cell(int(name))]
    free = [str(position) for position in names]
    first = pl.coalesce(columns)
    labelled = first.str.contains(_TOTAL + r"\b|\b(?:i alt|total):?$") | _any(keys, _ONLY_TOTAL)
    if personal:
        # Someone's row has a date, whatever their name or id.
        totals = labelled & ~_any(columns, _DATE) & (incomplete | _any(keys[:1], _ONLY_TOTAL))
    else:
        fixed = [name for name in keys if name not in free]
        totals = (labelled & incomplete) | _any(fixed, _ONLY_TOTAL) | _any(free, "(?i)^i ?alt:?$")
    doubtful = [
        _any([str(position)], _ONLY_TOTAL) & ~pl.col(str(position)).str.to_lowercase().is_in(vouched)
        for position, vouched in names.items()
    ]
    is_one_cell = pl.sum_horizontal(pl.col(columns).is_not_null()) == 1
    # A row with another separator is one cell too, but it has that separator in it.
    is_prose = first.str.contains(r"\p{L}.*[ :]|^[#*]") & ~first.str.contains(r"\S[;,|\t]\S")
    kinds = {
        None: pl.all_horizontal(pl.col(columns).str.contains("^(?:-{2,}|={2,})$").fill_null(True)),
        _REPEATED_HEADER: pl.all_horizontal(pl.col(name).eq_missing(header.cell(int(name))) for name in named),
        TOTALS: totals,
        _NAMED_LIKE_A_TOTAL: pl.any_horizontal(pl.lit(False), *([] if personal else doubtful)),
        NOTE: (is_one_cell & is_prose) | pl.all_horizontal(pl.col(named).is_null()),
    }
    found = {}
    for kind, condition in kinds.items():
        mask = suspects.with_columns(is_kind=condition.fill_null(False))["is_kind"]
        found[kind], suspects = suspects[LINE].filter(mask), suspects.filter(~mask)
    return found


def _any(columns: list[str], pattern: str) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *(pl.col(name).str.contains(pattern).fill_null(False) for name in columns))
