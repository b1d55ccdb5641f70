"""Coincidence by plain loops, as the definitions read. The series have a row for every step."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats


def states(x, threshold, max_gap=0):
    """Give True for an exceedance, False for other time, and None for a gap."""
    found = [None if value != value else bool(value > threshold) for value in x]
    valid = [t for t, state in enumerate(found) if state is not None]
    for before, after in pairwise(valid):
        if after - before - 1 <= max_gap:
            found[before + 1 : after] = [False] * (after - before - 1)
    return found


def places(index, shared):
    """Give each step's span and phase and whether its period has data, and the number of spans."""
    kinds = [(20, 1, [(t, 0) for t in range(len(index))])]
    if isinstance(index, pd.DatetimeIndex):
        weeks = [divmod((day - pd.Timestamp("2000-01-03")).days, 7) for day in index]
        kinds = [(100, 366, [(x.year, x.day_of_year - 1) for x in index]), (20, 7, weeks), *kinds]
    for most, length, periods in kinds:  # noqa: B007
        used = sorted({periods[t][0] for t in shared})
        if len(used) >= 10:
            break
    each, found = math.ceil(len(used) / most), []
    for period, offset in periods:
        span, place = divmod(max(np.searchsorted(used, period, "right") - 1, 0), each)
        found.append((span, place * length + offset, period in used))
    return found, math.ceil(len(used) / each)


def coincidence(a, b, index, lag, within, join=False, level=0.95):
    """Take the `states` of both records."""
    shared = [t for t in range(len(a)) if a[t] is not None and b[t] is not None]
    steps, (place, m) = shared if join else list(range(len(a))), places(index, shared)
    windows = {}  # by the step at which each starts
    for k in range(len(steps) - within + 1):
        if None not in (window := [b[t] for t in steps[k : k + within]]):
            windows[steps[k]] = any(window)
    by_phase = defaultdict(dict)
    for t, hit in windows.items():
        if place[t][2]:
            by_phase[place[t][1]][place[t][0]] = hit
    overall = np.mean([hit for row in by_phase.values() for hit in row.values()])

    table, exceedances, hits = np.zeros((m, m)), np.zeros(m), np.zeros(m)
    n_valid = expected = compared = noise = 0
    for k, t in enumerate(steps):
        if a[t] is None or not 0 <= k + lag < len(steps) or steps[k + lag] not in windows:
            continue
        n_valid += 1
        if a[t]:
            span, phase, is_used = place[steps[k + lag]]
            row = by_phase[phase]
            others = [hit for j, hit in row.items() if j != span or not is_used]
            chance = np.mean(others) if others else overall
            exceedances[span] += 1
            hits[span] += windows[steps[k + lag]]
            expected, compared = expected + chance, compared + max(len(row) - 1, 0)
            noise += sum(others) * (1 - chance)
            table[span] += [row.get(j, np.mean(list(row.values()) or 0)) for j in range(m)]

    n, count = exceedances.sum(), hits.sum()
    variance, skewness = null_moments(table, compared / (n * (m - 1)), noise)
    null = stats.pearson3(max(skewness, 1e-3), expected, math.sqrt(variance))
    chance = count / n
    left_out = (count - hits) / (n - exceedances)
    trials = min(n, expected * (n - expected) / variance)
    if spread := (m - 1) / m * sum((left_out - chance) ** 2):
        trials = min(trials, chance * (1 - chance) / spread)
    z2 = stats.norm.ppf((1 + level) / 2) ** 2 / trials
    lower, upper = sorted(np.roots([1 + z2, -2 * chance - z2, chance**2]))  # Wilson's equation
    return {
        "chance": chance,
        "se": math.sqrt(m / (m - 1) * sum((hits - chance * exceedances) ** 2)) / n,
        "lower": lower,
        "upper": upper,
        "expected_chance": expected / n,
        "chance_ratio": count / expected,
        "p_value": null.sf(count - 0.5) if count else 1,
        "n_exceedances": n,
        "n_coincidences": count,
        "n_valid": n_valid,
    }


def null_moments(table, seen, noise):
    """Fit rows and columns to the entries off the diagonal, by least squares."""
    m = len(table)
    design = np.hstack([np.eye(m).repeat(m, axis=0), np.tile(np.eye(m), (m, 1))])
    off = ~np.eye(m, dtype=bool).ravel()
    left = table.ravel() - design @ np.linalg.lstsq(design[off], table.ravel()[off])[0]
    d = np.append(left[off], np.clip(left[~off].max(), 0, 2 * left[off].max()))
    squares = sum(d**2)
    skewness = m * sum(d**3) / ((m - 1) * (m - 2)) / (squares / (m - 2)) ** 1.5
    single = min(noise, squares)
    squares = single / seen + (squares - single) / seen**2
    return squares * m**2 / ((m - 1) * (m**2 - 3 * m + 1)), skewness
