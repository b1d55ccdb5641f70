"""Slow implementations that follow the definitions word for word. NaN is missing."""

import math
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import brentq


def stretches(x):
    return [np.array(list(run)) for missing, run in groupby(x, math.isnan) if not missing]


def windows(x, r):
    return [s[i : i + r] for s in stretches(x) for i in range(len(s) - r + 1)]


def disjoint_blocks(x, r):
    return [s[i : i + r] for s in stretches(x) for i in range(0, len(s) - r + 1, r)]


def sliding(x, r, tau=None, threshold=None, disjoint=False):
    valid = x[~np.isnan(x)]
    n, k = len(valid), len(valid) // r
    if n == 0:
        return {"status": "no_data"}
    rank = 2 if tau is None else math.floor(round(k * tau, 9))
    if k < 2 or rank < 2 or not windows(x, r):
        return {"status": "too_short"}
    u = threshold if tau is None else np.sort(valid)[-rank]
    tau_hat = (valid[: r * k] > u).sum() / k
    counts = np.array([(w > u).sum() for w in windows(x, r)])
    free = np.mean([b.max() <= u for b in (disjoint_blocks if disjoint else windows)(x, r)])
    if tau_hat == 0 or free == 1:
        return {"status": "no_exceedances"}
    if free == 0:
        return {"status": "saturated"}
    sigma2 = counts.var() * (n - r + 1) / (n - 2 * r + 1)
    c2 = max(-math.log(np.mean(counts == 0)) / tau_hat * sigma2 / tau_hat - 1, 0)
    return {"status": "ok", "theta": -math.log(free) / tau_hat, "tau_hat": tau_hat, "c2": c2}


def differences(x, u):
    return np.array([b - a for s in stretches(x) for a, b in pairwise(np.flatnonzero(s > u))], int)


def clusters(x, u, run_length):
    numbers, count, wait = np.zeros(len(x), int), 0, math.inf
    for t, value in enumerate(x):
        wait = math.inf if math.isnan(value) else wait + 1
        if value > u:
            count += wait > run_length
            numbers[t], wait = count, 0
    return numbers


def runs(x, u, run_length):
    return clusters(x, u, run_length).max() / (x > u).sum() if (x > u).any() else math.nan


def blocks(x, u, r):
    counts = np.array([(b > u).sum() for b in disjoint_blocks(x, r)])
    enough = (~np.isnan(x)).sum() >= 2 * r and counts.sum()
    return (counts > 0).sum() / counts.sum() if enough else math.nan


def long_waits(x, u):
    """Close the gaps up where a typical stretch holds under 30 exceedances."""
    lengths = np.array([len(s) for s in stretches(x)])
    short = (lengths**2).sum() * (x > u).sum() < 30 * lengths.sum() ** 2
    return differences(x[~np.isnan(x)] if short else x, u)


def intervals(x, u):
    t = long_waits(x, u)
    if not len(t):
        return math.nan
    if t.max() <= 2:
        return min(1, 2 * t.sum() ** 2 / (len(t) * (t**2).sum()))
    return min(1, 2 * (t - 1).sum() ** 2 / (len(t) * ((t - 1) * (t - 2)).sum()))


def gaps_likelihood(x, u, run_length, censored, kind):
    """Give the log-likelihood as a function of θ, or None if it has no terms."""
    q, t = (x > u).sum() / max((~np.isnan(x)).sum(), 1), differences(x, u)
    terms = [(2, time) for time in t if time > run_length]
    for s in stretches(x):
        where = np.flatnonzero(s > u)
        if censored and len(where):
            terms += [(1, end) for end in (where[0], len(s) - 1 - where[-1]) if end > run_length]
    short = (t <= run_length).sum()
    offset, d = (run_length, 0) if kind == "kgaps" else (0, q * run_length)

    def likelihood(theta):
        first = short * np.log(1 - theta * np.exp(-theta * d))
        return first + sum(w * np.log(theta) - theta * q * (time - offset) for w, time in terms)

    return likelihood if terms or short else None


