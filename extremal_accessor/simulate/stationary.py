"""Stationary processes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..array_types import Array
from . import loops
from .cubes import (
    Chunks,
    Draw,
    Parameter,
    Shape,
    Simulated,
    documented,
    generate,
    memory_of,
    require,
    require_share,
)

#: θ of ARCH(1), which has no closed form.
_ARCH_THETA = {0.5: 0.835, 0.7: 0.721, 0.99: 0.571}


@documented
def max_autoregressive(
    n: int,
    theta: Parameter,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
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
    require_share("theta", theta)
    memory = memory_of("theta", 1 - theta)
    return generate(_max_autoregressive, [theta], theta, memory, n, seed, shape, chunks, start)


@documented
def moving_maximum(
    n: int,
    weights: Sequence[Parameter] = (1, 0, 0, 0.5, 0, 0.5),
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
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
        require("weights", weight, lambda x: np.isfinite(x) & (x >= 0), "weights >= 0")
    require("sum(weights)", sum(a), lambda x: x > 0, "at least one positive weight")
    theta = xr.concat(xr.broadcast(*a), "lag").max("lag") / sum(a)
    return generate(_moving_maximum, a, theta, len(a), n, seed, shape, chunks, start)


@documented
def doubly_stochastic(
    n: int,
    psi: Parameter = 0.9,
    eta: Parameter = 0.7,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
    """Simulate a value that holds for a while and is seen at times. θ = (1 - ψ)/(1 - ψ + ψη).

    Parameters
    ----------
    n : int
        The number of time steps.
    psi : float or DataArray
        The chance ψ, in [0, 1), that the value holds. Else it is drawn anew, as unit Fréchet.
    eta : float or DataArray
        The chance η, in (0, 1], that it is seen. Else the series is 0.
    {common}

    Examples
    --------
    >>> round(simulate.doubly_stochastic(1000, seed=1).attrs["theta"], 3)
    0.137
    """
    require("psi", psi, lambda x: (x >= 0) & (x < 1), "0 <= psi < 1")
    require_share("eta", eta, "eta")
    theta, memory = (1 - psi) / (1 - psi + psi * eta), memory_of("psi", psi)
    return generate(_doubly_stochastic, [psi, eta], theta, memory, n, seed, shape, chunks, start)


@documented
def arch(
    n: int,
    lam: Parameter = 0.5,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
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
    require("lam", lam, lambda x: (x >= 0) & (x <= 1), "0 <= lam <= 1")
    lam = xr.DataArray(lam)
    theta = xr.full_like(lam, np.nan, dtype=float)
    for known, value in _ARCH_THETA.items():
        theta = theta.where(abs(lam - known) > 1e-6, value)
    return generate(_arch, [lam], theta, 200, n, seed, shape, chunks, start)


@documented
def cauchy_ar(
    n: int,
    phi: Parameter = -0.6,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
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
    require("phi", phi, lambda x: abs(x) < 1, "-1 < phi < 1")
    phi = xr.DataArray(phi)
    theta, memory = 1 - phi.where(phi >= 0, phi**2), memory_of("phi", abs(phi))
    return generate(_cauchy_ar, [phi], theta, memory, n, seed, shape, chunks, start)


@documented
def gaussian_ar(
    n: int,
    phi: Parameter = 0.7,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
    """Simulate Gaussian AR(1) with unit variance, which is smooth, as temperature is.

    Its θ is 1 only in the limit. At any quantile that a record reaches, it is well below.

    Parameters
    ----------
    n : int
        The number of time steps.
    phi : float or DataArray
        The correlation φ of successive values, in (-1, 1).
    {common}

    Examples
    --------
    >>> round(float(simulate.gaussian_ar(10_000, 0.7, seed=1).autocorr()), 1)
    0.7
    """
    require("phi", phi, lambda x: abs(x) < 1, "-1 < phi < 1")
    phi = xr.DataArray(phi)
    theta, memory = xr.ones_like(phi, float), memory_of("phi", abs(phi))
    return generate(_gaussian_ar, [phi], theta, memory, n, seed, shape, chunks, start)


def _max_autoregressive(draw: Draw, theta: Array) -> Array:
    x = _frechet(draw(0))
    loops.max_recursion(x, np.broadcast_to(1 - theta, x.shape))
    return x


def _moving_maximum(draw: Draw, *weights: Array) -> Array:
    w = _frechet(draw(0))
    x = weights[0] * w
    for lag, weight in enumerate(weights[1:], start=1):
        if weight.any():
            np.maximum(x[lag:], weight * w[:-lag], out=x[lag:])
    return x


def _doubly_stochastic(draw: Draw, psi: Array, eta: Array) -> Array:
    held = _frechet(draw(0))
    loops.hold_recursion(held, draw(1) < psi)
    return held * (draw(2) < eta)


def _arch(draw: Draw, lam: Array) -> Array:
    x = ndtri(draw(0))
    loops.arch_recursion(x, lam)
    return x


def _cauchy_ar(draw: Draw, phi: Array) -> Array:
    x = np.tan(np.pi * (draw(0) - 0.5))
    loops.linear_recursion(x, phi)
    return x


def _gaussian_ar(draw: Draw, phi: Array) -> Array:
    x = ndtri(draw(0)) * np.sqrt(1 - phi**2)
    loops.linear_recursion(x, phi)
    return x


def _frechet(uniform: Array) -> Array:
    return -1 / np.log(uniform)
