"""A file's format, told from its content."""

import re
from collections.abc import Callable
from pathlib import Path

from levetid.settings.source import Source
from levetid.sources.reading import limits, population, sas, text
from levetid.sources.reading.delimited import Delimited
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.parquet import Parquet
from levetid.sources.reading.result import InputFile
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.workbook import open_workbook

_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_OTHERS = {
    rb"%PDF": "a PDF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"SQLite format|(?s:.{8})DUCK": "a database",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|\x1f\x8b": "an archive",
}


def open_sheets(file: InputFile, source: Source, is_header: Callable[[str], bool]) -> list[Sheet]:
    packed = text.is_gzip(file.path)
    start = next(text.raw_blocks(file.path, 4096), b"")
    for signature, kind in _OTHERS.items():
        if re.match(signature, start):
            raise UnreadableError("file_format", f"The file is {kind}.", "Save the table as CSV, xlsx or Parquet.")
    if start.startswith(_WORKBOOKS):
        sheets = open_workbook(file.name, _whole(file.path), source.sheet)
    elif start.startswith(b"PAR1"):
        sheets = [Parquet(file.name, _whole(file.path) if packed else file.path)]
    elif start.startswith(sas.SIGNATURE):
        sheets = [sas.open_sas(file.name, _whole(file.path), source.encoding)]
    else:
        encoding = text.find_encoding(file.path, start, source.encoding)
        head = start.decode(encoding, "ignore").splitlines()
        spaced = population.open_spaced(file.name, file.path, encoding, head)
        sheets = [spaced or Delimited(file.name, file.path, encoding, is_header)]
    for sheet in sheets:
        sheet.label = sheet.label.replace(file.name, file.label or file.name, 1)
        if packed or file.label:
            sheet.understood["compression"] = "gzip" if packed else "zip"
    return sheets


def _whole(path: Path) -> bytes:
    content = bytearray()
    for block in text.raw_blocks(path, text.BLOCK_BYTES):
        content += block
        if len(content) > limits.WORKBOOK_BYTES:
            raise too_large("bytes in an unpacked file", limits.WORKBOOK_BYTES)
    return bytes(content)
