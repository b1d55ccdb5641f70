"""Stationary processes whose extremal index is known.

With numbers for parameters, each function gives a Series whose ``attrs["theta"]`` is the true
θ. With a DataArray for a parameter, or with `shape`, it gives a cube of independent cells,
whose coordinate ``true_theta`` is the true θ. A seed gives the same values in any chunks.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from .kernels import processes
from .kernels.compile import Array, Function

__all__ = ["arch", "cauchy_ar", "doubly_stochastic", "max_autoregressive", "moving_maximum"]

Parameter = float | xr.DataArray
Shape = Mapping[str, int] | None
Chunks = Mapping[str, int] | None
Record: TypeAlias = pd.Series | xr.DataArray
Draw = Callable[[int], Array]  # the uniform numbers of one stream, as [time, cell]

#: θ of ARCH(1), which has no closed form.
_ARCH_THETA = {0.5: 0.835, 0.7: 0.721, 0.99: 0.571}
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


def _documented(function: Function) -> Function:
    function.__doc__ = (function.__doc__ or "").replace("{common}", _COMMON_PARAMETERS)
    return function


@_documented
def max_autoregressive(
    n: int,
    theta: Parameter,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Record:
    """Simulate Xₜ = max((1 - θ)Xₜ₋₁, Wₜ), with W unit Fréchet. Here c² = 1 - θ.

    Parameters
    ----------
    n : int
        The number of time steps.
    theta : float or DataArray
        θ, in (0, 1].
    {common}

    Examples
    --------
    >>> theta = xr.DataArray([0.25, 0.5, 1.0], dims="site")
    >>> cube = simulate.max_autoregressive(1000, theta, seed=1, chunks={"time": 365})
    >>> cube.chunks
    ((365, 365, 270), (3,))
    """
    _require("theta", theta, lambda x: (x > 0) & (x <= 1), "0 < theta <= 1")
    memory = _memory("theta", 1 - theta)
    return _simulate(_max_autoregressive, [theta], theta, memory, n, seed, shape, chunks, start)


@_documented
def moving_maximum(
    n: int,
    weights: Sequence[Parameter] = (1, 0, 0, 0.5, 0, 0.5),
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Record:
    """Simulate Xₜ = maxⱼ aⱼWₜ₋ⱼ, with W unit Fréchet. Here θ = max a / Σa.

    Parameters
    ----------
    n : int
        The number of time steps.
    weights : sequence of float or DataArray
        a₀, a₁, …. The default has echoes 3 and 5 steps late.
    {common}

    Examples
    --------
    >>> simulate.moving_maximum(1000, [1, 1], seed=1).attrs
    {'theta': 0.5}
    """
    a = [xr.DataArray(weight) for weight in weights]
    for weight in a:
        _require("weights", weight, lambda x: np.isfinite(x) & (x >= 0), "weights >= 0")
    _require("sum(weights)", sum(a), lambda x: x > 0, "at least one positive weight")
    theta = xr.concat(xr.broadcast(*a), "lag").max("lag") / sum(a)
    return _simulate(_moving_maximum, a, theta, len(a), n, seed, shape, chunks, start)


@_documented
def doubly_stochastic(
    n: int,
    psi: Parameter = 0.9,
    eta: Parameter = 0.7,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Record:
    """Simulate a level that holds for a while and is seen at times. θ = (1 - ψ)/(1 - ψ + ψη).

    Parameters
    ----------
    n : int
        The number of time steps.
    psi : float or DataArray
        The chance ψ, in [0, 1), that the level holds. Else it is drawn anew, as unit Fréchet.
    eta : float or DataArray
        The chance η, in (0, 1], that the level is seen. Else the value is 0.
    {common}

    Examples
    --------
    >>> round(simulate.doubly_stochastic(1000, seed=1).attrs["theta"], 3)
    0.137
    """
    _require("psi", psi, lambda x: (x >= 0) & (x < 1), "0 <= psi < 1")
    _require("eta", eta, lambda x: (x > 0) & (x <= 1), "0 < eta <= 1")
    theta, memory = (1 - psi) / (1 - psi + psi * eta), _memory("psi", psi)
    return _simulate(_doubly_stochastic, [psi, eta], theta, memory, n, seed, shape, chunks, start)


@_documented
def arch(
    n: int,
    lam: Parameter = 0.5,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Record:
    """Simulate ARCH(1), Xₜ = Zₜ √(1 + λXₜ₋₁²), with Z standard normal.

    Parameters
    ----------
    n : int
        The number of time steps.
    lam : float or DataArray
        λ, in [0, 1]. θ is known at 0.5, 0.7 and 0.99, and is given as NaN elsewhere.
    {common}

    Examples
    --------
    >>> simulate.arch(1000, 0.7, seed=1).attrs
    {'theta': 0.721}
    """
    _require("lam", lam, lambda x: (x >= 0) & (x <= 1), "0 <= lam <= 1")
    lam = xr.DataArray(lam)
    theta = xr.full_like(lam, np.nan, dtype=float)
    for known, value in _ARCH_THETA.items():
        theta = theta.where(abs(lam - known) > 1e-6, value)
    return _simulate(_arch, [lam], theta, 200, n, seed, shape, chunks, start)


@_documented
def cauchy_ar(
    n: int,
    phi: Parameter = -0.6,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Record:
    """Simulate Xₜ = φXₜ₋₁ + Cauchy noise. Here θ = 1 - φ, or 1 - φ² for negative φ.

    Parameters
    ----------
    n : int
        The number of time steps.
    phi : float or DataArray
        φ, in (-1, 1).
    {common}

    Examples
    --------
    >>> simulate.cauchy_ar(1000, -0.6, seed=1).attrs
    {'theta': 0.64}
    """
    _require("phi", phi, lambda x: abs(x) < 1, "-1 < phi < 1")
    phi = xr.DataArray(phi)
    theta, memory = 1 - phi.where(phi >= 0, phi**2), _memory("phi", abs(phi))
    return _simulate(_cauchy_ar, [phi], theta, memory, n, seed, shape, chunks, start)


def _max_autoregressive(draw: Draw, theta: Array) -> Array:
    x = _frechet(draw(0))
    processes.max_recursion(x, 1 - theta)
    return x


def _moving_maximum(draw: Draw, *weights: Array) -> Array:
    w = _frechet(draw(0))
    x = weights[0] * w
    for lag, weight in enumerate(weights[1:], start=1):
        if weight.any():
            np.maximum(x[lag:], weight * w[:-lag], out=x[lag:])
    return x


def _doubly_stochastic(draw: Draw, psi: Array, eta: Array) -> Array:
    level = _frechet(draw(0))
    processes.hold_recursion(level, draw(1) < psi)
    return level * (draw(2) < eta)


def _arch(draw: Draw, lam: Array) -> Array:
    x = ndtri(draw(0))
    processes.arch_recursion(x, lam)
    return x


def _cauchy_ar(draw: Draw, phi: Array) -> Array:
    x = np.tan(np.pi * (draw(0) - 0.5))
    processes.linear_recursion(x, phi)
    return x


def _frechet(uniform: Array) -> Array:
    return -1 / np.log(uniform)


def _require(name: str, value: Any, holds: Callable[[Array], Array], fix: str) -> None:
    values = np.asarray(value, np.float64)
    if not holds(values).all():
        raise ValueError(f"{name}={values[~holds(values)][0]:g} is out of range; use {fix}")


def _memory(name: str, decay: Parameter) -> int:
    """Count the steps after which the past has faded below the precision of a float."""
    steps = math.ceil(math.log(1e-22) / math.log(np.clip(np.max(np.asarray(decay)), 0.1, 1 - 1e-9)))
    if steps > _MAX_BURN_IN:
        raise ValueError(f"{name} gives clusters of over {steps // 51} steps; use shorter ones")
    return steps


def _simulate(
    process: Callable[..., Array],
    parameters: Sequence[Parameter],
    theta: Parameter,
    memory: int,
    n: int,
    seed: int | None,
    shape: Shape,
    chunks: Chunks,
    start: str | None,
) -> Record:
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
        partial(_simulate_block, process, keys, memory),
        steps,
        cells,
        *by_cell,
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs="drop_conflicts",
    )
    name = process.__name__.lstrip("_")
    if not truth.ndim and chunks is None:
        series = pd.Series(record.to_numpy(), time.rename("time"), name=name)
        series.attrs["theta"] = float(truth)
        return series
    record = record.drop_attrs(deep=False).rename(name)
    return record.assign_coords(time=time.to_numpy(), true_theta=truth)


def _simulate_block(
    process: Callable[..., Array], keys: Array, memory: int, steps: Array, *by_cell: Array
) -> Array:
    """Simulate any span of time by starting `memory` steps before it."""
    cells, *parameters = np.broadcast_arrays(*by_cell)
    first, n = int(steps.flat[0]), steps.size
    out = np.empty((n, cells.size))
    width = max(_PIECE // (n + memory), 1)
    for piece in (slice(i, i + width) for i in range(0, cells.size, width)):

        def draw(stream: int, ids: Array = cells.flat[piece]) -> Array:
            return processes.uniforms(keys[stream], first - memory, first + n, ids)

        values = [parameter.flat[piece].astype(float) for parameter in parameters]
        out[:, piece] = process(draw, *values)[memory:]
    return out.reshape(n, *cells.shape[cells.ndim - steps.ndim + 1 :])
