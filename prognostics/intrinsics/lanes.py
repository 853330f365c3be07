"""Compile the values of four numbers. LLVM splits their vectors to suit the processor."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import (
    lower_builtin,
    models,
    register_model,
)

from prognostics import intrinsics
from prognostics.intrinsics.addresses import keep_small

_VECTOR = ir.VectorType(ir.DoubleType(), 4)
_INDICES = types.VarArg(types.Integer)
_Values = Sequence[Any]


class _Four(types.Type):
    pass


_FOUR = _Four("four")
register_model(_Four)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _gives(function: Callable[..., Any], result: Any, accepts: Callable[..., bool]) -> None:
    def generic(_: object, arguments: _Values, __: object) -> Any:
        return templates.signature(result, *arguments) if accepts(*arguments) else None

    parts = {"generic": generic, "key": function}
    templates.infer_global(function)(type("Lanes", (templates.AbstractTemplate,), parts))


def _has_rows(array: Any, *at: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C" and array.ndim == len(at))


def _address(context: Any, builder: Any, kinds: _Values, values: _Values, of: Any = _VECTOR) -> Any:
    keep_small(builder)
    array = context.make_array(kinds[0])(context, builder, values[0])
    at = [
        context.cast(builder, *pair, types.intp) for pair in zip(values[1:], kinds[1:], strict=True)
    ]
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, at)
    return builder.bitcast(first, of.as_pointer())


def _one(context: Any, builder: Any, signature: Any, values: _Values) -> Any:
    return builder.load(_address(context, builder, signature.args, values, _VECTOR.element))


def _four(context: Any, builder: Any, signature: Any, values: _Values) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=8)


def _put(context: Any, builder: Any, signature: Any, values: _Values) -> Any:
    builder.store(values[0], _address(context, builder, signature.args[1:], values[1:]), align=8)
    return context.get_dummy_value()


def _total(context: Any, builder: Any, signature: Any, values: _Values) -> Any:
    a, b, c, d = (builder.extract_element(values[0], ir.IntType(32)(k)) for k in range(4))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 4)(None))


def _arithmetic(function: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: _Values) -> Any:
        a, b = (_spread(builder, value) for value in values)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    pairs = [(_FOUR, _FOUR), (_FOUR, types.float64), (types.float64, _FOUR)]
    _gives(function, _FOUR, lambda *pair: pair in pairs)
    for pair in pairs:
        lower_builtin(function, *pair)(lower)


_gives(intrinsics.one, types.float64, _has_rows)
_gives(intrinsics.four, _FOUR, _has_rows)
_gives(intrinsics.put, types.none, lambda values, *place: values == _FOUR and _has_rows(*place))
_gives(intrinsics.zeros, _FOUR, lambda: True)
_gives(intrinsics.total, types.float64, lambda values: values == _FOUR)
lower_builtin(intrinsics.one, types.Array, _INDICES)(_one)
lower_builtin(intrinsics.four, types.Array, _INDICES)(_four)
lower_builtin(intrinsics.put, _FOUR, types.Array, _INDICES)(_put)
lower_builtin(intrinsics.zeros)(lambda *_: _VECTOR(None))
lower_builtin(intrinsics.total, _FOUR)(_total)
for _name in ("add", "sub", "mul"):
    _arithmetic(getattr(operator, _name), f"f{_name}")
    _arithmetic(getattr(operator, f"i{_name}"), f"f{_name}")
