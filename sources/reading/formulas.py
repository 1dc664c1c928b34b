"""Formulas in an xlsx sheet that no spreadsheet has worked out, so that the stored result is not theirs."""

import re
import zipfile
from collections.abc import Iterator
from posixpath import basename
from xml.etree import ElementTree

_BLOCK_BYTES = 1 << 22
_FORMULA = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<line>\d+)"(?P<cell>[^>]*)><f(?P<kind>[^>]*?)(?:/>|>(?P<formula>[^<]*)</f>)'
    rb"(?:<v>(?P<value>[^<]*)</v>|<v ?/>)?"
)
_FILLED = re.compile(rb'<c r="([A-Z]+)\d+"[^>]*(?<!/)>(?:<f[^>]*(?:/>|>[^<]*</f>))?(?:<v>[^<]|<is>)')
_RANGE = re.compile(rb'ref="[A-Z]+\d+:([A-Z]+)\d+"')
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def uncalculated(package: zipfile.ZipFile, sheet: str) -> dict[int, list[int]]:
    """The lines of such formulas, by their position counted from the sheet's first filled column.

    XlsxWriter stores 0 as every result, and asks for the workbook to be worked out when it is opened.
    """
    part = _part_of(package, sheet)
    if part is None:
        return {}
    is_pending = re.search(rb'fullCalcOnLoad="(?:1|true)"', package.read("xl/workbook.xml")) is not None
    sure: dict[int, list[int]] = {}
    blank: dict[int, list[int]] = {}
    worked_out: set[int] = set()
    for found in (found for block in _blocks(package, part) if b"<f" in block for found in _FORMULA.finditer(block)):
        first = column_number(found["column"])
        spans = _RANGE.search(found["kind"]) if b'"array"' in found["kind"] else None
        has_no_result = not found["value"] and b't="str"' not in found["cell"]
        is_no_date = found["value"] == b"0" and (found["formula"] or b"").upper().startswith((b"DATE(", b"DATEVALUE("))
        if found["value"] not in (None, b"", b"0"):
            worked_out.add(first)
        elif has_no_result or is_no_date or is_pending:
            for column in range(first, (column_number(spans[1]) if spans else first) + 1):
                (sure if has_no_result or is_no_date else blank).setdefault(column, []).append(int(found["line"]))
    for column in blank.keys() - worked_out:
        sure.setdefault(column, []).extend(blank[column])
    if not sure:
        return {}
    filled = {letters for block in _blocks(package, part) for letters in _FILLED.findall(block)}
    start = min(map(column_number, filled), default=1)
    return {column - start: lines for column, lines in sure.items()}


def _part_of(package: zipfile.ZipFile, sheet: str) -> str | None:
    try:
        book, links = (
            ElementTree.fromstring(package.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return None
    link = next((own.get(_RELATION) for own in book.iterfind(".//{*}sheet") if own.get("name") == sheet), None)
    parts = (f"xl/worksheets/{basename(own.get('Target', ''))}" for own in links if own.get("Id") == link)
    return next((part for part in parts if part in package.namelist()), None)


def _blocks(package: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The sheet's XML in whole rows."""
    rest = b""
    with package.open(part) as xml:
        while block := xml.read(_BLOCK_BYTES):
            whole, _, rest = (
                (rest + block).rpartition(b"</row>") if b"</row>" in block else (b"", b"", rest[-_BLOCK_BYTES:] + block)
            )
            yield whole
    yield rest
