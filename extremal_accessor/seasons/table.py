"""Step 2: each cell's distribution of residuals by time of year and of day, from their counts.

A season's own shares are noisy, and following the noise would take up some of the clustering:
one long cluster would raise the very percentiles that it is judged by. So each season follows a
smooth cycle as far as its own counts allow. Arrays are [season, hour, cell, edge].
"""

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import LEVELS

TOO_DRY = 0.97  # a season with more of its values in the bottom tie has no extremes
HIGHEST_TIE = 0.9  # so that estimators still find enough values above it
LEEWAY = 0.07  # of √(p(1 - p)), between a share p and its own count: a third, at 5%
WELL_KNOWN = 450  # values in a bin, or 20 years of days; with fewer, the leeway grows
HARMONICS = 2  # at most, in the smooth cycle; the faster ones measure the noise


def percentiles(counts: Array, bins: tuple[int, int]) -> tuple[Array, Array]:
    """Turn counts [bin, cell, level] into shares above each edge, and give the lowest score.

    The first level counts the bottom tie and the last the top one, so there is one edge more than
    there are levels between. The last entry is positive where a bin has extremes.
    """
    counts = counts.reshape(*bins, *counts.shape[1:])
    beyond = counts[..., ::-1].cumsum(axis=-1, dtype=np.float32)[..., ::-1]
    total, wet = beyond[..., :1], beyond[..., 1:2]
    leeway = LEEWAY * np.maximum(WELL_KNOWN / (total + 1), 1) ** 2
    table = np.empty(counts.shape, np.float32)
    table[..., :-1] = _steadied(beyond[..., 1:], wet, leeway * np.sqrt(total / (wet + 1)))
    # A trace of every level keeps the order of values that the base period never reached.
    table[..., :-1] *= np.float32(0.999)
    table[..., :-1] += np.linspace(0.001, 0, LEVELS + 1, dtype=np.float32)
    table[..., :-1] *= _steadied(wet, total, leeway)

    # Pooling with its neighbours keeps chance from dropping a season, unless it is nearly all dry.
    near_wet, near = (2 * x + np.roll(x, 1, axis=0) + np.roll(x, -1, axis=0) for x in (wet, total))
    share = np.minimum(near_wet / np.maximum(near, 1), np.where(total, 2 * wet / (total + 1), 1))
    least = 1 - TOO_DRY
    table[..., -1:] = np.where(near > 0, np.minimum(share - least, least), -1)
    dry = np.where(table[..., -1] > 0, 1 - table[..., 0], 0) * (counts[..., 0] > 0)
    lowest = np.minimum(dry.max(axis=(0, 1)).astype(np.float64), HIGHEST_TIE)
    return table.reshape(-1, *table.shape[2:]), lowest


def _steadied(beyond: Array, n: Array, leeway: Array) -> Array:
    """Give the shares `beyond / n`, moved towards a smooth cycle, and falling along the edges."""
    n_all = n.sum(axis=(0, 1))
    usual = beyond.sum(axis=(0, 1)) / np.maximum(n_all, 1)
    own = (beyond + usual) / (n + 1)
    variance = usual * (1 - usual)
    by_hour = own.mean(axis=0)
    smooth = np.clip(by_hour + _cycle(own - by_hour, variance), 0, 1)
    leeway = leeway * np.sqrt(smooth * (1 - smooth))
    shares = np.clip(smooth, own - leeway, own + leeway)
    np.minimum.accumulate(shares, axis=-1, out=shares)
    return shares


def _cycle(deviation: Array, variance: Array) -> Array:
    """Keep each slow harmonic as far as it stands out from the fast ones."""
    seasons = len(deviation)
    if seasons < 4 * HARMONICS:
        return deviation
    spectrum = np.fft.rfft(deviation, axis=0)[1:]
    weight = np.where(variance > 0.005, 1 / np.maximum(variance, 0.005), 0)
    power = ((spectrum.real**2 + spectrum.imag**2) * weight).sum(axis=(1, 3))
    noise = 2 * power[HARMONICS:].mean(axis=0)
    gain = np.maximum(1 - noise / np.maximum(power[:HARMONICS], 1e-30), 0)
    kept = np.zeros_like(spectrum, shape=(HARMONICS + 1, *spectrum.shape[1:]))
    kept[1:] = spectrum[:HARMONICS] * gain[:, None, :, None]
    return np.fft.irfft(kept, seasons, axis=0)
