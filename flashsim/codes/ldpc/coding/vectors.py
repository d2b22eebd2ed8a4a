"""SIMD vectors of small integers for kernels, with + − ^ and abs working lane by lane.

They are LLVM's generic vectors, which become whatever the processor has, or plain integers where
it has nothing. A kernel names the kind of vector that it wants by an argument `lanes`, a tuple of
zeros. The compiler knows the tuple's length and its integer type, and the vector has the same.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

SCALE_BITS = 14  # `scaled` takes its factor in units of 2^−14


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for a vector."""

    def __init__(self, lanes: int, bits: int) -> None:
        self.llvm = ir.VectorType(ir.IntType(bits), lanes)
        super().__init__(f"Vector({lanes} x int{bits})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


def _kind_of(lanes: Any) -> _Vector:
    return _Vector(len(lanes), lanes.dtype.bitwidth)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, llvm_type: Any) -> Any:
    """To the value of this type that starts at `args[0][args[1]]`."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), llvm_type.as_pointer())


def _repeat(builder: Any, value: Any, count: int) -> Any:
    empty = ir.VectorType(value.type, count)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def _load(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """`load(array, at, lanes)`: the vector that starts at `array[at]`."""
    kind = _kind_of(lanes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args, kind.llvm), align=1)

    return kind(array, types.intp, lanes), emit


def _store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """`store(array, at, vector)`: write the vector from `array[at]` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args, vector.llvm), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), emit


def _store_negative(_: Any, flags: Any, at: Any, vector: Any) -> Any:
    """`store_negative(flags, at, vector)`: write for each lane whether it is below zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        as_bytes = ir.VectorType(ir.IntType(8), vector.llvm.count)
        negative = builder.zext(builder.icmp_signed("<", args[2], vector.llvm(None)), as_bytes)
        builder.store(negative, _pointer(context, builder, signature, args, as_bytes), align=1)
        return context.get_dummy_value()

    return types.void(flags, types.intp, vector), emit


def _prefetch(_: Any, array: Any, at: Any) -> Any:
    """`prefetch(array, at)`: bring `array[at]` into the cache. It may lie past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args, ir.IntType(8))
        to_read, nearest_cache, is_data = map(ir.IntType(32), (0, 3, 1))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, to_read, nearest_cache, is_data)
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


def _where_equal(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`where_equal(a, b, then, otherwise)`: one of the last two in each lane, as a = b or not."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *args[:2]), *args[2:])

    return then(a, b, then, otherwise), emit


def _filled(_: Any, value: Any, lanes: Any) -> Any:
    """`filled(value, lanes)`: a vector with that value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, args[0], len(lanes))

    return _kind_of(lanes)(lanes.dtype, lanes), emit


def _any_negative(_: Any, vector: Any) -> Any:
    """`any_negative(vector)`: whether some lane is below zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_signed("<", args[0], args[0].type(None))
        number = builder.bitcast(flags, ir.IntType(vector.llvm.count))
        return builder.icmp_unsigned("!=", number, number.type(0))

    return types.boolean(vector), emit


def _scaled(_: Any, vector: Any, factor: Any, bias: Any) -> Any:
    """`scaled(vector, factor, bias)`: (vector · factor + bias) / 2^14, rounded down."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count = vector.llvm.count
        wide = ir.VectorType(ir.IntType(32), count)
        product = builder.mul(builder.sext(args[0], wide), _repeat(builder, args[1], count))
        total = builder.add(product, _repeat(builder, args[2], count))
        return builder.trunc(builder.ashr(total, wide([SCALE_BITS] * count)), vector.llvm)

    return vector(vector, types.int32, types.int32), emit


load = intrinsic(_load)
store = intrinsic(_store)
store_negative = intrinsic(_store_negative)
prefetch = intrinsic(_prefetch)
where_equal = intrinsic(_where_equal)
filled = intrinsic(_filled)
any_negative = intrinsic(_any_negative)
scaled = intrinsic(_scaled)


def _lanewise(emit: Callable[..., Any]) -> Any:
    """Make an intrinsic of two vectors from the function that emits its instructions."""

    def typed(_: Any, a: Any, b: Any) -> Any:
        return a(a, b), lambda context, builder, signature, args: emit(builder, *args)

    typed.__name__ = emit.__name__
    return intrinsic(typed)


@_lanewise
def smaller(builder: Any, a: Any, b: Any) -> Any:
    """The smaller of the two, in each lane."""
    return builder.select(builder.icmp_signed("<", a, b), a, b)


@_lanewise
def larger(builder: Any, a: Any, b: Any) -> Any:
    """The larger of the two, in each lane."""
    return builder.select(builder.icmp_signed(">", a, b), a, b)


@_lanewise
def signed_like(builder: Any, size: Any, sign: Any) -> Any:
    """`size`, negated in the lanes where `sign` is negative."""
    negative = builder.icmp_signed("<", sign, sign.type(None))
    return builder.select(negative, builder.sub(size.type(None), size), size)


@_lanewise
def saturating_add(builder: Any, a: Any, b: Any) -> Any:
    """a + b, held at the ends of the integer type's range."""
    return _call(builder, f"llvm.sadd.sat.{_suffix(a)}", a.type, a, b)


@_lanewise
def saturating_subtract(builder: Any, a: Any, b: Any) -> Any:
    """a − b, held at the ends of the integer type's range."""
    return _call(builder, f"llvm.ssub.sat.{_suffix(a)}", a.type, a, b)


def _suffix(vector: Any) -> str:
    """What tells LLVM's built-in functions for one type of vector from those for another."""
    return f"v{vector.type.count}i{vector.type.element.width}"


def _call(builder: Any, name: str, result_type: Any, *arguments: Any) -> Any:
    """Call one of LLVM's built-in functions."""
    function = builder.module.globals.get(name)
    if function is None:
        signature = ir.FunctionType(result_type, [one.type for one in arguments])
        function = ir.Function(builder.module, signature, name)
    return builder.call(function, arguments)


def _define(function: Any, arguments: int, emit: Callable[..., Any]) -> None:
    """Make one of Python's operators work on vectors."""

    def typer(_: Any) -> Any:
        def result(a: Any, b: Any = None) -> Any:
            return a if isinstance(a, _Vector) else None

        return result if arguments == 2 else lambda a: result(a)

    type_callable(function)(typer)
    lower_builtin(function, *[_Vector] * arguments)(
        lambda _, builder, __, args: emit(builder, *args)
    )


def _absolute(builder: Any, a: Any) -> Any:
    zero = a.type(None)
    return builder.select(builder.icmp_signed("<", a, zero), builder.sub(zero, a), a)


_define(abs, 1, _absolute)
_define(operator.add, 2, ir.IRBuilder.add)
_define(operator.sub, 2, ir.IRBuilder.sub)
_define(operator.xor, 2, ir.IRBuilder.xor)
