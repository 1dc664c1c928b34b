"""A zip archive of one or more extracts."""

import io
import re
import shutil
import zipfile
import zlib
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.sources.reading import limits, text
from levetid.sources.reading.faults import Faults, Problem, UnreadableError, too_large
from levetid.sources.reading.result import InputFile

_LEFT_BY_SYSTEMS = re.compile(r"(?:^|/)(?:__MACOSX/|\._|~\$|\.~lock\.|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")
_DOCUMENT = re.compile(r"(?i)\.(?:pdf|docx?|md|log|sha\d*|md5)$|(?:^|/)(?:read ?_?me|l(?:æ|ae)s ?_?mig)[^/]*$")
_PASSED_OVER = Problem(
    "document_in_zip",
    Text("The file is a document, and is not read.", "Filen er et dokument og indlæses ikke."),
    Text("See whether it says anything of the extract.", "Se efter, om den siger noget om udtrækket."),
    "info",
)


def is_workbook(package: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in package.namelist())


def unpacked(file: InputFile, pattern: str | None, folder: Path, faults: Faults) -> list[InputFile]:
    """The extracts in an archive, in name order, as files under `folder`. Any other file is its own only extract."""
    if not next(text.raw_blocks(file.path, 4), b"").startswith((b"PK\x03\x04", b"PK\x05\x06")) or text.is_gzip(
        file.path
    ):
        return [file]
    try:
        with zipfile.ZipFile(file.path) as package:
            if is_workbook(package) or any(name.startswith(("word/", "ppt/")) for name in package.namelist()):
                return [file]
            return [_extract(package, part, file, folder) for part in _chosen(package, pattern, file, faults)]
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, io.UnsupportedOperation):
        problem = "The zip archive or workbook is cut short or damaged."
        raise UnreadableError("damaged_file", problem, "Fetch or save it again.") from None
    except NotImplementedError:
        problem = "The zip archive is packed or locked in a way that cannot be read."
        raise UnreadableError("file_format", problem, "Unpack it, and give the files themselves.") from None
    except RuntimeError:
        problem = "The zip archive is locked by a password."
        raise UnreadableError("locked_archive", problem, "Unpack it, and give the files themselves.") from None


def _chosen(package: zipfile.ZipFile, pattern: str | None, file: InputFile, faults: Faults) -> list[zipfile.ZipInfo]:
    parts = [part for part in package.infolist() if not part.is_dir() and not _LEFT_BY_SYSTEMS.search(part.filename)]
    if pattern:
        parts = [part for part in parts if _matches(part.filename, pattern)]
    else:
        if documents := [part.filename for part in parts if _DOCUMENT.search(part.filename)]:
            faults.add(_PASSED_OVER, *(Place(f"{file.name}, {name}") for name in documents))
        parts = [part for part in parts if part.filename not in documents]
    if not parts:
        problem = f'The zip archive has no file "{pattern}".' if pattern else "The zip archive has no extract in it."
        raise UnreadableError("file_format", problem, "Check the archive, and {source}.in_zip if it is set.")
    if len(parts) > limits.FILES_IN_ZIP:
        raise too_large("files in a zip archive", limits.FILES_IN_ZIP)
    # zipfile stops at the size that an entry states, so the sum is a true bound.
    if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
        raise too_large("bytes in an unpacked zip archive", limits.WORKBOOK_BYTES)
    return sorted(parts, key=lambda part: part.filename)


def _matches(name: str, pattern: str) -> bool:
    return any(fnmatchcase(own.casefold(), pattern.casefold()) for own in (name, PurePosixPath(name).name))


def _extract(package: zipfile.ZipFile, part: zipfile.ZipInfo, file: InputFile, folder: Path) -> InputFile:
    """Numbered, so that no name in an archive becomes a path."""
    target = folder / str(sum(1 for _ in folder.iterdir()))
    with package.open(part) as packed, target.open("wb") as copy:
        shutil.copyfileobj(packed, copy)
    return InputFile(f"{file.name}/{part.filename}", target, f"{file.name}, {part.filename}")
