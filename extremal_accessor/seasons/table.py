"""Step 2: each cell's distribution of residuals by time of year and of day, from their counts.

A season's own shares are noisy, and following the noise would take up some of the clustering:
one long cluster would raise the very percentiles that it is judged by. So each season follows a
smooth cycle as far as its own counts allow. Arrays are [season, hour, cell, edge].
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import WIDTH

RARE = 0.03  # a season needs more of its values above the bottom tie, and fewer in the top one
HIGHEST_TIE = 0.9  # so that estimators still find enough values above it
LEEWAY = 0.07  # of √(p(1 - p)), between a share p and its own count: a third, at 5%
WELL_KNOWN = 450  # values in a bin, or 20 years of days; with fewer, the leeway grows
HARMONICS = 2  # at most, in the smooth cycle; the faster ones measure the noise


class Table(NamedTuple):
    """Arrays are [cell, bin]. Between two bins they are interpolated."""

    shares: Array  # above each edge of the levels, for each bin in turn
    lowest: Array  # the score of the bottom tie, one for each cell
    tied: Array  # the share of values in the top tie
    wet: Array  # positive where enough values lie above the bottom tie
    scored: Array  # positive where, besides, the top tie does not hide the extremes


def percentiles(counts: Array, bins: tuple[int, int]) -> Table:
    """Read counts [bin, cell, level], whose first level is the bottom tie and last the top one."""
    counts = counts.reshape(*bins, *counts.shape[1:])
    beyond = counts[..., ::-1].cumsum(axis=-1, dtype=np.float32)[..., ::-1]
    total, wet, top = beyond[..., :1], beyond[..., 1:2], beyond[..., -1:]
    leeway = LEEWAY * np.maximum(WELL_KNOWN / (total + 1), 1) ** 2
    capped, untied = _capped(top, total), wet - top
    shares = _steadied(
        beyond[..., 1:] - top, untied, leeway * np.sqrt(total / (untied + 1)), capped
    )
    # A trace of every level keeps the order of values that the base period never reached.
    shares *= np.float32(0.999)
    shares += np.linspace(0.001, 0, WIDTH, dtype=np.float32)
    if top.any():  # a tie comes and goes too abruptly to follow a smooth cycle
        shares += top / np.maximum(wet, 1) * (1 - shares)
    shares *= _steadied(wet, total, leeway, capped)

    margin = _wet_enough(wet, total)
    dry = np.where(margin > 0, 1 - shares[..., :1], 0) * (counts[..., :1] > 0)
    lowest = np.minimum(dry.max(axis=(0, 1, 3)).astype(np.float64), HIGHEST_TIE)
    scored = np.where(capped, np.float32(-1e9), margin)
    tied = top / np.maximum(total, 1)
    return Table(_by_cell(shares), lowest, *map(_by_cell, (tied, margin, scored)))


def _wet_enough(wet: Array, total: Array) -> Array:
    """Pool with the neighbours, or chance would drop a season that is not nearly all dry."""
    near_wet, near = (2 * x + np.roll(x, 1, axis=0) + np.roll(x, -1, axis=0) for x in (wet, total))
    share = np.minimum(near_wet / np.maximum(near, 1), np.where(total, 2 * wet / (total + 1), 1))
    return np.where(near > 0, np.minimum(share - RARE, RARE), -1)


def _capped(top: Array, total: Array) -> Array:
    """Mark the seasons in which the top tie is common, if there is another in which it is rare."""
    top, total = top.sum(axis=1, keepdims=True), total.sum(axis=1, keepdims=True)
    share = top / np.maximum(total, 1)
    least = share.min(axis=0, where=2 * total > total.max(axis=0), initial=1)
    return (share > RARE + 3 * least) & (least < RARE)


def _by_cell(x: Array) -> Array:
    return np.moveaxis(x, 2, 0).astype(np.float32, order="C").reshape(x.shape[2], -1)


def _steadied(beyond: Array, n: Array, leeway: Array, apart: Array) -> Array:
    """Give the shares `beyond / n`, moved towards a smooth cycle, and falling along the edges.

    The seasons that stand `apart` neither shape that cycle nor follow it.
    """
    usual = (beyond * ~apart).sum(axis=(0, 1)) / np.maximum((n * ~apart).sum(axis=(0, 1)), 1)
    own = (beyond + usual) / (n + 1)
    regular = np.where(apart, usual, own) if apart.any() else own
    by_hour = regular.mean(axis=0)
    smooth = np.clip(by_hour + _cycle(regular - by_hour, usual * (1 - usual)), 0, 1)
    leeway = leeway * ~apart * np.sqrt(smooth * (1 - smooth))
    shares = np.minimum(np.maximum(smooth, own - leeway), own + leeway)
    return np.minimum.accumulate(shares, axis=-1, out=shares)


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
