"""Rows of LANES distances in hops. As 32-bit integers they take half the registers of floats.

The operations are Numba intrinsics, like those of `support.vectors`. Each takes a contiguous table
of such rows, and the numbers of the rows that it works on.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gtc_neo4j.kernels.support.vectors import LANES

FAR = 2**30  # the hops to a node that is not reached; adding a path's length cannot overflow it
_HOP = ir.IntType(32)
_HOPS = ir.VectorType(_HOP, LANES)
_INT = types.int64


def _cells(context: Any, builder: Any, signature: Any, arguments: Any, place: int) -> Any:
    return context.make_array(signature.args[place])(context, builder, arguments[place])


def _filled(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_HOPS(None), builder.trunc(number, _HOP), _HOP(0))
    return builder.shuffle_vector(first, first, _HOPS(None))


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), left, right)


class _Table:
    """Emits loads and stores for the table that is an intrinsic's first argument."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cells = _cells(context, builder, signature, arguments, 0).data
        self._builder, self._rows = builder, builder.bitcast(cells, _HOPS.as_pointer())

    def load(self, row: Any, plus: Any = None) -> Any:
        hops = self._builder.load(self._builder.gep(self._rows, [row]), align=4)
        return hops if plus is None else self._builder.add(hops, _filled(self._builder, plus))

    def store(self, row: Any, hops: Any) -> None:
        self._builder.store(hops, self._builder.gep(self._rows, [row]), align=4)


def _shorten(_typing: Any, hops: Any, x: Any, v: Any, length: Any) -> Any:
    """shorten(hops, x, v, length): lower row x to row v + length.

    Returns the least of the lanes that fell, or FAR.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, (_, x, v, length) = _Table(context, builder, signature, arguments), arguments
        old, new = table.load(x), table.load(v, length)
        table.store(x, _smaller(builder, new, old))
        fallen = builder.select(builder.icmp_signed("<", new, old), new, _HOPS([FAR] * LANES))
        shape, name = ir.FunctionType(_HOP, [_HOPS]), f"llvm.vector.reduce.smin.v{LANES}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [fallen])

    return types.int32(hops, _INT, _INT, _INT), generate


def _nearer(_typing: Any, hops: Any, x: Any, a: Any, to_a: Any, b: Any, to_b: Any) -> Any:
    """nearer(hops, x, a, to_a, b, to_b): set row x to the less of row a + to_a and row b + to_b."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, (_, x, a, to_a, b, to_b) = _Table(context, builder, signature, arguments), arguments
        table.store(x, _smaller(builder, table.load(a, to_a), table.load(b, to_b)))
        return context.get_dummy_value()

    return types.none(hops, _INT, _INT, _INT, _INT, _INT), generate


def _follows(_typing: Any, hops: Any, x: Any, v: Any, length: Any) -> Any:
    """follows(hops, x, v, length): the mask of the lanes in which row x is row v + length."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, (_, x, v, length) = _Table(context, builder, signature, arguments), arguments
        equal = builder.icmp_signed("==", table.load(x), table.load(v, length))
        return builder.bitcast(equal, ir.IntType(LANES))

    return types.uint32(hops, _INT, _INT, _INT), generate


def _look_up(_typing: Any, hops: Any, x: Any, plus: Any, values: Any, found: Any) -> Any:
    """look_up(hops, x, plus, values, found): put values[row x + plus] in the first row of `found`.

    A lane that points past the last value gets that value.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, (_, x, plus, _, _) = _Table(context, builder, signature, arguments), arguments
        values, found = (_cells(context, builder, signature, arguments, at) for at in (3, 4))
        last = _filled(builder, builder.sub(values.nitems, values.nitems.type(1)))
        places = _smaller(builder, table.load(x, plus), last)
        row = ir.VectorType(ir.DoubleType(), LANES)(None)
        for lane in map(_HOP, range(LANES)):
            place = builder.zext(builder.extract_element(places, lane), ir.IntType(64))
            row = builder.insert_element(row, builder.load(builder.gep(values.data, [place])), lane)
        builder.store(row, builder.bitcast(found.data, row.type.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(hops, _INT, _INT, values, found), generate


# What kernels call. Each is described at the function that it wraps.
shorten = intrinsic(_shorten)
nearer = intrinsic(_nearer)
follows = intrinsic(_follows)
look_up = intrinsic(_look_up)
