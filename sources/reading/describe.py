"""How each file was understood, in words."""

import json
from collections.abc import Iterator
from typing import Any

from levetid.sources.reading.result import Reading

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "vertical bar", " ": "spaces"}
_FACTS = {
    "format": "{}",
    "compression": "packed with {}",
    "encoding": "encoding {}",
    "separator": "separator {}",
    "layout": "layout: {}",
    "header_line": "header on line {}",
    "country": "{}",
    "curve_date": "curve of {}",
    "serves_for": "the last business day before {}",
    "unit": "unit {}",
    "as_of": "extract of {}",
}
_LEFT_OUT = {
    "where": "by where",
    "totals": "as totals",
    "living": "as not dead",
    "other_dates": "as of other dates",
    "older_extract": "for a newer extract's",
    "netted": "by netting",
}


def describe(reading: Reading) -> list[str]:
    """A line for each file, followed by indented lines on its columns."""
    by_label = dict(zip(reading.files, reading.understood, strict=True))
    return [line for pair in by_label.items() for line in _lines(*pair)]


def _lines(file: str, understood: dict[str, Any]) -> Iterator[str]:
    values = understood | {"separator": _SEPARATORS.get(understood.get("separator", ""))}
    facts = [words.format(values[fact]) for fact, words in _FACTS.items() if values.get(fact)]
    if (has_va := understood.get("volatility_adjustment")) is not None:
        facts.append("with VA" if has_va else "without VA")
    if years := understood.get("years"):
        facts.append(f"for {', '.join(map(str, years))}")
    yield f"{file}: {', '.join(facts)}"
    columns, formats = understood.get("columns", {}), understood.get("formats", {})
    for column in columns | formats:
        header = f' from "{columns[column]}"' if column in columns else ""
        yield f"  {column}{header}" + (f": {formats[column]}" if column in formats else "")
    if ignored := understood.get("ignored_columns"):
        yield f"  ignored: {', '.join(ignored)}"
    for name, value in understood.get("settings", {}).items():
        shown = " ".join(value.split()) if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        yield f"  {name} = {shown}"
    if "rows_in" in understood:
        left_out = [f"{count:,} {_LEFT_OUT[why]}" for why, count in understood.get("left_out", {}).items()]
        counts = f"  rows: {understood['rows_in']:,} in, {understood['rows_out']:,} out"
        yield counts + f"; left out: {', '.join(left_out)}" * bool(left_out)
