"""How the kernel is compiled, and kept compiled between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered for vector instructions. The order is fixed at compilation, so results repeat exactly.
# The kernel allocates nothing, so Numba's runtime can be off: counting references took longer than the loops.
_ENTRY: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER: dict[str, Any] = _ENTRY | {"no_cpython_wrapper": True}


def inner(function: F) -> F:
    """A function that compiled code calls."""
    return cast(F, numba.njit(**_INNER)(function))


def entry(function: F) -> F:
    """A function that Python calls, cached on disk.

    Numba would keep a cached function when only a file that it calls into has changed. A digest of
    the whole kernel in the cache's name makes any edit or upgrade compile afresh.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    try:
        return cast(F, numba.njit(cache=True, **_ENTRY)(function))
    except RuntimeError:  # There is nowhere to write the cache.
        return cast(F, numba.njit(**_ENTRY)(function))
