"""A number for each of four scenarios, which the processor works on with one instruction.

Compiled code treats `Lanes` as a float, so the same function solves an equation for one scenario or for four.
A plain number that meets one stands for itself in every lane. The signatures say `float` for both.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.records import Records, new

T = TypeVar("T")

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_CACHE_LINE = 64


class _Lanes(types.Type):
    bitwidth = 64 * LANES

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


_lanes = _Lanes("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    """In memory it is a packed structure, so that it may stand at any address."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([_VECTOR], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(self.get_data_type()(ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


@lower_cast(types.Number, _Lanes)
def _in_every_lane(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    number, vector = context.cast(builder, value, kind, types.float64), _VECTOR(ir.Undefined)
    for index in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(index))
    return vector


def _declare(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    class Typing(AbstractTemplate):
        key = operation

        def generic(self, args: tuple[Any, ...], _: Any) -> Any:
            return signature(_lanes, _lanes, _lanes) if _lanes in args else None

    infer_global(operation)(Typing)
    lower_builtin(operation, _Lanes, _Lanes)(lambda _, builder, __, values: getattr(builder, instruction)(*values))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _declare(getattr(operator, _name), _instruction)
    _declare(getattr(operator, f"i{_name}"), _instruction)


def _lane(context: Any, value: Any, index: Any) -> Any:
    return types.float64(_lanes, types.int64), lambda _, builder, __, values: builder.extract_element(*values)


def _ratio(context: Any, part: Any, whole: Any) -> Any:
    def divide(context: Any, builder: Any, _: Any, values: Any) -> Any:
        zero = values[1].type(None)
        return builder.select(builder.fcmp_ordered(">", values[1], zero), builder.fdiv(*values), zero)

    return whole(whole, whole), divide


def _has_lanes(context: Any, row: Any) -> Any:
    return types.boolean(row), lambda context, *_: context.get_constant(types.boolean, row.dtype == _lanes)


# One scenario's number.
lane = cast(Callable[[float, int], float], intrinsic(_lane))
# part / whole, or 0 where there is no whole.
ratio = cast(Callable[[float, float], float], intrinsic(_ratio))
has_lanes = cast(Callable[[Floats], bool], intrinsic(_has_lanes))


class _WideRecord(types.Record):
    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype((np.void, self.size))


register_model(_WideRecord)(models.RecordModel)


def _widened(kind: Any) -> Any:
    """Every field has four times the room. A whole number stays one, for all lanes."""
    if isinstance(kind, types.NestedArray):
        return types.NestedArray(_lanes, kind.shape)
    if isinstance(kind, types.Record):
        fields: Any = [
            (name, {"type": _widened(own), "offset": LANES * kind.offset(name)}) for name, own in kind.members
        ]
        return _WideRecord(fields, LANES * kind.size, True)
    return _lanes if kind == types.float64 else kind


def view_as(record: type[T]) -> Callable[[Floats], T]:
    """For compiled code: a function that gives a row of `room` or `bundled` as a Record with lanes for floats."""
    wide = _widened(from_dtype(new(record, 0).dtype))

    def view(context: Any, builder: Any, called: Any, values: Any) -> Any:
        data = context.make_array(called.args[0])(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(wide))

    def typed(context: Any, row: Any) -> Any:
        return signature(wide, row), view

    return cast(Callable[[Floats], T], intrinsic(typed))


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line. A vector that straddles two lines takes twice as long to move."""
    memory = np.zeros(math.prod(shape) + _CACHE_LINE // 8)
    return memory[-memory.ctypes.data % _CACHE_LINE // 8 :][: math.prod(shape)].reshape(shape)


def room(record: type, bundles: int) -> Floats:
    return aligned(bundles, LANES * new(record, 0).itemsize // 8)


def bundled(records: Records) -> Floats:
    """A row for every four. The last record fills the lanes that are left over."""
    fields = records.itemsize // 8
    filled = np.concatenate([records, np.repeat(records[-1:], -len(records) % LANES)])
    return filled.view(float).reshape(-1, LANES, fields).transpose(0, 2, 1).copy().reshape(-1, LANES * fields)
