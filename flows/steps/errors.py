"""Every failure as a message that is safe to log."""

import contextlib
from collections.abc import Iterator

from levetid.findings.refusal import RefusalError
from levetid.store import faults
from levetid.store.files import is_disk_full
from levetid.store.layout import Store
from levetid.transforms.errors import UndefinedError


def _as_refusal(error: BaseException, store: Store) -> RefusalError:
    text, kind = str(error), type(error).__name__
    if isinstance(error, UndefinedError):
        return RefusalError(text)
    if is_disk_full(error):
        return RefusalError(f"The disk of {store.fund} is full. Nothing was published; make room and run again.")
    if isinstance(error, MemoryError) or kind == "OutOfMemoryException":
        return RefusalError("Memory ran out. Set compute.memory_limit to about half of what the machine has.")
    if isinstance(error, OSError) and error.filename:
        return RefusalError(f"{error.filename}: {error.strerror}. Nothing was published.")
    where = ""
    with contextlib.suppress(OSError):
        where = f" The details are in {faults.write_error(store, error)}, and may hold personal data."
    return RefusalError(f"levetid failed with an unforeseen {kind}. Nothing was published.{where}")


@contextlib.contextmanager
def refusing(store: Store) -> Iterator[None]:
    """A library's error may quote a person's row, so its text goes to a file in the fund folder and no further."""
    try:
        yield
    except BaseException as error:
        # A panic in Polars is no Exception. An interrupt, or Prefect ending the run, must pass.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        refusal = error if isinstance(error, RefusalError) else _as_refusal(error, store)
        try:
            raise refusal from None
        finally:
            # Prefect and Dask pickle a failure, and might take along what led to it.
            refusal.__context__ = None
