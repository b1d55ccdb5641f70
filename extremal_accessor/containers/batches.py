"""Stations of a long table that can share one time axis, and so run as the columns of a frame.

Each must get the result that it would get alone. The rest are left to run one by one.
"""

from collections.abc import Mapping
from typing import Generic, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..engine.tiles import kernel_dtype
from ..jobs.job import PARTNER, J, Job, Outcome, TableJob, is_along_time
from ..notes import held_back
from ..records.record import is_number
from ..timeaxis.calendar import time_of_week
from ..timeaxis.steps import STEADY_RUN, open_weekdays
from ..timeaxis.timeline import Timeline
from .frame_record import Frame, FrameRecord, numbers, product
from .labels import among
from .loops import to_wide
from .stations import StationCodes
from .units import Units

# These choose between two routes to the same result.
SPARSEST = 8  # places in the wide table for each row of the long one, which bounds its memory
FEWEST_STATIONS = 8  # that are worth laying out as a wide table
MOST_JUMPS = 0.5  # of a station's rows. With more, it might find a longer step alone


class StationBatch(NamedTuple, Generic[J]):
    codes: Array  # of its stations
    record: FrameRecord
    job: J
    present: Array  # [station, row of the record]: whether the long table has that row
    station_codes: Array  # the station of each row of the long table, as a code
    times: Array  # and its row in the record, if it is there

    def put_back(self, wide: Array, long: Array) -> None:
        """Copy a result along time to its stations' rows of the long table."""
        column = np.full(self.station_codes.max() + 1, -1)
        column[self.codes] = np.arange(self.codes.size)
        columns = column[self.station_codes]
        rows = slice(None) if column.min() == 0 else np.flatnonzero(columns >= 0)
        wide = wide.reshape(len(wide), self.codes.size, *long.shape[1:])
        long[rows] = wide[self.times[rows], columns[rows]]

    def groups_with_rows(self, outcome: Outcome) -> Array | slice:
        """Mark the rows of the result, but for groups in which a station has no row of its own."""
        job = self.job
        if job.scope.by is None or self.present.all() or not isinstance(job, TableJob):
            return slice(None)
        groups, (labels,) = job.grouping(self.record, job.timeline(self.record))
        seen = np.zeros((self.codes.size, outcome.axes[0].size), bool)
        for place, group in zip(outcome.axes[0].get_indexer(labels), groups, strict=True):
            seen[:, place] = self.present[:, group.rows].any(axis=1)
        if job.lists_absent_years:
            seen = (seen.cumsum(axis=1) > 0) & (seen[:, ::-1].cumsum(axis=1) > 0)[:, ::-1]
        columns = self.record.values.shape[1] // self.codes.size
        return seen.repeat(columns, axis=0).repeat(
            np.prod([*map(len, outcome.axes[1:])], dtype=int)
        )


