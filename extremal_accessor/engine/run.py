"""The way into the engine, for an array in memory or a lazy one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from ..array_types import Array
from .chunked import Chunked
from .chunks import Values, is_lazy
from .eager import run_eager
from .lazy import Totals, run_lazy
from .passes import InMemory, Passes
from .reading import read_again
from .reduction import Reduction
from .threads import thread_count
from .tiles import as_floats, kernel_dtype


def run(values: Values, inputs: Mapping[str, Values], plan: Reduction) -> Values:
    """Estimate for `values[time, *pool, *cells]`, in time order. Inputs broadcast against them."""
    values, inputs = per_cell(values, inputs, plan.sign, plan.lead)
    if is_lazy(values):
        return run_lazy(values, inputs, plan)
    if is_lazy(plan.covariate):
        plan = replace(plan, covariate=np.asarray(plan.covariate))
    return run_eager(values, inputs, plan, thread_count())


def run_twice(
    values: Values,
    inputs: Mapping[str, Values],
    first: Reduction,
    between: Callable[[Values], Mapping[str, Values]],
    second: Reduction,
) -> Values:
    """Run the `second` plan, with further inputs that `between` makes from the `first`'s result.

    Lazy data is read once, and its summaries are finished twice. So the plans must need the same
    summaries, and the further inputs cannot change the threshold.
    """
    if (first.depths, first.sign, first.pool) != (second.depths, second.sign, second.pool):
        raise ValueError("the two plans need different summaries; run each on its own")
    if not is_lazy(values) or first.whole_series or second.whole_series:
        return run(values, {**inputs, **between(run(values, inputs, first))}, second)
    lazy, inputs = per_cell(values, inputs, first.sign, first.lead)
    totals = Totals.of(lazy, inputs, first, second)
    further = between(totals.finish(inputs, first))
    further = cell_inputs(further, lazy.shape[first.lead :], first.sign, first.lead)
    return totals.finish(inputs | further, second)


def passes_over(values: Values, most: int) -> Passes:
    """Begin work in passes over `values[time, *cells]`, in tiles of at `most` so many cells."""
    return (Chunked if is_lazy(values) else InMemory)(values, most)


def per_cell(
    values: Values, inputs: Mapping[str, Values], sign: int, lead: int = 1
) -> tuple[Values, dict[str, Values]]:
    """Leave each input one number per cell, by working a varying threshold into the values."""
    inputs = {name: x if is_lazy(values) else np.asarray(x) for name, x in inputs.items()}
    if varies(inputs, lead):
        dtype = kernel_dtype(values.dtype)
        values = elementwise(partial(censor, sign), values, inputs["threshold"], dtype)
    return values, cell_inputs(inputs, values.shape[lead:], sign, lead)


def varies(inputs: Mapping[str, Values], lead: int = 1) -> bool:
    return "threshold" in inputs and math.prod(inputs["threshold"].shape[:lead]) > 1


def cell_inputs(
    inputs: Mapping[str, Values], cells: tuple[int, ...], sign: int, lead: int = 1
) -> dict[str, Values]:
    if varies(inputs, lead):  # after `censor`, all that is left above the far end is an exceedance
        inputs = {**inputs, "threshold": np.full((1,) * lead, -sign * np.inf)}
        inputs.pop("threshold_given", None)
    return {name: np.broadcast_to(x[(0,) * lead], cells) for name, x in inputs.items()}


def paired(function: Callable[[Array, Array], Array], a: Values, b: Values, fields: int) -> Values:
    """Combine the results of two plans cell by cell, into that many fields."""
    if not (is_lazy(a) or is_lazy(b)):
        return function(a, b)
    chunks = da.asarray(a if is_lazy(a) else b).chunks
    pair = (da.asarray(x).rechunk(chunks) for x in (a, b))
    meta = np.empty((0,) * a.ndim)
    return da.map_blocks(function, *pair, chunks=(fields, *chunks[1:]), meta=meta)


def gathered(function: Callable[[Array], Array], array: Values, fields: int) -> Values:
    """Apply a function to all of a small array of [rows, *cells]. It gives [fields, *cells]."""
    if not is_lazy(array):
        return function(array)
    whole, meta = array.rechunk(-1, method="tasks"), np.empty((0,) * array.ndim)
    result = whole.map_blocks(function, chunks=(fields, *array.shape[1:]), meta=meta)
    return result.rechunk((fields, *array.chunks[1:]), method="tasks")


def elementwise(
    function: Callable[[Array, Array], Array], values: Values, other: Values, dtype: DTypeLike
) -> Values:
    """Apply a function of the values and of an array that broadcasts against them."""
    if not is_lazy(values):
        return function(values, np.asarray(other))
    chunks = [sizes if n > 1 else 1 for n, sizes in zip(other.shape, values.chunks, strict=True)]
    if is_lazy(other):  # which may take passes of its own, while the values would pile up
        values = read_again(values, other.blocks[(0,) * other.ndim])
    other = da.asarray(other).rechunk(chunks)
    meta = np.empty((0,) * values.ndim, dtype)
    return da.map_blocks(function, values, other, meta=meta)


def censor(sign: int, values: Array, threshold: Array) -> Array:
    """Move the values that are no exceedances to the far end. A missing threshold hides them."""
    values = as_floats(values)
    within = values <= threshold if sign > 0 else values >= threshold
    censored = np.where(within, values.dtype.type(-sign * np.inf), values)
    np.copyto(censored, np.nan, where=np.isnan(threshold))
    return censored
