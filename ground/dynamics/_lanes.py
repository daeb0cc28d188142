"""A Numba type for eight doubles that move together, one per orbit.

Arithmetic on it is emitted as LLVM vector instructions, so the speed of the sweep does not
hang on the auto-vectoriser. LLVM splits the vectors to fit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ground.dynamics._layout import LANES

Lanes: TypeAlias = Any
"""In annotations: the vector type below, which exists only in compiled code."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes = _LanesType()


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    )


def _elementwise(emit: Callable[..., Any]) -> Any:
    """An intrinsic that broadcasts its arguments and passes them to `emit`."""

    def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = zip(cgutils.unpack_tuple(builder, arguments[0]), signature.args[0], strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in packed))

    def typer(_context: Any, *operands: Any) -> Any:
        return _lanes(types.StarArgTuple.from_types(operands)), codegen

    return intrinsic(typer)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        symbol = f"llvm.{name}.v{LANES}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, symbol), [value]
        )

    return _elementwise(emit)


def _define_operator(instruction: str, *operators: Any) -> None:
    def typer(_context: Any) -> Any:
        return lambda x, y: _lanes if _lanes in (x, y) else None

    def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        x, y = (_as_vector(context, builder, *pair) for pair in pairs)
        # "contract" allows fused multiply-add and nothing else: no reordering, NaN stays NaN.
        return getattr(builder, instruction)(x, y, flags=("contract",))

    for python_operator in operators:
        type_callable(python_operator)(typer)
        for operands in ((_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)):
            lower_builtin(python_operator, *operands)(codegen)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv, operator.itruediv)


broadcast = _elementwise(lambda _builder, x: x)
sqrt = _llvm_function("sqrt")
absolute = _llvm_function("fabs")
sin = _llvm_function("sin")
cos = _llvm_function("cos")
# When the first argument is NaN, these two return the second.
minimum = _elementwise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _elementwise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
if_less = _elementwise(lambda b, x, y, yes, no: b.select(b.fcmp_ordered("<", x, y), yes, no))
"""if_less(x, y, yes, no) is `yes if x < y else no`, lane by lane."""


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _load(_context: Any, array: Any, row: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _lanes(array, types.intp), codegen


def _store(_context: Any, array: Any, row: Any, value: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), codegen


load = intrinsic(_load)
"""load(array, row): one row of a C-contiguous array with LANES columns."""
store = intrinsic(_store)
"""store(array, row, value)."""
