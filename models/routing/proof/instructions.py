"""Machine instructions that numba does not emit by itself. Each has a twin in Python, for uncompiled runs.

The vector instructions are LLVM's generic ones, so they compile for any processor. They test the `LANES` entries of
`table[block, line]` at once, and return a bit for each.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Singles = NDArray[np.float32]

LANES = 16
_BITS = 1 << np.arange(LANES)


def _compiled_as(definition: Callable[..., Any]) -> Callable[[Function], Function]:
    def replace(twin: Function) -> Function:
        return twin if numba.config.DISABLE_JIT else cast(Function, intrinsic(definition))

    return replace


def _lowest_place(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))


@_compiled_as(_lowest_place)
def lowest_place(bits: int) -> int:
    """Of a bit that is set."""
    return int(bits & -bits).bit_length() - 1


def _added(_: Any, total: Any, term: Any) -> Any:
    signature = types.float64(types.float64, types.float64)
    return signature, lambda _, builder, __, values: builder.fadd(*values, flags=("reassoc", "contract"))


@_compiled_as(_added)
def added(total: float, term: float) -> float:
    """A sum whose terms may be added in any order, so that its loop can use vectors."""
    return total + term


def _at_most(_: Any, table: Any, block: Any, line: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entries = _load(context, builder, table, values[0], values[1], values[2], ir.FloatType())
        return _mask(builder, builder.fcmp_ordered("<=", entries, _repeated(builder, values[3])))

    return types.int64(table, types.int64, types.int64, types.float32), emit


@_compiled_as(_at_most)
def at_most(table: Singles, block: int, line: int, limit: float) -> int:
    return int(_BITS[table[block, line] <= np.float32(limit)].sum())


def _agreeing(_: Any, table: Any, block: Any, line: Any, bits: Any, wanted: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _load(context, builder, table, values[0], values[1], values[2], ir.IntType(32))
        bits, wanted = (_repeated(builder, builder.trunc(value, ir.IntType(32))) for value in values[3:])
        return _mask(builder, builder.icmp_signed("==", builder.and_(words, bits), wanted))

    return types.int64(table, *[types.int64] * 4), emit


@_compiled_as(_agreeing)
def agreeing(table: Singles, block: int, line: int, bits: int, wanted: int) -> int:
    """The entries that, read as 32 bits, have just the `wanted` ones of these `bits`."""
    return int(_BITS[(table[block, line].view(np.uint32) & np.int64(bits)) == wanted & 0xFFFFFFFF].sum())


def _charged_at_most(_: Any, table: Any, block: Any, line: Any, bits: Any, charges: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table_value, block, line, bits, charges_value, limit = values
        word, start = ir.IntType(32), builder.block
        entries = _load(context, builder, table, table_value, block, line, ir.FloatType())
        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        left, sums = builder.phi(bits.type), builder.phi(entries.type)
        builder.cbranch(builder.icmp_signed("!=", left, bits.type(0)), body, end)
        builder.position_at_end(body)
        place = builder.cttz(left, ir.IntType(1)(1))
        words = _load(context, builder, table, table_value, block, builder.lshr(place, place.type(5)), word)
        bit = _repeated(builder, builder.shl(word(1), builder.and_(builder.trunc(place, word), word(31))))
        charge = builder.load(builder.gep(context.make_array(charges)(context, builder, charges_value).data, [place]))
        has_bit = builder.icmp_signed("==", builder.and_(words, bit), bit)
        due = builder.select(has_bit, _repeated(builder, charge), entries.type(None))
        for phi, first, following in (
            (left, bits, builder.and_(left, builder.sub(left, left.type(1)))),
            (sums, entries, builder.fadd(sums, due)),
        ):
            phi.add_incoming(first, start)
            phi.add_incoming(following, body)
        builder.branch(test)
        builder.position_at_end(end)
        return _mask(builder, builder.fcmp_ordered("<=", sums, _repeated(builder, limit)))

    return types.int64(table, types.int64, types.int64, types.int64, charges, types.float32), emit


@_compiled_as(_charged_at_most)
def charged_at_most(table: Singles, block: int, line: int, bits: int, charges: Singles, limit: float) -> int:
    """Like `at_most`, once each entry is charged for those of the `bits` that it has in lines 0 (low) and 1 (high)."""
    sums = table[block, line].copy()
    for place in range(int(bits).bit_length()):
        if bits >> place & 1:
            sums[table[block, place // 32].view(np.uint32) >> place % 32 & 1 == 1] += charges[place]
    return int(_BITS[sums <= np.float32(limit)].sum())


def _load(context: Any, builder: Any, kind: Any, table: Any, block: Any, line: Any, entry: Any) -> Any:
    array = context.make_array(kind)(context, builder, table)
    lines = builder.add(builder.mul(block, builder.extract_value(array.shape, 1)), line)
    start = builder.gep(array.data, [builder.mul(lines, lines.type(LANES))])
    return builder.load(builder.bitcast(start, ir.VectorType(entry, LANES).as_pointer()), align=4)


def _repeated(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(None))


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))
