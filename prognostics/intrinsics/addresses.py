"""Compile `by_address`."""

from collections.abc import Sequence
from typing import Any

from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from prognostics import intrinsics


def keep_small(builder: Any) -> None:
    """Stop LLVM unrolling this function's loops, which slows both short loops and compiling."""
    builder.function.attributes.add("optsize")


class _Address(types.Type):
    def __init__(self, named: Any) -> None:
        self.named = named
        super().__init__(f"address of {named}")


@register_model(_Address)
def _address_model(manager: Any, kind: _Address) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.named].get_value_type().as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Address

    def generic_resolve(self, kind: _Address, name: str) -> Any:
        return kind.named[kind.named.fields.index(name)]


@lower_getattr_generic(_Address)
def _field(context: Any, builder: Any, kind: _Address, value: Any, name: str) -> Any:
    keep_small(builder)
    return builder.load(cgutils.gep_inbounds(builder, value, 0, kind.named.fields.index(name)))


@type_callable(intrinsics.by_address)
def _address_type(context: Any) -> Any:
    return lambda named: named if isinstance(named, _Address) else _Address(named)


@lower_builtin(intrinsics.by_address, types.Any)
def _by_address(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    assert not context.enable_nrt, "the arrays might be freed"
    is_address = isinstance(signature.args[0], _Address)
    return values[0] if is_address else cgutils.alloca_once_value(builder, values[0])