def iwls(x, u):
    y = np.sort(long_waits(x, u) - 1.0)[::-1] * np.mean(x[~np.isnan(x)] > u)
    n, used, seen = len(y) + 1, len(y), []
    while used not in seen:
        if used < 2 or y[0] == y[used - 1]:
            return math.nan
        seen.append(used)
        i = np.arange(1, used + 1)
        weights = [1 / sum(j**-2.0 for j in range(start, n + 1)) for start in i]
        slope, intercept = np.polyfit(-np.log(i / n), y[:used], 1, w=np.sqrt(weights))
        theta = math.exp(min(intercept / slope, 0))
        used = math.floor(theta * (n - 1))
    return theta if used == seen[-1] else math.nan


def score(p, r, logarithmic):
    return -r * np.log(p) if logarithmic else r * (1 - p)


def partition(blocks, logarithmic):
    """Give T and σ² for an array of [block, step]."""
    k, r = blocks.shape
    maxima = blocks.max(axis=1)

    def w(values):
        p = (values.ravel()[:, None] <= maxima).mean(axis=0)
        return score(np.where((p == 0) & logarithmic, 1 / (values.size + k), p), r, logarithmic)

    without = np.array([w(np.delete(blocks, i, axis=0)).mean() for i in range(k)])
    return w(blocks).mean(), np.var(w(blocks) + k * w(blocks).mean() - (k - 1) * without)


def block_maxima(x, r, sliding, logarithmic):
    """Give θ̂ and its standard error; with gaps, only the disjoint one has a definition."""
    k, valid = len(disjoint_blocks(x, r)), x[~np.isnan(x)]
    mean, sigma2 = partition(np.array(disjoint_blocks(x, r)), logarithmic)
    if sliding:
        mean = np.mean([score(np.mean(valid <= w.max()), r, logarithmic) for w in windows(x, r)])
        starts = range(len(x) - k * r + 1)
        parts = (partition(valid[i : i + k * r].reshape(k, r), logarithmic)[1] for i in starts)
        sigma2 = (
            np.mean(list(parts)) - (3 - 4 * math.log(2)) * mean**2 if len(valid) == len(x) else 0
        )
    if mean == 0:
        return math.nan, math.nan
    return 1 / mean, math.sqrt(sigma2 / k) / mean**2 if sigma2 > 1e-12 else math.nan


def after_runs(x, thresholds, run_length):
    """Solve starts = Σ at risk · (1 - F^θ), with a step at risk after so many below."""
    valid, starts, terms = x[~np.isnan(x)], 0, []
    for u in thresholds:
        at_risk = [w[-1] > u for w in windows(x, run_length + 1) if w[:-1].max() <= u]
        starts += sum(at_risk)
        terms.append((len(at_risk), np.mean(valid <= u)))
    return brentq(lambda theta: sum(n * (1 - f**theta) for n, f in terms) - starts, 1e-6, 50)


def neighbours(field, t, quantile, weights=1, exclude=0, reference=None):
    """Give g over all times, and its threshold."""
    others = (field if reference is None else reference).astype(float)
    distance = np.sqrt((weights * (others - field[t].astype(float)) ** 2).sum(axis=1))
    g = np.array([-math.log(d) if d else -math.inf for d in distance])
    if reference is None or exclude:
        g[(abs(np.arange(len(g)) - t) <= exclude) & ~np.isnan(g)] = -math.inf
    ordered = np.sort(g[~np.isnan(g)])
    below, weight = divmod((len(ordered) - 1) * quantile, 1)
    return g, ordered[int(below)] + weight * (ordered[int(below) + 1] - ordered[int(below)])


def local_persistence(field, t, quantile, **options):
    if np.isnan(field[t]).any():
        return math.nan, math.nan
    g, u = neighbours(field, t, quantile, **options)
    s = (1 - quantile) * (differences(g, u) - 1)
    short, w, c = (s == 0).sum(), 2 * (s > 0).sum(), s.sum()
    theta = min(np.roots([c, -(short + w + c), w]).real)
    return theta, 1 / (g[g > u] - u).mean()
