"""Large-sample theory of the sliding and disjoint blocks estimators.

Throughout, k is the number of blocks, α = θτ the mean number of clusters in a block, and c²
the squared coefficient of variation of the cluster size. Arguments broadcast, NaN gives NaN,
and every result keeps its accuracy as α goes to 0.

References
----------
Robert, Segers and Ferro (2009). A sliding blocks estimator for the extremal index.
"""

from math import factorial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import hyp1f1

__all__ = [
    "bias",
    "covariance",
    "free_share_variance",
    "optimal_alpha",
    "relative_efficiency",
    "variance",
]

Blocks = Literal["sliding", "disjoint"]
Floats = NDArray[np.float64]


def variance(alpha: ArrayLike, c2: ArrayLike = 0.0, blocks: Blocks = "sliding") -> Floats:
    """Give V = k · var(θ̂) / θ².

    The covariance of the sliding and the disjoint θ̂ equals the sliding variance.

    Parameters
    ----------
    alpha, c2 : array_like
        α and c², neither negative.
    blocks : {"sliding", "disjoint"}
        The estimator.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(theory.variance([0.5, 1.0], c2=0.5).round(3))
    [1.38  0.937]
    """
    alpha, order = _non_negative("alpha", alpha), _order(blocks)
    return (order - 1) * _phi(order, alpha) + _cluster_term(alpha, c2)


def bias(
    theta: ArrayLike, alpha: ArrayLike, c2: ArrayLike = 0.0, blocks: Blocks = "sliding"
) -> Floats:
    """Give μ = k · bias(θ̂), the bias that comes from having few blocks.

    Parameters
    ----------
    theta, alpha, c2 : array_like
        θ, α and c², none negative.
    blocks : {"sliding", "disjoint"}
        The estimator.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(theory.bias(0.5, 0.5, c2=0.5).round(3))
    0.797
    """
    alpha, order = _non_negative("alpha", alpha), _order(blocks)
    from_logarithm = (order - 1) * _phi(order - 1, alpha) / 2
    return _non_negative("theta", theta) * (from_logarithm + _cluster_term(alpha, c2))


def free_share_variance(alpha: ArrayLike, blocks: Blocks = "sliding") -> Floats:
    """Give k · var(F̂), where F̂ is the share of blocks without an exceedance.

    Parameters
    ----------
    alpha : array_like
        α, not negative.
    blocks : {"sliding", "disjoint"}
        The estimator.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(theory.free_share_variance(1.0, "disjoint").round(3))
    0.233
    """
    alpha, order = _non_negative("alpha", alpha), _order(blocks)
    return alpha * np.exp(-alpha) * _kummer(order - 1, order, -alpha)


def covariance(theta: ArrayLike, tau: ArrayLike, c2: ArrayLike = 0.0) -> Floats:
    """Give k times the covariance matrix of (disjoint F̂, sliding F̂, τ̂).

    Parameters
    ----------
    theta, tau, c2 : array_like
        θ, τ and c², none negative.

    Returns
    -------
    ndarray
        The matrix is in the last two axes.

    Examples
    --------
    >>> print(theory.covariance(1.0, 1.0).round(3))
    [[ 0.233  0.194 -0.368]
     [ 0.194  0.194 -0.368]
     [-0.368 -0.368  1.   ]]
    """
    theta, tau, c2 = np.broadcast_arrays(
        _non_negative("theta", theta), _non_negative("tau", tau), _non_negative("c2", c2)
    )
    alpha = theta * tau
    disjoint, sliding = free_share_variance(alpha, "disjoint"), free_share_variance(alpha)
    cross, count = -tau * np.exp(-alpha), tau * (1 + c2) / theta
    matrix = [[disjoint, sliding, cross], [sliding, sliding, cross], [cross, cross, count]]
    return np.moveaxis(np.array(matrix), (0, 1), (-2, -1))


def relative_efficiency(alpha: ArrayLike, c2: ArrayLike | None = None) -> Floats:
    """Give the sliding variance divided by the disjoint one.

    Parameters
    ----------
    alpha : array_like
        α, not negative.
    c2 : array_like, optional
        With c², the ratio is that of the two θ̂. Without, it is that of the two F̂.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(theory.relative_efficiency(1.0).round(3))
    0.836
    >>> print(theory.relative_efficiency(1.0, c2=0.0).round(3))
    0.608
    """
    if c2 is not None:
        return variance(alpha, c2) / variance(alpha, c2, "disjoint")
    alpha = _non_negative("alpha", alpha)
    return _kummer(2, 3, -alpha) / _kummer(1, 2, -alpha)


def optimal_alpha(c2: ArrayLike, blocks: Blocks = "sliding") -> Floats:
    """Give the α that minimises `variance`. It goes to 0 as c² does.

    Parameters
    ----------
    c2 : array_like
        c², not negative.
    blocks : {"sliding", "disjoint"}
        The estimator.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(theory.optimal_alpha([0.0, 0.5]).round(3))
    [0.    1.695]
    """
    c2, order = _non_negative("c2", c2), _order(blocks)
    target = c2 / (order - 1)
    # V' = 0 where α²φ'(α) = target. That is convex on log scales, so Newton's method converges.
    alpha = np.minimum(np.sqrt(target / _phi(order, 0.0, 1)), 4 + 2 * np.log1p(c2))
    for _ in range(7):
        slope, curvature = _phi(order, alpha, 1), _phi(order, alpha, 2)
        with np.errstate(invalid="ignore"):
            ratio = np.where(c2 == 0, 1.0, target / (alpha**2 * slope))
        alpha = alpha * ratio ** (1 / (2 + alpha * curvature / slope))
    return alpha


def _phi(order: int, alpha: Floats | float, derivative: int = 0) -> Floats:
    """(e^α minus the first `order` terms of its series) / α^order, free of cancellation."""
    scale = factorial(derivative) / factorial(order + derivative)
    return scale * _kummer(1 + derivative, 1 + order + derivative, alpha)


def _kummer(a: int, b: int, x: Floats | float) -> Floats:
    """SciPy's hyp1f1 can run for hours on huge arguments, where it would overflow anyway."""
    return hyp1f1(a, b, np.clip(x, -1e9, 1e3))


def _cluster_term(alpha: Floats, c2: ArrayLike) -> Floats:
    c2 = _non_negative("c2", c2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(c2 == 0, 0.0, c2 / alpha)


def _order(blocks: Blocks) -> int:
    if blocks not in ("sliding", "disjoint"):
        raise ValueError(f"blocks={blocks!r} is unknown; use 'sliding' or 'disjoint'")
    return 3 if blocks == "sliding" else 2


def _non_negative(name: str, value: ArrayLike) -> Floats:
    array = np.asarray(value, np.float64)
    if (array < 0).any():
        raise ValueError(f"{name}={np.nanmin(array):g} is negative; use {name} >= 0")
    return array
