"""Stations of a long table that can share one time axis, and so run as the columns of a frame.

Each must get the result that it would get alone. The rest are left to run one by one.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.tiles import kernel_dtype
from ..jobs.job import TableJob
from ..records.record import is_number
from ..samples.spacing import STEADY_RUN
from ..timeaxis.stamps import as_stamps
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from .frame_record import Frame, FrameRecord, product
from .labels import among
from .loops import spread_out
from .stations import Owners
from .units import Units

# These choose between two routes to the same result.
SPARSEST = 8  # places in the wide table for each row of the long one, which bounds its memory
FEWEST_STATIONS = 8  # that are worth laying out as a wide table
MOST_JUMPS = 0.1  # of a station's rows. With more, it might find a longer step alone


class Batch(NamedTuple):
    codes: Array  # of its stations
    record: FrameRecord
    job: TableJob


def batches_of(data: Frame, job: TableJob, owners: Owners) -> list[Batch]:
    level, times = data.index.levels[owners.time], data.index.codes[owners.time]
    dtypes = {data.dtype} if data.ndim == 1 else {*data.dtypes}
    dtype = next(iter(dtypes), None)
    plain = (
        len(dtypes) == 1 and isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype != "f2"
    )
    if not (plain and _is_shared(job, data, owners.labels) and times.min() >= 0):
        return []
    if not FEWEST_STATIONS <= owners.labels.size <= SPARSEST * len(data) / level.size:
        return []
    if (timeline := _common_axis(level)) is None:
        return []
    if timeline.order is not None:
        order = np.arange(level.size)[timeline.order]
        level, times = level[order], np.argsort(order)[times]

    values = np.asarray(data, kernel_dtype(data.values.dtype)).reshape(len(data), -1)
    wide = np.full((owners.labels.size, level.size, values.shape[1]), np.nan, values.dtype)
    first, last, rows, jumps, run = spread_out(owners.codes, times, values, wide)
    ends = np.column_stack([first, last])
    members = rows == last - first + 1
    if job.ignores_absent_rows and not (timeline.working_days or timeline.change):
        # With a year of data and few gaps, a station alone would find the same step.
        step = timeline.step_days or 0
        own_jumps = jumps + np.diff(timeline.jumps.searchsorted(ends, side="right"))[:, 0]
        fits = (rows * step > 366) & (own_jumps < MOST_JUMPS * rows) & (run < STEADY_RUN / 2)
        ends[fits], members = (0, level.size - 1), members | fits

    batches = []
    for (start, stop), where in pd.DataFrame(ends[members]).groupby([0, 1]).indices.items():
        codes = np.flatnonzero(members)[where]
        if codes.size >= FEWEST_STATIONS:
            own = wide[slice(None) if codes.size == len(wide) else codes, start : stop + 1]
            table = pd.DataFrame(
                own.swapaxes(0, 1).reshape(stop + 1 - start, -1),
                level[start : stop + 1],
                _columns(owners.labels[codes], data),
                copy=False,
            )
            record = FrameRecord(table)
            record.units = Units.of(data)
            batches.append(Batch(codes, record, job.on(record)))
    return batches


def _is_shared(job: TableJob, data: Frame, labels: pd.Index) -> bool:
    """Say whether the arguments mean the same for columns as for stations."""

    def is_by_station(value: object) -> bool:
        keys = (
            value.index
            if isinstance(value, pd.Series)
            else list(value)
            if isinstance(value, Mapping)
            else []
        )
        return (
            data.ndim == 1
            and labels.nlevels == 1
            and getattr(keys, "nlevels", 1) == 1
            and bool(among(labels, keys).all())
        )

    rest = [x for name, x in job.labelled.items() if name not in job.inputs]
    has_own_rows = job.scope.pool or not all(isinstance(x, str | slice | pd.Grouper) for x in rest)
    return not has_own_rows and all(is_number(x) or is_by_station(x) for x in job.inputs.values())


def _common_axis(level: pd.Index) -> Timeline | None:
    try:
        if as_stamps(level) is None:
            return None
        return with_step(read_timeline(level, level.size, "time"), join=False)
    except ValueError:  # each station may still have a regular axis of its own
        return None


def _columns(stations: pd.Index, data: Frame) -> pd.Index:
    return stations if data.ndim == 1 else product([stations, data.columns])
