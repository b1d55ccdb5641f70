"""Climatologies and events by plain loops, as the definitions read."""

import math
from itertools import groupby

import numpy as np
import pandas as pd

LEAP_YEAR = pd.date_range("2000", periods=366)


def day_numbers(index):
    if getattr(index, "calendar", "standard") != "standard":
        return np.asarray(index.dayofyear) - 1
    numbers = {(day.month, day.day): number for number, day in enumerate(LEAP_YEAR)}
    return np.array([numbers[time.month, time.day] for time in index])


def climatology(ts, days, quantile, window, smooth):
    by_day = [[] for _ in range(days)]
    for day, value in zip(day_numbers(ts.index), ts.astype(float), strict=True):
        by_day[day].append(value)
    if isinstance(ts.index, pd.DatetimeIndex):
        for time, value in ts[(ts.index.month == 2) & (ts.index.day == 28)].items():
            if not time.is_leap_year:
                by_day[59].append(
                    (float(value) + float(ts.get(time + pd.Timedelta("1D"), np.nan))) / 2
                )

    def around(day, width):
        return [(day + shift) % days for shift in range(-(width // 2), width // 2 + 1)]

    pools = [[x for d in around(day, window) for x in by_day[d] if x == x] for day in range(days)]
    raw = np.array([[np.mean(x), np.quantile(x, quantile)] if x else [np.nan] * 2 for x in pools])
    return np.array(
        [
            np.nanmean(raw[around(day, smooth)], axis=0) if pools[day] else raw[day]
            for day in range(days)
        ]
    )


def stretches(x, gaps, max_gap):
    """List the rows of each stretch. Those of a short gap stay in it."""
    found = [[]]
    runs = [
        (missing, list(rows)) for missing, rows in groupby(range(len(x)), lambda t: x[t] != x[t])
    ]
    for number, (missing, rows) in enumerate(runs):
        if not missing or (len(rows) <= max_gap and 0 < number < len(runs) - 1):
            found[-1] += rows
        elif gaps == "split":
            found.append([])
    return found


def events(x, threshold, normal, run_length, min_duration, gaps="split", max_gap=0, where=1.0):
    """Describe the events of the upper tail. The arrays have a value for every step."""
    x, table = np.where(np.isnan(threshold + where), np.nan, x), []
    exceeds = (x > threshold) & (where == 1)
    for rows in stretches(x, gaps, max_gap):
        above, spans = exceeds[rows], []
        for is_above, run in groupby(range(len(rows)), above.__getitem__):
            run = list(run)
            if is_above and len(run) >= min_duration:
                for first, last in (
                    [(run[0], run[-1])] if run_length else zip(run, run, strict=True)
                ):
                    if spans and first - spans[-1][1] <= run_length:
                        spans[-1][1] = last
                    else:
                        spans.append([first, last])
        for first, last in spans:
            steps = [t for t in rows[first : last + 1] if x[t] == x[t]]
            beyond = [t for t in steps if exceeds[t]]
            intensity = x[steps] - normal[steps]
            ratio = max((x - normal)[beyond] / (threshold - normal)[beyond])
            table.append(
                {
                    "start": steps[0],
                    "end": steps[-1],
                    "duration": last - first + 1,
                    "size": len(beyond),
                    "peak": max(x[beyond]),
                    "peak_time": max(beyond, key=x.__getitem__),
                    "excess": sum(x[beyond] - threshold[beyond]),
                    "complete": first > 0 and last < len(rows) - 1,
                    "intensity_max": max(intensity),
                    "intensity_mean": np.mean(intensity),
                    "intensity_sum": sum(intensity),
                    "category": min(math.floor(ratio), 4),
                    "intensity_time": steps[np.argmax(intensity)],
                }
            )
    return table
