"""Arithmetic on a row of single-precision numbers at once, for compiled code.

Numba vectorises long loops, but not the short ones of a sparse product. So a row of a two-dimensional array is loaded
as one LLVM vector, which any processor splits to fit its registers. A row of a one-dimensional array is one number.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types

from chainwright.milp.first_order.layout import WIDTH

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_api: Any = extending
_types: Any = types


class _VectorType(_types.Type):  # type: ignore[misc]
    pass


_SIMD = _VectorType("slots")
_api.register_model(_VectorType)(lambda manager, kind: _api.models.PrimitiveModel(manager, kind, _VECTOR))


def _row_type(array: Any) -> Any:
    return _SIMD if array.ndim == 2 else _types.float32


def _address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    start = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(start, context.get_value_type(_row_type(array_type)).as_pointer()), [row])


def _alike(builder: Any, operands: Any) -> list[Any]:
    """If any operand is a vector, each number becomes a vector of itself."""
    if all(operand.type != _VECTOR for operand in operands):
        return list(operands)
    blank, first = _VECTOR(ir.Undefined), ir.VectorType(ir.IntType(32), WIDTH)(None)
    return [
        each
        if each.type == _VECTOR
        else builder.shuffle_vector(builder.insert_element(blank, each, ir.IntType(32)(0)), blank, first)
        for each in operands
    ]


def _load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, operands: Any) -> Any:
        return builder.load(_address(context, builder, array, *operands), align=4)

    return _row_type(array)(array, _types.intp), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, operands: Any) -> None:
        builder.store(operands[2], _address(context, builder, array, *operands[:2]), align=4)

    return _types.none(array, _types.intp, _row_type(array)), emit


def _clip(_: Any, value: Any, lower: Any, upper: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, operands: Any) -> Any:
        number, least, most = _alike(builder, operands)
        number = builder.select(builder.fcmp_ordered(">", number, least), number, least)
        return builder.select(builder.fcmp_ordered("<", number, most), number, most)

    return value(value, lower, upper), emit


def _define(function: Any, instruction: str) -> None:
    def emit(_context: Any, builder: Any, _: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*_alike(builder, operands), flags=["contract"])

    apply = _api.intrinsic(lambda _, left, right: (_SIMD(left, right), emit))

    def operate(left: Any, right: Any) -> Any:
        return apply(left, right)

    def choose(left: Any, right: Any) -> Any:
        return operate if _SIMD in (left, right) and {left, right} <= {_SIMD, _types.float32} else None

    _api.overload(function)(choose)


load, store, clip = map(_api.intrinsic, (_load, _store, _clip))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
