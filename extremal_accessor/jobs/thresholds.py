"""A threshold that varies in time, worked into the values so that each cell has just one."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.run import elementwise
from ..engine.tiles import as_floats, kernel_dtype
from ..samples.ties import tie_limit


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


def censor(sign: int, values: Array, threshold: Array) -> Array:
    """Move the values that are no exceedances to the far end. A missing threshold hides them."""
    values = as_floats(values)
    if values.dtype == np.float64:  # in float32, the threshold was rounded to the data's precision
        threshold = tie_limit(threshold, sign, values.dtype)
    within = values <= threshold if sign > 0 else values >= threshold
    censored = np.where(within, values.dtype.type(-sign * np.inf), values)
    np.copyto(censored, np.nan, where=np.isnan(threshold))
    return censored
