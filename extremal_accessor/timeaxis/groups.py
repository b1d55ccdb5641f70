"""Splitting the time axis into the groups that get an estimate each."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..kernels.stretches import APART
from ..samples.clock import Clock
from ..samples.layout import Layout
from ..samples.season import Season, with_season
from .bins import bin_seconds, bins_of
from .stamps import DAY, as_stamps, has_calendar, instants, month_numbers
from .timeline import NO_ROWS, Timeline

CALENDAR_GROUPS = ("season", "month", "year", "hour")
BINS = "time"  # the name of the labels that a Grouper gives
SEASONS = ["DJF", "MAM", "JJA", "SON"]
MAX_GROUPS = 10_000
MAX_BINS = 100 * MAX_GROUPS  # of a Grouper, empty ones included
HOUR = 3600
MAX_ABSENT = 10_000_000  # steps to date, which bounds memory: 27,000 years of days
LONGEST_MONTHLY_STEP = 31  # days
LONGEST_STEP_FOR_THIRDS = 3  # days, so that a third of a month holds three rows
WHOLE_YEAR = 0.75  # labels that cover more of the year than this mark an era, and no season


class Group(NamedTuple):
    rows: Array | None  # None for all
    n_rows: int
    layout: Layout  # of its own rows, counted from 0
    clock: Clock
    span: int  # steps, absent ones included

    def pooled(self, members: int) -> "Group":
        layout = self.layout.repeated(self.n_rows, members)
        clock = with_season(
            self.clock._replace(members=members), getattr(self.clock, "season", None)
        )
        return Group(self.rows, self.n_rows * members, layout, clock, self.span * members)


class Partition(NamedTuple):
    codes: Array  # the group of each row, or -1 for none
    labels: pd.Index  # of the groups
    spells: Array  # changes from one row to the next where a group is interrupted
    absent: Array  # the absent rows of each group


def whole_axis(timeline: Timeline, join: bool = False, max_gap: int = 0) -> Group:
    layout = Layout(timeline.jumps, timeline.absent, join, max_gap)
    return Group(None, timeline.n, layout, timeline.clock, timeline.span)


def split(
    timeline: Timeline,
    by: str | pd.Index | pd.Grouper,
    join: bool,
    max_gap: int,
    year_start: int = 1,
) -> tuple[list[Group], pd.Index]:
    """Group by the calendar, by bins, or by one label per row of the input. Give the labels too."""
    if isinstance(by, pd.Index):
        codes, labels, spells, absent = _by_labels(timeline, by)
    elif not has_calendar(timeline.stamps):
        given = repr(by) if isinstance(by, str) else "pd.Grouper(...)"
        raise ValueError(
            f"by={given} needs dates, and {timeline.name} has none; give the data a time index, "
            "or pass labels as by"
        )
    elif isinstance(by, str):
        codes, labels, spells, absent = _by_calendar(timeline, by, year_start)
    else:
        codes, labels, spells, absent = _by_bins(timeline, by)
    if not 0 < labels.size <= MAX_GROUPS:
        raise ValueError(f"by gives {labels.size} groups; use labels that give 1 to {MAX_GROUPS}")

    before = np.zeros(timeline.n, np.int64)
    before[timeline.jumps] = timeline.absent
    before[1:][(spells[1:] != spells[:-1]) | (codes[1:] != codes[:-1])] = APART
    order = np.argsort(codes, kind="stable")
    limits = np.searchsorted(codes[order], np.arange(labels.size + 1))
    kind = by if isinstance(by, str) else "season" if labels.isin(SEASONS).all() else "labels"
    months = {"season": 3, "month": 1}.get(kind)
    parts, per_month = (None, 0) if kind == "year" else _parts_of_year(timeline)
    groups = []
    for code in range(labels.size):
        rows = order[limits[code] : limits[code + 1]]
        breaks = np.flatnonzero(before[rows[1:]]) + 1
        layout = Layout(breaks, before[rows[breaks]], join, max_gap)
        clock = timeline.clock.select(rows)
        if parts is not None:
            clock = with_season(clock, _season(parts[rows], per_month, months))
        groups.append(Group(rows, rows.size, layout, clock, rows.size + int(absent[code])))
    return groups, labels


def _parts_of_year(timeline: Timeline) -> tuple[Array | None, int]:
    """Number the thirds of months through the years, or the months if the step is longer.

    Also give how many make a month.
    """
    if (
        not has_calendar(timeline.stamps)
        or not 0 < (timeline.step_days or 0) <= LONGEST_MONTHLY_STEP
    ):
        return None, 0
    months = month_numbers(timeline.stamps)
    if (timeline.step_days or 0) > LONGEST_STEP_FOR_THIRDS:
        return months, 1
    days = np.asarray(instants(timeline.stamps).day)
    return 3 * months + np.minimum((days - 1) // 10, 2), 3


def _season(parts: Array, per_month: int, months: int | None) -> Season | None:
    """Give the season of a group that lasts so many `months`, or as long as its rows show.

    There is none if they cover most of the year, or do not recur.
    """
    per_year = 12 * per_month
    season = Season((parts % per_year).astype(np.int8), (months or 0) * per_month)
    if months:
        return season
    covered = float(season._replace(n_parts=1).share_seen(np.arange(parts.size)[None])[0])
    recurs = parts[-1] - parts[0] >= per_year and covered < WHOLE_YEAR * per_year
    return season._replace(n_parts=covered) if recurs else None


def year_numbers(months: Array, year_start: int = 1) -> Array:
    """Give the year of each month number, named after the calendar year in which it ends."""
    return (months + (1 - year_start) % 12) // 12


def _by_calendar(timeline: Timeline, by: str, year_start: int) -> Partition:
    if by == "hour" and (timeline.step_days or 0) >= 1:
        raise ValueError(
            f"by='hour' needs several steps a day, and {timeline.name} has one at most; "
            "use 'season', 'month' or 'year'"
        )

    def spells_and_keys(stamps: Any) -> tuple[Array, Array]:
        months = month_numbers(stamps)
        if by == "hour":
            hours = np.asarray(stamps.hour, np.int64)
            return (31 * months + np.asarray(stamps.day)) * 24 + hours, hours
        years = year_numbers(months, year_start)
        # Adding a month joins December to the January after it.
        spells = {"season": (months + 1) // 3, "month": months, "year": years}[by]
        return spells, {"season": spells % 4, "month": spells % 12 + 1, "year": spells}[by]

    spells, keys = spells_and_keys(instants(timeline.stamps))
    present, codes = np.unique(keys, return_inverse=True)
    labels = pd.Index(np.take(SEASONS, present) if by == "season" else present, name=by)
    stamps, counts = _absent_rows(timeline, HOUR)
    absent = _totals(counts, spells_and_keys(stamps)[1] if counts.size else NO_ROWS, present)
    return Partition(codes, labels, spells, absent)


def _by_bins(timeline: Timeline, grouper: Any) -> Partition:
    seconds = bin_seconds(grouper)
    if not timeline.seconds_in()[-1] < MAX_BINS * seconds:
        raise ValueError(
            f"by has the frequency {grouper.freq.freqstr!r}, which cuts {timeline.name} into too "
            f"many groups; use one that gives 1 to {MAX_GROUPS}"
        )
    stamps, counts = _absent_rows(timeline, math.gcd(HOUR, math.ceil(seconds)))
    every: Any = as_stamps(instants(timeline.stamps).append(stamps))
    order, bins = every.argsort(), np.empty(every.size, np.int64)
    bins[order], labels = bins_of(every[order], grouper)
    present, codes = np.unique(bins[: timeline.n], return_inverse=True)
    labels = labels[present].rename(BINS)
    return Partition(codes, labels, codes, _totals(counts, bins[timeline.n :], present))


def _totals(counts: Array, keys: Array, wanted: Array) -> Array:
    return pd.Series(counts).groupby(keys).sum().reindex(wanted, fill_value=0).to_numpy()


def _absent_rows(timeline: Timeline, resolution: int) -> tuple[pd.Index, Array]:
    """Date the absent rows, and say how many each date stands for.

    Those in one interval of `resolution` seconds share a date, so that a long gap costs little.
    """
    stamps, step = instants(timeline.stamps), timeline.seconds or np.inf
    if not timeline.jumps.size:
        return stamps[:0], NO_ROWS
    before, after = stamps[timeline.jumps - 1], stamps[timeline.jumps]
    size = max(int(resolution // step), 1)
    seconds = np.asarray(60 * before.minute + before.second) % resolution
    lead = (seconds // step + 1).astype(np.int64) % size  # steps of the first interval, not absent
    bundles = -(-(timeline.absent + lead) // size)
    if bundles.sum() > MAX_ABSENT:
        row = timeline.jumps[timeline.absent.argmax()]
        raise ValueError(
            f"{timeline.name} jumps from {timeline.label(row - 1)} to {timeline.label(row)}, which "
            "is too far to group by the calendar; mend or drop the stray stamp, or group by labels"
        )
    gap = np.repeat(np.arange(bundles.size), bundles)
    start = (np.arange(gap.size) - (bundles.cumsum() - bundles)[gap]) * size - lead[gap]
    skipped, absent = np.maximum(start, 0), timeline.absent[gap]
    counts = np.minimum(start + size, absent) - skipped
    before, after = before[gap], after[gap]
    dates = before + (after - before) / (absent + 1) * (skipped + 1)
    if timeline.months:  # whose lengths differ, so move each date to the middle of its month
        months = month_numbers(before) + (skipped + 1) * timeline.months - month_numbers(dates)
        dates += pd.to_timedelta((30.5 * months + 15 - np.asarray(dates.day)) * DAY, "s")
    return dates, counts


def _by_labels(timeline: Timeline, by: pd.Index) -> Partition:
    labels = timeline.in_order(by)
    if not isinstance(labels, pd.CategoricalIndex) and set(labels.dropna().unique()) <= {*SEASONS}:
        labels = pd.CategoricalIndex(labels, categories=SEASONS)
    codes, present = pd.factorize(labels, sort=True)
    before, after = codes[timeline.jumps - 1], codes[timeline.jumps]
    inside = (before == after) & (after >= 0)  # only such absent rows have a known label
    absent = np.bincount(after[inside], timeline.absent[inside], minlength=present.size)
    name = "group" if by.name is None else by.name
    return Partition(codes, pd.Index(np.asarray(present), name=name), codes, absent)
