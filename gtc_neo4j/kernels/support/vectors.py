"""A row of LANES floats that kernels hold in vector registers, one lane for each source.

LLVM maps the row onto whatever vector instructions the processor has. Written as plain loops, the
same sums go through memory and cost several times as much.

Each operation is a Numba intrinsic: it takes the types of its arguments, and returns its signature
and a `generate` function that emits the LLVM instructions. A mask has one bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.kernels.support.compiling import IS_COMPILED, kernel

LANES = 32
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_PREFETCH_MODE = (0, 3, 1)  # to llvm.prefetch: for reading, into every cache level, as data


class _RowType(types.Type):  # type: ignore[misc]
    """The type of a row, to Numba."""


_ROW = _RowType("Row")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):  # type: ignore[misc]
    """Tells Numba to hold a row as one LLVM vector."""

    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the row of a table, when the first two arguments are the table and the index."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [arguments[1]])


def _lanes_of(builder: Any, mask: Any) -> Any:
    """The low LANES bits of a mask, as a vector of booleans."""
    bits = builder.trunc(mask, ir.IntType(LANES))
    return builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))


def _load(_typing: Any, table: Any, index: Any) -> Any:
    """load(table, i): row i of a contiguous table, such as one from `row_table`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _ROW(table, types.int64), generate


def _store(_typing: Any, table: Any, index: Any, row: Any) -> Any:
    """store(table, i, row): overwrite row i of the table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, _ROW), generate


def _hint(builder: Any, address: Any, size: int) -> None:
    """Emit a prefetch for each 64-byte cache line of the `size` bytes at the address."""
    first = builder.bitcast(address, cgutils.voidptr_t)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
    hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    for line in range(0, size, 64):
        builder.call(hint, [builder.gep(first, [_INDEX(line)]), *map(_INDEX, _PREFETCH_MODE)])


def _prefetch(_typing: Any, table: Any, index: Any) -> Any:
    """prefetch(table, i): start fetching that row, or that cell of a flat array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if table.ndim == 1:
            cells = context.make_array(table)(context, builder, arguments[0]).data
            _hint(builder, builder.gep(cells, [arguments[1]]), 1)
        else:
            _hint(builder, _address(context, builder, signature, arguments), 8 * LANES)
        return context.get_dummy_value()

    return types.none(table, types.int64), generate


def _filled(_typing: Any, number: Any) -> Any:
    """filled(x): x in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _ROW(types.float64), generate


def _where(_typing: Any, mask: Any, inside: Any, outside: Any) -> Any:
    """where(mask, a, b): a in the lanes whose bit is set, b in the others."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(_lanes_of(builder, arguments[0]), arguments[1], arguments[2])

    return _ROW(types.uint64, _ROW, _ROW), generate


def _less(_typing: Any, left: Any, right: Any) -> Any:
    """less(a, b): the mask of the lanes in which a < b."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))

    return types.uint32(_ROW, _ROW), generate


def _larger(_typing: Any, left: Any, right: Any) -> Any:
    """larger(a, b): the larger of the two in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _ROW(_ROW, _ROW), generate


def _least(_typing: Any, row: Any) -> Any:
    """least(row): the least of its lanes, none of which may be NaN."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [_VECTOR])
        name = f"llvm.vector.reduce.fmin.v{LANES}f64"
        reduce = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.call(reduce, arguments, fastmath=("nnan",))

    return types.float64(_ROW), generate


def _total(_typing: Any, row: Any) -> Any:
    """total(row): the sum of its lanes, in any order."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        name = f"llvm.vector.reduce.fadd.v{LANES}f64"
        reduce = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.call(reduce, [ir.DoubleType()(0.0), arguments[0]], fastmath=("reassoc",))

    return types.float64(_ROW), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Make a Python operator work on two rows, lane by lane, as this LLVM instruction."""

    def typer(left: Any, right: Any) -> Any:
        return _ROW if left == right == _ROW else None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    type_callable(operation)(lambda _context: typer)
    lower_builtin(operation, _RowType, _RowType)(generate)


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

# What kernels call. Each is described at the function that it wraps.
load = intrinsic(_load)
store = intrinsic(_store)
prefetch = intrinsic(_prefetch) if IS_COMPILED else lambda _table, _index: None  # a mere hint
filled = intrinsic(_filled)
where = intrinsic(_where)
less = intrinsic(_less)
larger = intrinsic(_larger)
least = intrinsic(_least)
total = intrinsic(_total)


@kernel
def row_table(count: int) -> Floats:
    """Unset rows that start on a cache line, so that no load straddles two."""
    flat = np.empty(count * LANES + 8)
    skipped = (8 - (np.int64(flat.ctypes.data) >> 3)) & 7  # cells up to the next 64-byte line
    return flat[skipped : skipped + count * LANES].reshape((count, LANES))
