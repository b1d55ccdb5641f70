"""Records with seasons and trends, and a process whose θ drifts."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtri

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

DAYS_PER_YEAR = 365.25


def _rain(u: Array, chance: Array, power: float, scale: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        return np.round(scale * np.maximum(-np.log((1 - u) / chance), 0) ** power, 1)


#: Functions of the uniform scores u, the normal scores z, the phase p of the year, c = cos p, and
#: the age a, which runs from 0 to 1.
_KINDS: dict[str, Callable[[Array, Array, Array, Array, Array], Array]] = {
    "flat": lambda u, z, p, c, a: z,
    "temperature": lambda u, z, p, c, a: (
        285 - 10 * c + 1.5 * np.sin(2 * p) + (3 + c) * z + 3 * a**2
    ),
    "skewed": lambda u, z, p, c, a: 285 - 10 * c + (3 + c) * z * exprel(-c / 4 * z) + 2 * a,
    "ocean": lambda u, z, p, c, a: 290 - 4 * c + 0.6 * z + 1.5 * a**2,
    "rain": lambda u, z, p, c, a: _rain(u, 0.3 + 0.22 * c, 1.3, (6 + 3 * np.sin(p)) * (1 + a / 10)),
    "monsoon": lambda u, z, p, c, a: _rain(
        u, np.maximum(0.7 * np.exp(3 * (c - 1)) - 0.02, 0), 1.2, 15
    ),
    "river": lambda u, z, p, c, a: np.exp(3 + 1.5 * np.exp(2 * (c - 1)) + (0.5 + 0.2 * c) * z),
    "two_rains": lambda u, z, p, c, a: _rain(
        u, 0.35 + 0.22 * np.cos(2 * p), 1.2, 8 + 3 * np.sin(2 * p) + c
    ),
    "hourly": lambda u, z, p, c, a: (
        285
        - 10 * c
        - (4 - 2 * c) * np.cos(DAYS_PER_YEAR * p)
        + (3 + c + np.sin(DAYS_PER_YEAR * p) / 2) * z
        + a
    ),
}


def climate_record(
    kind: str,
    theta: Parameter = 0.5,
    *,
    years: int = 40,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
) -> Simulated:
    """Simulate a record from 1981 on, whose season and trend hide a max-autoregressive driver.

    Parameters
    ----------
    kind : str
        ``"flat"`` is the driver itself, as normal scores. ``"temperature"``, ``"skewed"`` and
        ``"ocean"`` have cycles in mean, spread or skewness, and a trend. ``"rain"``,
        ``"monsoon"`` and ``"two_rains"`` have dry days and are rounded. ``"river"`` has a cycle
        that multiplies. These are daily; ``"hourly"`` is a temperature with a daily cycle too.
    theta : float or DataArray
        θ of the driver, in (0, 1].
    years : int
        The length of the record.
    seed : int, optional
        Fixes the driver, which is then the same for every daily kind.
    shape : mapping of str to int, optional
        Further dimensions of independent cells, such as ``{"series": 1000}``.
    chunks : mapping of str to int, optional
        Chunk sizes by dimension, for a lazy cube.

    Returns
    -------
    Series or DataArray

    Examples
    --------
    >>> rain = simulate.climate_record("rain", 0.6, seed=1)
    >>> len(rain), round(float((rain > 0).mean()), 1)
    (14610, 0.3)
    """
    if kind not in _KINDS:
        raise ValueError(f"kind={kind!r} is unknown; use one of {list(_KINDS)}")
    require_share("theta", theta)
    require("years", years, lambda x: (x >= 1) & (x < np.inf), "years >= 1")
    per_day = 24 if kind == "hourly" else 1
    n = round(years * DAYS_PER_YEAR) * per_day

    def process(draw: Draw, theta: Array) -> Array:
        u = np.exp(-1 / _unit_frechet(draw, theta[None]))
        p = 2 * np.pi * draw.steps[:, None] / (per_day * DAYS_PER_YEAR)
        return _KINDS[kind](u, ndtri(u), p, np.cos(p), draw.steps[:, None] / n)

    memory = memory_of("theta", 1 - theta)
    record = generate(process, [theta], theta, memory, n, seed, shape, chunks, None).rename(kind)
    time = pd.date_range("1981-01-01", periods=n, freq="h" if per_day > 1 else "D", name="time")
    return (
        record.set_axis(time) if isinstance(record, pd.Series) else record.assign_coords(time=time)
    )


@documented
def drifting_theta(
    n: int,
    first: Parameter,
    last: Parameter,
    *,
    seed: int | None = None,
    shape: Shape = None,
    chunks: Chunks = None,
    start: str | None = None,
) -> Simulated:
    """Simulate Xₜ = max((1 - θₜ)Xₜ₋₁, θₜWₜ), where log θₜ is a straight line in time.

    Every value is unit Fréchet, so nothing changes but θ. The θ given as true is the middle one.

    Parameters
    ----------
    n : int
        The number of time steps.
    first, last : float or DataArray
        θ at the first step and at the last, in (0, 1].
    {common}

    Examples
    --------
    >>> simulate.drifting_theta(1000, 0.8, 0.2, seed=1).attrs
    {'theta': 0.4}
    """
    require_share("first", first)
    require_share("last", last)
    memory = max(memory_of("first", 1 - first), memory_of("last", 1 - last))
    middle = (first * last) ** 0.5
    record = generate(
        partial(_drifting, n), [first, last], middle, memory, n, seed, shape, chunks, start
    )
    return record.rename("drifting_theta")


def _drifting(n: int, draw: Draw, first: Array, last: Array) -> Array:
    age = np.maximum(draw.steps[:, None], 0) / max(n - 1, 1)
    return _unit_frechet(draw, first * (last / first) ** age)


def _unit_frechet(draw: Draw, theta: Array) -> Array:
    x = -theta / np.log(draw(0))
    loops.max_recursion(x, np.broadcast_to(1 - theta, x.shape))
    return x
