"""Splitting the time axis into the groups that get an estimate each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..kernels.stretches import APART
from ..samples.clock import Clock
from ..samples.layout import Layout
from ..samples.season import Season, with_season
from .stamps import has_calendar, instants, month_numbers
from .timeline import NO_ROWS, Timeline

CALENDAR_GROUPS = ("season", "month", "year")
SEASONS = ["DJF", "MAM", "JJA", "SON"]
MAX_GROUPS = 10_000
MAX_ABSENT = 10_000_000  # steps to date, in under 1 GB: 27,000 years of days, or 1,100 of hours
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


def whole_axis(timeline: Timeline, join: bool = False, max_gap: int = 0) -> Group:
    layout = Layout(timeline.jumps, timeline.absent, join, max_gap)
    return Group(None, timeline.n, layout, timeline.clock, timeline.span)


def split(
    timeline: Timeline, by: str | pd.Index, join: bool, max_gap: int, year_start: int = 1
) -> tuple[list[Group], pd.Index]:
    """Group by the calendar, or by one label per row of the input. Give the groups' labels too."""
    if isinstance(by, str):
        codes, labels, spells, absent = _by_calendar(timeline, by, year_start)
    else:
        codes, labels, spells, absent = _by_labels(timeline, by)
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

    Rows show none if they cover most of the year, or do not come back.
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


def _by_calendar(
    timeline: Timeline, by: str, year_start: int
) -> tuple[Array, pd.Index, Array, Array]:
    if not has_calendar(timeline.stamps):
        raise ValueError(
            f"by={by!r} needs dates, and {timeline.name} has none; give the data a time index, "
            "or pass labels as by"
        )

    def spells_and_keys(months: Array) -> tuple[Array, Array]:
        years = year_numbers(months, year_start)
        # Adding a month joins December to the January after it.
        spells = {"season": (months + 1) // 3, "month": months, "year": years}[by]
        return spells, {"season": spells % 4, "month": spells % 12 + 1, "year": spells}[by]

    spells, keys = spells_and_keys(month_numbers(timeline.stamps))
    present, codes = np.unique(keys, return_inverse=True)
    months, counts = _absent_by_month(timeline)
    absent = pd.Series(counts).groupby(spells_and_keys(months)[1]).sum()
    labels = pd.Index(np.take(SEASONS, present) if by == "season" else present, name=by)
    return codes, labels, spells, absent.reindex(present, fill_value=0).to_numpy()


def _absent_by_month(timeline: Timeline) -> tuple[Array, Array]:
    """Give month numbers, and how many absent rows each stands for."""
    if not timeline.jumps.size:
        return NO_ROWS, NO_ROWS
    # Short steps are dated in bundles of up to an hour, so that a long gap costs little.
    bundle = max(int(3600 // (timeline.seconds or np.inf)), 1)
    bundles = -(-timeline.absent // bundle)
    if bundles.sum() > MAX_ABSENT:
        row = timeline.jumps[timeline.absent.argmax()]
        raise ValueError(
            f"{timeline.name} jumps from {timeline.label(row - 1)} to {timeline.label(row)}, which "
            "is too far to group by the calendar; mend or drop the stray stamp, or group by labels"
        )
    gap = np.repeat(np.arange(bundles.size), bundles)
    skipped = (np.arange(gap.size) - (bundles.cumsum() - bundles)[gap]) * bundle
    counts = np.minimum(timeline.absent[gap] - skipped, bundle)
    stamps = instants(timeline.stamps)
    before, after = stamps[timeline.jumps[gap] - 1], stamps[timeline.jumps[gap]]
    if timeline.months:
        return month_numbers(before) + (skipped + 1) * timeline.months, counts
    return month_numbers(
        before + (after - before) / (timeline.absent[gap] + 1) * (skipped + 1)
    ), counts


def _by_labels(timeline: Timeline, by: pd.Index) -> tuple[Array, pd.Index, Array, Array]:
    labels = timeline.in_order(by)
    if not isinstance(labels, pd.CategoricalIndex) and set(labels.dropna().unique()) <= {*SEASONS}:
        labels = pd.CategoricalIndex(labels, categories=SEASONS)
    codes, present = pd.factorize(labels, sort=True)
    before, after = codes[timeline.jumps - 1], codes[timeline.jumps]
    inside = (before == after) & (after >= 0)  # only such absent rows have a known label
    absent = np.bincount(after[inside], timeline.absent[inside], minlength=present.size)
    name = "group" if by.name is None else by.name
    return codes, pd.Index(np.asarray(present), name=name), codes, absent
