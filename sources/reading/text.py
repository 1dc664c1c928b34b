"""From bytes in any encoding to blocks of whole UTF-8 lines."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from levetid.sources.reading import limits
from levetid.sources.reading.faults import UnreadableError, too_large

BLOCK_BYTES = 8 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WINDOWS = "windows-1252"
# An accented Latin letter in UTF-8. In Windows-1252 it would be "Ã" and a symbol.
_LETTER_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")
_SHORTEST_ROW = len("1,1\n")
_END_OF_FILE_MARK = b"\x1a"
_SAVE_AS_UTF8 = 'Save the file as UTF-8, or name its encoding, as in {source}.encoding = "cp850".'


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def raw_blocks(path: Path, size: int) -> Iterator[bytes]:
    """The file's bytes, unpacked if it is gzip."""
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as file:
            while block := file.read(size):
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise UnreadableError("damaged_file", "The gzip file is cut short or damaged.", "Fetch it again.") from None


def find_encoding(path: Path, start: bytes, stated: str | None) -> str:
    """A byte-order mark decides, then the setting. Other text is UTF-8 if all of it can be, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), stated) or _wide_encoding(start)
    if encoding is None and len(_CONTROLS.findall(start)) > len(start) / 100:
        raise UnreadableError(
            "file_format", "The file is binary data, not a table.", "Give a CSV, Excel or Parquet file."
        )
    utf8, lines = codecs.getincrementaldecoder("utf-8")(), 0
    may_be_too_long = is_gzip(path) or path.stat().st_size > _SHORTEST_ROW * limits.ROWS
    for block in raw_blocks(path, BLOCK_BYTES):
        if may_be_too_long and (lines := lines + (block.count(b"\n") or block.count(b"\r"))) > limits.ROWS:
            raise too_large("rows", limits.ROWS)
        if encoding is None and (not block.isascii() or utf8.getstate()[0]):
            try:
                utf8.decode(block)
            except UnicodeDecodeError:
                encoding = _WINDOWS
    return encoding or (_WINDOWS if utf8.getstate()[0] else "utf-8")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without its mark: every other byte of Latin text is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.01 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_blocks(path: Path, encoding: str, size: int) -> Iterator[tuple[int, bytes]]:
    """Blocks with the number of their first line. Each ends in a line feed, unless the file itself does not."""
    line, rest = 1, b""
    try:
        for block in _as_utf8(path, encoding, size):
            block = rest + block
            # A carriage return at the end may be half of a line end.
            end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, len(block.rstrip(b"\r")))) + 1
            block, rest = _checked(block[:end], line), block[end:]
            if block:
                yield line, block
                line += block.count(b"\n")
            if len(rest) > limits.LINE_BYTES and rest.strip(b"\r"):
                raise too_large("bytes in a line", limits.LINE_BYTES, line)
    except UnicodeDecodeError as error:
        before = rest + error.object[: error.start].decode(encoding, "ignore").encode()
        line += _with_line_feeds(before).count(b"\n")
        raise UnreadableError(
            "encoding", f"The text is not valid {encoding}: {error.reason}.", _SAVE_AS_UTF8, line
        ) from None
    if rest := rest.rstrip(_END_OF_FILE_MARK):
        yield line, _checked(rest, line)


def _as_utf8(path: Path, encoding: str, size: int) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in raw_blocks(path, size):
        if encoding in ("utf-8", _WINDOWS) and block.isascii() and not decoder.getstate()[0]:
            yield block
            continue
        if encoding == _WINDOWS and (mixed := _LETTER_IN_UTF8.search(block)):
            raise UnicodeDecodeError(encoding, block, mixed.start(), mixed.end(), "part of the file is UTF-8")
        # Files that were joined end to end have a byte-order mark in the middle too.
        yield decoder.decode(block).replace("\ufeff", "").encode()
    decoder.decode(b"", final=True)


def _with_line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _checked(block: bytes, line: int) -> bytes:
    block = _with_line_feeds(block)
    if (zero := block.find(b"\0")) >= 0:
        line += block.count(b"\n", 0, zero)
        raise UnreadableError("damaged_file", "The text has binary data in it.", "Export the file again.", line)
    return block
