"""How wide a table's columns must be for no word or number to break."""

from levetid.reports.blocks import Table, pieces

# The widths in em of DejaVu Sans Bold, rounded up. It is what a machine without Arial falls back on, and is wider.
_NARROW, _SLIM, _WIDE = "ijlI.,:;'|/ \u00a0", "frt()-!*₁₂₃–", "mwæMWÆ%@—"
_LONGEST_WORD = 22


def _letter(letter: str) -> float:
    if letter in _NARROW + _SLIM + _WIDE:
        return 0.38 if letter in _NARROW else 0.5 if letter in _SLIM else 1.1
    return 0.84 if letter.isupper() or letter in "+−<>=" else 0.71


def _em(text: str) -> float:
    return sum(map(_letter, text))


def _shown(text: str) -> str:
    """An equation counts as one word of a few letters."""
    return "".join("MMM" if is_maths else part for part, is_maths in pieces(text))


def columns(table: Table) -> list[tuple[float, float]]:
    """For each column, in em: the least that it needs, and what it would take on one line."""
    found = []
    for column, label in enumerate(table.header):
        cells = [_shown(row.cells[column]) for row in table.rows if row.style != "heading"]
        is_text = column in table.text
        words = [word for text in [_shown(label), *cells * is_text] for word in text.split(" ")]
        indented = is_text and (any(row.style == "part" for row in table.rows) if column == 0 else True)
        least = min(max(map(_em, words + cells * (not is_text))), _LONGEST_WORD) + 1.2 * indented
        found.append((least, max(least, min(42, max(map(_em, [label[:16], *cells]))) + 1.2 * indented)))
    return found
