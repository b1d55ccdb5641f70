"""Running a process for a Series, or for a cube in any chunks."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..compiling.kernel import Function
from . import loops

Parameter = float | xr.DataArray
Shape = Mapping[str, int] | None
Chunks = Mapping[str, int] | None
Simulated: TypeAlias = pd.Series | xr.DataArray

_MAX_BURN_IN = 10**6
_PIECE = 2**21  # values simulated at once

_COMMON_PARAMETERS = """seed : int, optional
        Fixes the random numbers.
    shape : mapping of str to int, optional
        Further dimensions of independent cells, such as ``{"series": 1000}``.
    chunks : mapping of str to int, optional
        Chunk sizes by dimension, for a lazy cube.
    start : str, optional
        The first date of a daily time axis. By default, time counts from 0.

    Returns
    -------
    Series or DataArray"""


class Draw(NamedTuple):
    """The random numbers of some steps and cells."""

    keys: Array
    steps: Array
    cells: Array

    def __call__(self, stream: int) -> Array:
        """Give one stream's uniform numbers, as [time, cell]."""
        return loops.uniforms(self.keys[stream], self.steps[0], self.steps[-1] + 1, self.cells)


def documented(function: Function) -> Function:
    function.__doc__ = (function.__doc__ or "").replace("{common}", _COMMON_PARAMETERS)
    return function


def require(name: str, value: Any, holds: Callable[[Array], Array], fix: str) -> None:
    values = np.asarray(value, np.float64)
    if not holds(values).all():
        raise ValueError(f"{name}={values[~holds(values)][0]:g} is out of range; use {fix}")


def require_share(name: str, value: Parameter, symbol: str = "theta") -> None:
    require(name, value, lambda x: (x > 0) & (x <= 1), f"0 < {symbol} <= 1")


def memory_of(name: str, decay: Parameter) -> int:
    """Count the steps after which the effect of the past is below the precision of a float."""
    steps = math.ceil(math.log(1e-22) / math.log(np.clip(np.max(np.asarray(decay)), 0.1, 1 - 1e-9)))
    if steps > _MAX_BURN_IN:
        raise ValueError(f"{name} gives clusters of over {steps // 51} steps; use shorter ones")
    return steps


def generate(
    process: Callable[..., Array],
    parameters: Sequence[Parameter],
    theta: Parameter,
    memory: int,
    n: int,
    seed: int | None,
    shape: Shape,
    chunks: Chunks,
    start: str | None,
) -> Simulated:
    if not isinstance(n, int | np.integer) or n < 1:
        raise ValueError(f"n={n!r} is not a number of time steps; use a positive integer")
    truth = xr.DataArray(theta).astype(float).drop_attrs(deep=False).expand_dims(dict(shape or {}))
    time = pd.RangeIndex(n) if start is None else pd.date_range(start, periods=n)
    steps = xr.DataArray(np.arange(n), dims="time")
    cells = truth.copy(data=np.arange(truth.size).reshape(truth.shape))
    if chunks is not None:
        layout = (steps.chunk() * cells.chunk()).chunk(chunks).chunksizes
        steps, cells = (x.chunk({dim: layout[dim] for dim in x.dims}) for x in (steps, cells))

    by_cell = [xr.DataArray(x).broadcast_like(truth).transpose(*truth.dims) for x in parameters]
    keys = np.random.SeedSequence(seed).generate_state(3, np.uint64)
    record = xr.apply_ufunc(
        partial(_generate_block, process, keys, memory),
        steps,
        cells,
        *by_cell,
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs="drop_conflicts",
    )
    name = getattr(process, "__name__", "").lstrip("_")
    if not truth.ndim and chunks is None:
        series = pd.Series(record.to_numpy(), time.rename("time"), name=name)
        series.attrs["theta"] = float(truth)
        return series
    record = record.drop_attrs(deep=False).rename(name)
    return record.assign_coords(time=time.to_numpy(), true_theta=truth)


def _generate_block(
    process: Callable[..., Array], keys: Array, memory: int, steps: Array, *by_cell: Array
) -> Array:
    """Simulate any span of time by starting `memory` steps before it."""
    cells, *parameters = np.broadcast_arrays(*by_cell)
    first, n = int(steps.flat[0]), steps.size
    out = np.empty((n, cells.size))
    width = max(_PIECE // (n + memory), 1)
    for piece in (slice(i, i + width) for i in range(0, cells.size, width)):
        draw = Draw(keys, np.arange(first - memory, first + n), cells.flat[piece])
        values = [parameter.flat[piece].astype(float) for parameter in parameters]
        out[:, piece] = process(draw, *values)[memory:]
    return out.reshape(n, *cells.shape[cells.ndim - steps.ndim + 1 :])