def batches_of(data: Frame, job: J, station_codes: StationCodes) -> list[StationBatch[J]]:
    level, times = data.index.levels[station_codes.time], data.index.codes[station_codes.time]
    if not (
        job.batches and _has_one_precision(data) and _is_shared(job, data, station_codes.labels)
    ):
        return []
    if (
        times.min() < 0
        or not FEWEST_STATIONS <= station_codes.labels.size <= SPARSEST * len(data) / level.size
    ):
        return []
    if not level.is_monotonic_increasing:
        level, order = level.sort_values(return_indexer=True)
        times = np.argsort(order)[times]
    if (timeline := _common_axis(level, job)) is None:
        return []

    values = numbers(data)
    values = np.asarray(values, kernel_dtype(values.dtype)).reshape(len(data), -1)
    wide = np.full((station_codes.labels.size, level.size, values.shape[1]), np.nan, values.dtype)
    present = np.zeros(wide.shape[:2], np.uint8)
    first, last, rows, jumps, run = to_wide(station_codes.codes, times, values, wide, present)
    ends = np.column_stack([first, last])
    members = rows == last - first + 1
    if _may_pad(job, timeline):
        # With a year of data and no pattern in its gaps, a station alone would find the same step.
        jumps += np.diff(timeline.jumps.searchsorted(ends, side="right"))[:, 0]
        fits = rows * (timeline.step_days or 0) > 366
        fits &= (jumps < MOST_JUMPS * rows) & (run < STEADY_RUN / 2)
        gappy = np.flatnonzero(fits & ~members)
        fits[gappy] = _fill_the_week(present[gappy], timeline)
        ends[fits], members = (0, level.size - 1), members | fits

    batches = []
    for (start, stop), where in pd.DataFrame(ends[members]).groupby([0, 1]).indices.items():
        codes = np.flatnonzero(members)[where]
        if codes.size >= FEWEST_STATIONS:
            part = slice(None) if codes.size == len(wide) else codes, slice(start, stop + 1)
            table = pd.DataFrame(
                wide[part].swapaxes(0, 1).reshape(stop + 1 - start, -1),
                level[start : stop + 1],
                _columns(station_codes.labels[codes], data),
                copy=False,
            )
            record = FrameRecord(table)
            record.units = Units.of(data)
            places = present[part], station_codes.codes, times - start if start else times
            batches.append(StationBatch(codes, record, job.on(record), *places))
    return batches


def _has_one_precision(data: Frame) -> bool:
    """A threshold is rounded to that of each column, which one wide array must keep."""
    dtypes = {data.dtype} if data.ndim == 1 else {*data.dtypes}
    plain = [getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes]
    if not all(isinstance(x, np.dtype) and x.kind in "biuf" for x in plain):
        return False
    return dtypes == {np.dtype("f4")} or not any(x.kind == "f" and x.itemsize < 8 for x in plain)


def _is_shared(job: Job, data: Frame, labels: pd.Index) -> bool:
    """Say whether the arguments mean the same for columns as for stations."""

    def is_by_station(value: object) -> bool:
        if not isinstance(value, pd.Series | Mapping) or data.ndim > 1 or labels.nlevels > 1:
            return False
        keys = pd.Series(value).index
        return keys.nlevels == 1 and bool(among(labels, keys).all())

    def is_shared(name: str, value: object) -> bool:
        if not (is_along_time(name) or name == PARTNER):
            return is_number(value) or is_by_station(value)
        if isinstance(value, pd.Series):
            return value.index.nlevels == 1
        is_series = isinstance(value, xr.DataArray) and value.ndim == 1
        return is_series or isinstance(value, str | slice | pd.Grouper)

    return not job.scope.pool and all(is_shared(*item) for item in job.labelled.items())


def _common_axis(level: pd.Index, job: Job) -> Timeline | None:
    try:
        with held_back():
            timeline = job.timeline(FrameRecord(pd.Series(0.0, level)))
    except ValueError:  # each station may still have a regular axis of its own
        return None
    return timeline if timeline.stamps is not None and timeline.order is None else None


def _may_pad(job: Job, timeline: Timeline) -> bool:
    by = job.scope.by
    if isinstance(by, pd.Grouper) and by.freq.n > 1:  # whose bins start where the record does
        return False
    return job.ignores_absent_rows(timeline) and not (timeline.working_days or timeline.change)


def _fill_the_week(present: Array, timeline: Timeline) -> Array:
    """Mark the stations with rows at all the times of the week that the common axis has."""
    if (when := time_of_week(timeline)) is None or not present.size:
        return np.ones(len(present), bool)
    order = np.argsort(when, kind="stable")
    starts = np.flatnonzero(np.diff(when[order], prepend=-1))
    counts = np.add.reduceat(present[:, order], starts, axis=1, dtype=np.int32)
    is_open = open_weekdays((counts / np.diff(starts, append=when.size)).T)
    return np.asarray(is_open.all(axis=0))


def _columns(stations: pd.Index, data: Frame) -> pd.Index:
    return stations if data.ndim == 1 else product([stations, data.columns])
