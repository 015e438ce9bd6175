"""Eight numbers at a time, for kernels.

The compiler vectorises only long loops, and most batches are a few points. So a kernel can name the vector
itself: "lanes" are eight floats that one instruction works on, or two or four on an older processor. Each
lane rounds as a lone float would. Without the compiler they are an array of shape (8,).

Lanes have +, − and ×. Anything else is written as a `formula`. Kernels' caches do not notice an edit to this
file or to a formula of another file: after one, delete the package's __pycache__ folders.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.lib.mixins import NDArrayOperatorsMixin

LANES = 8
Lanes = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_FLOAT, _WHOLE, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _compiled_as(emit: Callable[..., Any], result: Callable[..., Any]) -> Callable[[Function], Function]:
    """In a kernel, a call is the code that `emit(builder, *arguments)` writes, of type `result(*types)`."""

    def register(function: Function) -> Function:
        @lower_builtin(function, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *arguments)

        type_callable(function)(lambda context: functools.wraps(function)(lambda *kinds: result(*kinds)))
        return function

    return register


def formula(function: Function) -> Function:
    """Lets kernels call a NumPy expression on floats or lanes. It is compiled by tracing, which is quick.

    It cannot branch. It has arithmetic, comparisons, `np.where`, and what else `_Traced` lists.
    """

    def result(*kinds: Any) -> Any:
        sample = function(*(np.ones(LANES) if kind == _LANES else np.float64(1) for kind in kinds))
        return _LANES if np.ndim(sample) else types.boolean if sample.dtype == bool else types.float64

    def emit(builder: Any, *values: Any) -> Any:
        return function(*(_Traced(builder, value) for value in values)).value

    return _compiled_as(emit, result)(function)


class _Traced(NDArrayOperatorsMixin):
    """Stands in for a number or for lanes, and writes an instruction for all that is done to it."""

    _OF_FLOATS = {np.add: "fadd", np.subtract: "fsub", np.multiply: "fmul", np.divide: "fdiv"}
    _OF_WHOLES = {np.add: "add", np.subtract: "sub", np.left_shift: "shl", np.right_shift: "ashr"}
    _COMPARISONS = {
        np.less: "<",
        np.less_equal: "<=",
        np.equal: "==",
        np.greater_equal: ">=",
        np.greater: ">",
    }
    _INTRINSICS = {np.absolute: "fabs", np.floor: "floor", np.rint: "rint", np.sqrt: "sqrt"}

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __array_ufunc__(self, ufunc: Any, _: str, *operands: Any, out: Any = None) -> Any:
        builder, values = self.builder, self._alike(*operands)
        kind = values[0].type
        if ufunc in self._INTRINSICS:
            name = f"llvm.{self._INTRINSICS[ufunc]}.{f'v{LANES}' * (kind == _VECTOR)}f64"
            intrinsic = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
            return _Traced(builder, builder.call(intrinsic, values))
        if ufunc in self._COMPARISONS:
            return _Traced(builder, builder.fcmp_ordered(self._COMPARISONS[ufunc], *values))
        instructions = self._OF_FLOATS if _element(kind) == _FLOAT else self._OF_WHOLES
        return _Traced(builder, getattr(builder, instructions[ufunc])(*values))

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        condition, *choices = arguments
        shaped = [_Traced(self.builder, each) for each in self._alike(*choices)]
        if isinstance(condition.value.type, ir.VectorType):
            shaped = [_Traced(self.builder, _spread(self.builder, each.value)) for each in shaped]
        return _Traced(self.builder, self.builder.select(condition.value, *(each.value for each in shaped)))

    def view(self, dtype: Any) -> "_Traced":
        return _Traced(self.builder, self.builder.bitcast(self.value, self._holding(dtype)))

    def astype(self, dtype: Any) -> "_Traced":
        convert = self.builder.fptosi if dtype is np.int64 else self.builder.sitofp
        return _Traced(self.builder, convert(self.value, self._holding(dtype)))

    def all(self) -> "_Traced":
        bits = self.builder.bitcast(self.value, ir.IntType(LANES))
        return _Traced(self.builder, self.builder.icmp_signed("==", bits, bits.type(-1)))

    def max(self) -> "_Traced":
        """Of lanes that are all NaN, or none."""
        greatest = self
        for shift in (4, 2, 1):
            order = ir.VectorType(_INDEX, LANES)([lane ^ shift for lane in range(LANES)])
            other = _Traced(self.builder, self.builder.shuffle_vector(greatest.value, greatest.value, order))
            greatest = np.where(other > greatest, other, greatest)  # type: ignore[call-overload]
        return _Traced(self.builder, self.builder.extract_element(greatest.value, _INDEX(0)))

    def _holding(self, dtype: Any) -> Any:
        element = _WHOLE if dtype is np.int64 else _FLOAT
        return ir.VectorType(element, LANES) if isinstance(self.value.type, ir.VectorType) else element

    def _alike(self, *operands: Any) -> list[Any]:
        """Their values: all lanes if any is. A constant keeps its Python type, so write 2.0 for a float."""
        values = [
            each.value if isinstance(each, _Traced) else (_WHOLE if isinstance(each, int) else _FLOAT)(each)
            for each in operands
        ]
        has_lanes = any(isinstance(value.type, ir.VectorType) for value in values)
        return [_spread(self.builder, value) for value in values] if has_lanes else values


def _element(kind: Any) -> Any:
    return getattr(kind, "element", kind)


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)([0] * LANES))


def _give_lanes(operation: Any, *spellings: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return operation(*(_Traced(builder, value) for value in values)).value

    pairs = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]
    for spelling in (operation, *spellings):
        type_callable(spelling)(
            lambda context: lambda left, right: _LANES if (left, right) in pairs else None
        )
        for pair in pairs:
            lower_builtin(spelling, *pair)(emit)


_give_lanes(operator.add, operator.iadd)
_give_lanes(operator.sub)
_give_lanes(operator.mul)


@formula
def clip(x: Lanes, low: float, high: float) -> Lanes:
    """`x` within bounds. numba's `min` and `max` take long to compile."""
    return np.where(x < low, low, np.where(x > high, high, x))


