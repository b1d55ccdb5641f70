"""Exponential fits to the window maxima of ranked series, on a ladder of block sizes.

With Y = -log F(X), the least Y of a window is about exponential, with a rate that grows by θ
for each step of the window. Tied values tell only that Y lies in some interval, so the rate is
fitted by maximum likelihood for intervals. Without ties that is Northrop's 1/mean(Y).
"""

import numpy as np

from .compile import Array, kernel

NARROW = 0.02  # below this rate * width, an interval's midpoint stands for it


@kernel
def fit_ladder(
    larger: Array, offsets: Array, lengths: Array, length_offsets: Array, sizes: Array
) -> Array:
    """Give [rate, information] for each block size and cell.

    The information is 1 without ties, and less with them. Sizes at most double at each rung.
    """
    fits = np.full((2, sizes.size, offsets.size - 1), np.nan)
    for cell in range(offsets.size - 1):
        maxima = larger[offsets[cell] : offsets[cell + 1]].copy()
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        low, width = _intervals(maxima)
        counts, spare, size = np.zeros(maxima.size, np.int32), np.empty_like(maxima), 1
        for rung in range(sizes.size):
            _widen(maxima, spare, sizes[rung] - size)
            maxima, spare, size = spare, maxima, sizes[rung]
            levels = _count(maxima, stretches, size, counts)
            fits[0, rung, cell], fits[1, rung, cell] = _fit(levels, counts, low, width)
            for level in levels:
                counts[level] = 0
    return fits


@kernel
def difference_variance(
    larger: Array, offsets: Array, lengths: Array, length_offsets: Array, sizes: Array, batch: Array
) -> Array:
    """Estimate the variance of the difference of the rates at `sizes[0]` and `sizes[1]`.

    Each time step's influence on it is summed over all runs of `batch` steps.
    """
    variance = np.full(batch.size, np.nan)
    for cell in range(batch.size):
        ranks = larger[offsets[cell] : offsets[cell + 1]]
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        n, run = ranks.size, batch[cell]
        if not 0 < run < n:
            continue
        low, width = _intervals(ranks)
        influence = np.zeros(n)
        _add_influence(influence, 1.0, ranks, stretches, sizes[0, cell], low, width)
        _add_influence(influence, -1.0, ranks, stretches, sizes[1, cell], low, width)
        for t in range(1, n):
            influence[t] += influence[t - 1]
        squares, mean = 0.0, influence[n - 1] * run / n
        for t in range(run, n):
            squares += (influence[t] - influence[t - run] - mean) ** 2
        variance[cell] = squares / run * (n / (n - run)) ** 2
    return variance


@kernel
def _intervals(larger: Array) -> tuple[Array, Array]:
    """Give where the interval of Y starts, and its width, for each count of larger values."""
    n = larger.size
    ties = np.zeros(n, np.int32)
    for level in larger:
        ties[level] += 1
    low, width, start = np.empty(n), np.empty(n), 0.0
    for level in range(n):
        if ties[level]:
            stop = np.log(n / (n - level - ties[level]))
            low[level], width[level], start = start, stop - start, stop
    return low, width


@kernel
def _widen(maxima: Array, out: Array, shift: int) -> None:
    ahead = maxima[shift:]
    for t in range(ahead.size):
        out[t] = min(maxima[t], ahead[t])


@kernel
def _count(maxima: Array, stretches: Array, size: int, counts: Array) -> Array:
    """Count the windows at each level, and list the levels that occur."""
    levels, found, start = np.empty(maxima.size + 1, np.int32), 0, 0
    for length in stretches:
        for level in maxima[start : start + max(length - size + 1, 0)]:
            levels[found] = level
            found += counts[level] == 0
            counts[level] += 1
        start += length
    return levels[:found]


@kernel
def _shortfall(rate: float, width: float) -> tuple[float, float]:
    """Give w / (exp(rate w) - 1), and the information that is left in an interval of width w."""
    x = rate * width
    if x < NARROW:
        return 1 / rate - width / 2, 1.0
    if x > 50:
        return 0.0, 0.0
    share = x / np.expm1(x)
    return share / rate, share * (share + x)


@kernel
def _fit(levels: Array, counts: Array, low: Array, width: Array) -> tuple[float, float]:
    windows = lowest = middle = 0.0
    for level in levels:
        windows += counts[level]
        lowest += counts[level] * low[level]
        middle += counts[level] * (low[level] + min(width[level], 1) / 2)
    if lowest == 0:
        return np.nan, np.nan
    rate, information = windows / middle, 0.0
    for _ in range(50):  # Newton's method on the log of the rate
        score, information = -lowest, 0.0
        for level in levels:
            shortfall, left = _shortfall(rate, width[level])
            score += counts[level] * shortfall
            information += counts[level] * left
        if information == 0:
            return np.nan, np.nan
        step = max(min(rate * score / information, 1), -1)
        rate *= np.exp(step)
        if abs(step) < 1e-5:
            break
    return rate, information / windows


@kernel
def _add_influence(
    influence: Array,
    sign: float,
    larger: Array,
    stretches: Array,
    size: int,
    low: Array,
    width: Array,
) -> None:
    """Add each step's effect on the rate: as the middle of a window, and as a value in F."""
    n = larger.size
    maxima, spare, reached = larger.copy(), np.empty_like(larger), 1
    while reached < size:
        shift = min(reached, size - reached)
        _widen(maxima, spare, shift)
        maxima, spare, reached = spare, maxima, reached + shift
    counts = np.zeros(n, np.int32)
    levels = _count(maxima, stretches, size, counts)
    rate, information = _fit(levels, counts, low, width)
    windows = 0
    for level in levels:
        windows += counts[level]
    scale = -sign * rate**2 / (windows * information)

    # A value raises Y at every interval end that it exceeds, by 1 / (n F).
    as_window, as_value, pull = np.empty(n), np.empty(n), 0.0
    for level in range(n - 1, -1, -1):
        as_value[level] = pull
        if counts[level]:
            shortfall, left = _shortfall(rate, width[level])
            as_window[level] = scale * (low[level] - shortfall)
            x, weight = rate * width[level], scale * counts[level] / (n - level)
            far_end = 0.5 if x < NARROW else (left - rate * shortfall) / x
            as_value[level] += weight * far_end
            pull += weight
    for t in range(n):
        influence[t] += as_value[larger[t]]
    start = 0
    for length in stretches:
        for t in range(start, start + length - size + 1):
            influence[t + size // 2] += as_window[maxima[t]]
        start += length
