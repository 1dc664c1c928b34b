"""How the kernel is compiled, and kept compiled between runs."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin

from levetid.transforms.intensities import Floats

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered for vector instructions. The order is fixed at compilation, so results repeat exactly.
# The kernel allocates nothing, so Numba's runtime can be off: counting references took longer than the loops.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


class _Unoptimised(JITCodeLibrary):
    """Code that is only ever linked into an entry, and is optimised and turned into machine code there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def inner(function: F) -> F:
    """A function that compiled code calls. Python can still call it as it stands.

    `numba.njit` would optimise it anew inside each of its callers, and their callers, and again for each constant
    argument. That makes the first run slow to start.
    """

    @cache
    def compiled(args: tuple[Any, ...]) -> Any:
        flags: Any = Flags()
        target = cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, _OPTIONS | {"nopython": True, "no_cpython_wrapper": True})
        flags.no_compile = True
        library = _Unoptimised(target.codegen(), function.__qualname__)
        return compile_extra(cpu_target.typing_context, target, function, args, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: tuple[Any, ...], _: Any) -> Any:
            return compiled(tuple(map(types.unliteral, args))).signature

    def call(context: Any, builder: Any, called: Any, values: Any) -> Any:
        code = compiled(tuple(called.args))
        context.add_linking_libs([code.library])
        return context.call_internal(builder, code.fndesc, called, values)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def local_array(*shape: int) -> Callable[[Floats], Floats]:
    """For compiled code: a function that gives a small, unfilled array, which the compiler can keep in registers.

    Its elements are of the same type as those of the function's argument.
    """

    def allocate(context: Any, builder: Any, called: Any, _: Any) -> Any:
        kind = called.return_type
        array, like = context.make_array(kind)(context, builder), np.empty(shape, f"V{kind.dtype.bitwidth // 8}")
        data = cgutils.alloca_once(builder, context.get_data_type(kind.dtype), size=like.size)
        data.align = 32
        sizes, strides = ([cgutils.intp_t(n) for n in numbers] for numbers in (like.shape, like.strides))
        context.populate_array(array, data=data, shape=sizes, strides=strides, itemsize=like.itemsize, meminfo=None)
        return array._getvalue()

    def typed(context: Any, like: Any) -> Any:
        return signature(types.Array(like.dtype, len(shape), "C"), like), allocate

    return cast(Callable[[Floats], Floats], intrinsic(typed))


def _prefetch(context: Any, row: Any) -> Any:
    def ask(context: Any, builder: Any, called: Any, values: Any) -> Any:
        data = builder.bitcast(context.make_array(row)(context, builder, values[0]).data, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [data.type, *[cgutils.int32_t] * 3])
        # For reading, into every level of the cache, as data.
        options = map(cgutils.int32_t, (0, 3, 1))
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [data, *options])
        return context.get_dummy_value()

    return signature(types.none, row), ask


# For compiled code: start to fetch the beginning of a row from memory, without waiting for it.
prefetch = cast(Callable[[Floats], None], intrinsic(_prefetch))


def entry(function: F) -> F:
    """A function that Python calls, cached on disk.

    Numba would keep a cached function when only a file that it calls into has changed. A digest of
    the whole kernel in the cache's name makes any edit or upgrade compile afresh.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is nowhere to write the cache.
        return cast(F, numba.njit(**_OPTIONS)(function))
