"""Arithmetic on one node's losses under a whole block of shocks, as single vector instructions.

Numba unrolls such short loops into scalar code, which is several times slower. These functions
work inside kernels only, on rows of arrays from `block`, and check no bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32
CACHE_LINE = 64

_ROW = ir.VectorType(ir.FloatType(), LANES)
_INT = ir.IntType(32)
_BLOCK = types.Array(types.float32, 2, "C")


def block(rows: int) -> np.ndarray:
    """Zeros with a lane for each shock, placed so that a row spans the fewest cache lines."""
    memory = np.zeros(rows * LANES + CACHE_LINE, np.float32)
    skip = -memory.ctypes.data % CACHE_LINE // memory.itemsize
    return memory[skip : skip + rows * LANES].reshape(rows, LANES)


def _address(context: Any, builder: Any, array: Any, row: Any) -> Any:
    data = context.make_array(_BLOCK)(context, builder, array).data
    first = builder.gep(data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _ROW.as_pointer())


@intrinsic
def add_scaled(typing: Any, target: Any, at: Any, factor: Any, source: Any, row: Any) -> Any:
    """target[at] += factor * source[row]"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        into = _address(context, builder, *values[:2])
        added = builder.load(_address(context, builder, *values[3:]), align=4)
        one = builder.insert_element(_ROW(None), values[2], _INT(0))
        factors = builder.shuffle_vector(one, one, ir.VectorType(_INT, LANES)(None))
        total = builder.fadd(builder.load(into, align=4), builder.fmul(factors, added))
        builder.store(total, into, align=4)

    return types.void(_BLOCK, types.intp, types.float32, _BLOCK, types.intp), emit


@intrinsic
def fetch_ahead(typing: Any, source: Any, row: Any) -> Any:
    """Start to bring source[row] into the processor's cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = builder.bitcast(_address(context, builder, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [start.type, _INT, _INT, _INT])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, 4 * LANES, CACHE_LINE):
            builder.call(prefetch, [builder.gep(start, [_INT(offset)]), _INT(0), _INT(3), _INT(1)])

    return types.void(_BLOCK, types.intp), emit
