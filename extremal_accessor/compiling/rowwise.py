"""Loops that are quick on both paths: interpreted, their body runs once, on whole arrays.

The steps of such a loop must not depend on each other, and must branch only through `choose`.
"""

from typing import Any

import numpy as np
from numba import types

from .kernel import instruction


@instruction(lambda n: [slice(n)])
def each(context: Any, n: Any) -> tuple[object, object]:
    """Stand for `range(n)`."""
    return types.range_state64_type(types.int64), (
        lambda context, builder, signature, args: context.get_function(range, signature)(
            builder, args
        )
    )


@instruction(np.where)
def choose(context: Any, condition: Any, a: Any, b: Any) -> tuple[object, object]:
    """Stand for `a if condition else b`, on floats."""
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda context, builder, signature, args: builder.select(*args)