def _emit_short_loops(builder: Any) -> Any:
    builder.function.attributes.add("optsize")
    return ir.IntType(1)(1)


@_compiled_as(_emit_short_loops, lambda: types.boolean)
def short_loops() -> None:
    """Tells the compiler not to unroll this kernel's loops, which would take long and gain nothing."""


# Between lanes and memory. Arrays must hold floats, in C order, and nothing checks an index.


@_compiled_as(_spread, lambda number: _LANES)
def spread(number: float) -> Lanes:
    """`number` in every lane."""
    return np.full(LANES, number)


def _places(builder: Any, array: Any, first: Any) -> list[Any]:
    """Rows `first` to `first` + 7, of which any past the end are the last."""
    last = builder.sub(builder.extract_value(array.shape, 0), _WHOLE(1))
    rows = [builder.add(first, _WHOLE(lane)) for lane in range(LANES)]
    return [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]


def _emit_column(builder: Any, array: Any, first: Any, j: Any) -> Any:
    lanes, width = _VECTOR(ir.Undefined), builder.extract_value(array.shape, 1)
    for lane, row in enumerate(_places(builder, array, first)):
        number = builder.load(builder.gep(array.data, [builder.add(builder.mul(row, width), j)]))
        lanes = builder.insert_element(lanes, number, _INDEX(lane))
    return lanes


@_compiled_as(_emit_column, lambda array, first, j: _LANES)
def column(array: Any, first: int, j: int) -> Lanes:
    """`array[first : first + 8, j]`. If the array ends before that, its last row is repeated."""
    return array[:, j].take(range(first, first + LANES), mode="clip")


def _emit_put(builder: Any, array: Any, first: Any, lanes: Any) -> Any:
    for lane, row in reversed(list(enumerate(_places(builder, array, first)))):
        builder.store(builder.extract_element(lanes, _INDEX(lane)), builder.gep(array.data, [row]))
    return ir.IntType(1)(1)


@_compiled_as(_emit_put, lambda array, first, lanes: types.boolean)
def put(array: Any, first: int, lanes: Lanes) -> None:
    """Write `array[first : first + 8]`, as far as the array goes."""
    array[first : first + LANES] = lanes[: len(array) - first]


def _emit_row(builder: Any, array: Any, i: Any) -> Any:
    start = builder.gep(array.data, [builder.mul(i, _WHOLE(LANES))])
    return builder.load(builder.bitcast(start, _VECTOR.as_pointer()), align=8)


@_compiled_as(_emit_row, lambda array, i: _LANES)
def row(array: Any, i: int) -> Lanes:
    """Row `i` of an (n, 8) array."""
    return array[i].copy()


def _emit_slots(builder: Any, array: Any) -> Any:
    size = 8 * LANES
    address = builder.add(builder.ptrtoint(array.data, _WHOLE), _WHOLE(size - 1))
    return builder.inttoptr(builder.and_(address, _WHOLE(-size)), _VECTOR.as_pointer())


@_compiled_as(_emit_slots, lambda array: types.CPointer(_LANES))
def slots(array: Any) -> Any:
    """Scratch space for n − 1 lanes, by index, in an (n, 8) array. The odd row pays for aligning them."""
    return [None] * (len(array) - 1)
