"""Step 5: the distribution of each cell's residuals by time of year and of day, from their counts.

A season's own shares are noisy, and fitting that noise would remove some of the clustering:
one long cluster would raise the very percentiles that it is judged by. So each season follows a
smooth cycle as far as its own counts allow. Arrays are [season, hour, cell, edge]. Values
above the lower tie are called wet, as they are for rain.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .design import Orders
from .loops.standardizing import CLASSES, TieShares

RARE = 0.03  # a season needs a larger share of its values above the lower tie
FEW = 0.1  # a tie that has a larger share in every season is there all year, as dry days are
SEASONAL_TIE = 3  # times its share in the season that has least of it; chance gives less
HALF = 0.5  # a seasonal lower tie scores this at most, and a larger upper one hides the extremes
HIGHEST_TIE = 0.9  # of the lower tie's score, so that estimators find enough values above it
TOLERANCE = 0.07  # of √(p(1 - p)), between a share p and its own count: a third, at 5%
WELL_OBSERVED = 450  # values in a bin, or 20 years of days; with fewer, the tolerance grows
HARMONICS = 2  # at most, in the smooth cycle; the faster ones measure the noise
LEAST_VARIANCE = 0.005  # p(1 - p) of the edges used to test a harmonic; others have too few values
NOISE_FACTOR = 2  # a harmonic needs this many times the power of noise, as in Mallows's criterion
UNIFORM = 0.001  # this share is spread over all classes, so that unseen values keep their order
CUT_OFF = -1e9  # a margin that no neighbouring season makes up for


class Distribution(NamedTuple):
    """Arrays are [bin, cell], and between two bins they are interpolated."""

    survival: Array  # [bin, cell, edge]: the share S above each edge of the classes
    tie_shares: TieShares
    upper_tie: Array  # its share of the values, or 0 if it is seasonal, since S then holds it
    wet: Array  # a margin, which is positive where enough values lie above the lower tie
    uncapped: Array  # likewise, where the upper tie does not hide the extremes


def distribution_of(counts: Array, orders: Orders, far_from_ceiling: Array) -> Distribution:
    """Read counts [bin, cell, class], whose first class is the lower tie and last the upper one."""
    counts = counts.reshape(orders.seasons, orders.hours, *counts.shape[1:])
    beyond = counts[..., ::-1].cumsum(axis=-1, dtype=np.float32)[..., ::-1]
    total, wet, top = beyond[..., :1], beyond[..., 1:2], beyond[..., -1:]
    capped, untied = _common_seasons(top, total), wet - top
    tolerance = TOLERANCE * np.maximum(WELL_OBSERVED / (total + 1), 1) ** 2

    # S is first that among the untied values, then among the wet ones, and then among all.
    wider = tolerance * np.sqrt(total / (untied + 1))
    s = _smoothed(beyond[..., 1:] - top, untied, wider, capped, by_hour=orders.seasons > 1)
    s *= np.float32(1 - UNIFORM)
    s += np.linspace(UNIFORM, 0, CLASSES + 1, dtype=np.float32)
    if top.any():  # a tie's share changes too abruptly for a smooth cycle
        s += top / np.maximum(wet, 1) * (1 - s)
    s *= _smoothed(wet, total, tolerance, capped)

    margin = _wet_margin(wet, total)
    dry = np.where((margin > 0) & (counts[..., :1] > 0), 1 - s[..., :1], 0)
    most = 1 - np.minimum(dry.max(axis=(0, 1, 3)).astype(np.float64), HIGHEST_TIE)
    seasonal_floor = _common_seasons(total - wet, total).any(axis=(0, 1, 3))
    seasonal_ceiling, tied = capped.any(axis=0), top / np.maximum(total, 1)
    # Steps that cannot be extreme bias θ. So a season that a limit cuts off goes whole, and fewer
    # ties are allowed where whole seasons are lost already.
    most_tied = np.where(tied.max(axis=0) > 1 - FEW, FEW, HALF)
    uncapped = np.where(seasonal_ceiling, most_tied - tied, 1)
    uncapped[(capped & far_from_ceiling[:, None]).repeat(orders.hours, axis=1)] = CUT_OFF
    return Distribution(
        survival=s.astype(np.float32, order="C").reshape(-1, *s.shape[2:]),
        tie_shares=(
            np.where(seasonal_floor, HALF, most),
            np.where(seasonal_floor, 1, most),
            seasonal_ceiling.ravel().astype(np.float64),
        ),
        upper_tie=_by_bin(tied * ~seasonal_ceiling),
        wet=_by_bin(margin),
        uncapped=_by_bin(uncapped),
    )


def _smoothed(
    beyond: Array, n: Array, tolerance: Array, excluded: Array, by_hour: bool = True
) -> Array:
    """Give the shares `beyond / n`, moved towards a smooth cycle, and falling along the edges.

    The `excluded` seasons neither enter that cycle nor move towards it. Each hour has
    its own cycle, or else all hours share one, as a short record has too few values in each.
    """
    pooled = (beyond * ~excluded).sum(axis=(0, 1)) / np.maximum((n * ~excluded).sum(axis=(0, 1)), 1)
    observed = (beyond + pooled) / (n + 1)  # so that an empty bin has the pooled share
    regular = np.where(excluded, pooled, observed) if excluded.any() else observed
    mean = regular.mean(axis=0)
    smooth = np.clip(mean + _cycle(regular - mean, pooled * (1 - pooled)), 0, 1)
    if not by_hour and observed.shape[1] > 1:
        smooth = np.broadcast_to(pooled, observed.shape)
    reach = tolerance * ~excluded * np.sqrt(smooth * (1 - smooth))
    shares = np.minimum(np.maximum(smooth, observed - reach), observed + reach)
    return np.minimum.accumulate(shares, axis=-1, out=shares)


def _cycle(deviation: Array, variance: Array) -> Array:
    """Keep each slow harmonic as far as its power exceeds that of the fast ones."""
    seasons = len(deviation)
    if seasons < 4 * HARMONICS:  # there are fewer fast harmonics than slow ones
        return deviation
    spectrum = np.fft.rfft(deviation, axis=0)[1:]
    weight = np.where(variance > LEAST_VARIANCE, 1 / np.maximum(variance, LEAST_VARIANCE), 0)
    power = ((spectrum.real**2 + spectrum.imag**2) * weight).sum(axis=(1, 3))
    noise = NOISE_FACTOR * power[HARMONICS:].mean(axis=0)
    gain = np.maximum(1 - noise / np.maximum(power[:HARMONICS], 1e-30), 0)
    kept = np.zeros_like(spectrum, shape=(HARMONICS + 1, *spectrum.shape[1:]))
    kept[1:] = spectrum[:HARMONICS] * gain[:, None, :, None]
    return np.fft.irfft(kept, seasons, axis=0)


def _wet_margin(wet: Array, total: Array) -> Array:
    """Pool with the neighbours, or chance would drop a season that is not nearly all dry.

    They can at most double a season's own share. The margin stops at ±`RARE`, so that a season
    without a wet value ends half way to its neighbour.
    """
    near_wet, near = (2 * x + np.roll(x, 1, axis=0) + np.roll(x, -1, axis=0) for x in (wet, total))
    share = np.minimum(near_wet / np.maximum(near, 1), np.where(total, 2 * wet / (total + 1), 1))
    return np.where(near > 0, np.minimum(share - RARE, RARE), -1)


def _common_seasons(tie: Array, total: Array) -> Array:
    """Mark the seasons in which a tie is common, if a well-observed one has few of it."""
    tie, total = tie.sum(axis=1, keepdims=True), total.sum(axis=1, keepdims=True)
    share = tie / np.maximum(total, 1)
    least = share.min(axis=0, where=2 * total > total.max(axis=0), initial=1)
    return (share > RARE + SEASONAL_TIE * least) & (least < FEW)


def _by_bin(x: Array) -> Array:
    return x.astype(np.float32, order="C").reshape(-1, x.shape[2])
