"""Files that are still being delivered."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from levetid.findings.refusal import RefusalError, UnsettledInputError
from levetid.sources.reading.result import InputFile

# A file's size and its time of change, in nanoseconds. None if it has gone.
Mark = tuple[int, int] | None
_SECOND_LOOK_SECONDS = 0.5


def _mark(file: InputFile) -> Mark:
    try:
        status = file.path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns


class Watch:
    """Remembers files from one try to the next. With `settle_seconds` a run waits for them, and without it refuses."""

    def __init__(self, settle_seconds: float | None = None) -> None:
        self._settle = settle_seconds
        self._seen: dict[str, tuple[Mark, float]] = {}

    def _quiet_since(self, file: InputFile) -> float:
        """A change that we saw counts from then: a share's clock may be off, and Windows stamps a file on closing."""
        mark, now = _mark(file), time.time()
        if file.name not in self._seen:
            self._seen[file.name] = mark, min(mark[1] / 1e9, now) if mark else now
        elif self._seen[file.name][0] != mark:
            self._seen[file.name] = mark, now
        return self._seen[file.name][1]

    def _require_settled(self, files: Sequence[InputFile], settle: float) -> None:
        left = {file.name: self._quiet_since(file) + settle - time.time() for file in files}
        if recent := [name for name, seconds in left.items() if seconds > 0]:
            raise UnsettledInputError(
                f"Waiting for {', '.join(recent)} to stay unchanged for {settle / 60:g} minutes "
                "(schedules.settle_minutes).",
                max(left.values()),
            )

    @contextmanager
    def while_unchanged(self, files: Sequence[InputFile]) -> Iterator[None]:
        """Around the copying of all files, so that the copies are whole and belong together."""
        if self._settle:
            self._require_settled(files, self._settle)
            time.sleep(_SECOND_LOOK_SECONDS)
            self._require_settled(files, self._settle)
        before = [_mark(file) for file in files]
        try:
            yield
        finally:
            # A change explains any failure to copy, so it takes that failure's place.
            if changed := [file.name for file, mark in zip(files, before, strict=True) if _mark(file) != mark]:
                text = f"{', '.join(changed)} changed while it was being read."
                if self._settle is None:
                    raise RefusalError(f"{text} Run again when it has been written in full.")
                raise UnsettledInputError(text)
