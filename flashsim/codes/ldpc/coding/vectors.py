"""Vectors of 16-bit integers for kernels, with + − ^ and abs working lane by lane.

They are LLVM's generic vectors, which become whatever the processor has, or plain integers where
it has nothing. `lanes` is any tuple; its length, which the compiler knows, is the vector's.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"Vector({lanes})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _llvm(kind.lanes))


def _llvm(lanes: int, bits: int = 16) -> Any:
    return ir.VectorType(ir.IntType(bits), lanes)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, lanes: int) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), _llvm(lanes).as_pointer())


def _load(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args, len(lanes)), align=2)

    return _Vector(len(lanes))(array, types.intp, lanes), emit


def _store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args, vector.lanes), align=2)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), emit


def _filled(_: Any, value: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_llvm(len(lanes))(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _llvm(len(lanes), 32)(None))

    return _Vector(len(lanes))(types.int16, lanes), emit


def _any_negative(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_signed("<", args[0], args[0].type(None))
        number = builder.bitcast(flags, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", number, number.type(0))

    return types.boolean(vector), emit


def _lanewise(emit: Callable[..., Any]) -> Any:
    """An intrinsic of two vectors."""

    def typed(_: Any, a: Any, b: Any) -> Any:
        return a(a, b), lambda context, builder, signature, args: emit(builder, *args)

    typed.__name__ = emit.__name__
    return intrinsic(typed)


load = intrinsic(_load)  # load(array, at, lanes)
store = intrinsic(_store)  # store(array, at, vector)
filled = intrinsic(_filled)  # filled(value, lanes)
any_negative = intrinsic(_any_negative)


@_lanewise
def smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


@_lanewise
def larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


@_lanewise
def equal(builder: Any, a: Any, b: Any) -> Any:
    """All ones where they are, else 0."""
    return builder.sext(builder.icmp_signed("==", a, b), a.type)


@_lanewise
def signed_like(builder: Any, size: Any, sign: Any) -> Any:
    negative = builder.sext(builder.icmp_signed("<", sign, sign.type(None)), sign.type)
    return builder.sub(builder.xor(size, negative), negative)


@_lanewise
def scaled(builder: Any, a: Any, factor: Any) -> Any:
    """a · factor / 2^14."""
    wide = _llvm(a.type.count, 32)
    product = builder.mul(builder.sext(a, wide), builder.sext(factor, wide))
    return builder.trunc(builder.ashr(product, wide([14] * wide.count)), a.type)


def _define(function: Any, arguments: int, emit: Callable[..., Any]) -> None:
    def typer(_: Any) -> Any:
        def result(a: Any, b: Any = None) -> Any:
            return a if isinstance(a, _Vector) else None

        return result if arguments == 2 else lambda a: result(a)

    type_callable(function)(typer)
    lower_builtin(function, *[_Vector] * arguments)(
        lambda _, builder, __, args: emit(builder, *args)
    )


def _size(builder: Any, a: Any) -> Any:
    return builder.select(
        builder.icmp_signed("<", a, a.type(None)), builder.sub(a.type(None), a), a
    )


_define(abs, 1, _size)
_define(operator.add, 2, ir.IRBuilder.add)
_define(operator.sub, 2, ir.IRBuilder.sub)
_define(operator.xor, 2, ir.IRBuilder.xor)
_define(operator.and_, 2, ir.IRBuilder.and_)
