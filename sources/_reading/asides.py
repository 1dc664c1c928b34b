"""Lines below the header that are not rows of the table: empty ones, totals, notes and repeated headers."""

from collections.abc import Collection

import polars as pl

from levetid.sources._reading.faults import Problem
from levetid.sources._reading.sheet import Row
from levetid.sources._schemas import LINE

_TOTAL = r"(?i)^(?:i ?alt|(?:sub|hoved|grand )?total(?:t|er|s|sum)?|sum|samlet|antal)"

TOTALS = Problem("totals_row", "This is a totals row, and is left out.", severity="warning")
NOTE = Problem("note_row", "This is a note below the table, and is left out.", severity="warning")
REPEATED_HEADER = Problem("repeated_header", "The header comes again here, and is left out.", severity="info")


def find_asides(
    batch: pl.DataFrame, header: Row, required: Collection[int], *, personal: bool
) -> dict[Problem | None, pl.Series]:
    """The line numbers of each kind; under None, those with nothing to tell."""
    columns = [name for name in batch.columns if name.isdigit()]
    keys = [str(position) for position in sorted(required)]
    incomplete = pl.any_horizontal(pl.col(keys).is_null())
    # A row is nearly always complete and begins with data, and this spares it the closer look.
    worded = [name for name in (keys[:1] if personal else columns) if batch.schema[name] == pl.String]
    suspects = batch.filter(
        pl.any_horizontal(
            incomplete,
            *(pl.col(name).str.contains(_TOTAL + "|^--") | (pl.col(name) == header.cell(int(name))) for name in worded),
        )
    )
    if suspects.is_empty():
        return {}
    suspects = suspects.with_columns(pl.col(columns).cast(pl.String))
    named = [name for name in columns if header.cell(int(name))]
    filled = pl.sum_horizontal(pl.col(columns).is_not_null())
    first = pl.coalesce(columns)

    def any_cell(pattern: str, among: list[str] = columns) -> pl.Expr:
        return pl.any_horizontal(pl.col(among).str.contains(pattern).fill_null(False))

    labelled = any_cell(_TOTAL + r"\b|(?i:\b(?:i alt|total):?$)")
    if personal:
        # Someone's row has a date, whatever their name or id.
        dated = any_cell(r"^[0-9]{1,4}[-/][0-9]{1,2}[-/][0-9]|^[0-9]{1,2}\.[0-9]{1,2}\.[0-9]|^[0-9]{2}[A-Za-z]{3}[0-9]")
        totals = labelled & ~dated & (incomplete | pl.col(keys[0]).cast(pl.String).str.contains(_TOTAL + ":?$"))
    else:
        totals = (labelled & incomplete) | any_cell(_TOTAL + ":?$", keys) | any_cell("(?i)^(?:i ?alt|total):?$")
    kinds = {
        None: pl.all_horizontal(pl.col(named).str.contains("^(?:-{2,}|={2,})$").fill_null(True)),
        REPEATED_HEADER: pl.all_horizontal(pl.col(name).eq_missing(header.cell(int(name))) for name in named),
        TOTALS: totals,
        # A row with another separator is one cell too, but has several of them.
        NOTE: (filled == 1) & first.str.contains(r"\p{L}.*[ :]|^[#*]") & ~first.str.contains(r"\S[;,|\t]\S"),
    }
    found = {}
    for kind, condition in kinds.items():
        mask = suspects.select(condition.fill_null(False)).to_series()
        found[kind], suspects = suspects[LINE].filter(mask), suspects.filter(~mask)
    return found
