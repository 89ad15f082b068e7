"""Asking for memory before it is needed.

On a large range the demes do not fit in the processor's cache, and a type's patch is too ragged for the processor to
foresee which come next. The lists that the stages walk through say so exactly.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined

_AHEAD = 32  # rows of a list: enough work to cover one trip to memory


@inlined
def ahead(rows: Array, row: int) -> Any:
    """Return the row that a walk through this list will soon come to."""
    return rows[np.uint64(min(row + _AHEAD, len(rows) - 1))]


@inlined
def deme_ahead(rows: Array, row: int) -> Integer:
    """Return that row's deme."""
    return np.int64(ahead(rows, row)["deme"])


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        to_read, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, keep_close, as_data])
        return context.get_dummy_value()

    return types.none(array, index), generate


# Starts loading an entry of a contiguous array, counted flat. It changes nothing, and any index is safe.
prefetch = cast(Callable[[Array, Integer], None], intrinsic(_prefetch))
