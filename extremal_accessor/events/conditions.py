"""The argument `where`: a boolean record, which says at which steps an exceedance counts."""

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.tiles import as_floats
from ..records.record import Record, unmasked
from ..timeaxis.pairing import shared_axis
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline


def condition_of(where: object, record: Record, timeline: Timeline) -> Values:
    """Give it for each row in time order, with NaN at the times that it lacks."""
    dims = getattr(where, "dims", None)
    if dims is not None and {*dims} <= {*record.axis_names()[1:]}:  # a map, for all times
        values = record.broadcast("where", where)
        return np.broadcast_to(unmasked(values), (timeline.n, *values.shape[1:]))
    other = record.companion("where", where)
    times = with_step(read_timeline(other.index, len(other.values), "where"), join=True)
    axis = shared_axis("where", (timeline, times), (record.index, other.index))
    values = unmasked(times.in_order(other.values))
    values = values[..., *[None] * (record.values.ndim - values.ndim)]
    if not is_lazy(record.values):
        values = np.asarray(values)
    source = np.full(axis.timeline.n + 1, -1)  # the last takes the rows that have no place
    source[axis.other_rows] = np.arange(times.n)
    return _taken(values, source[axis.rows])


def as_condition(values: Array) -> Array:
    """Give 1, 0 and NaN, and refuse other numbers."""
    values = as_floats(values)
    if (odd := values[(values != 0) & (values != 1) & (values == values)]).size:
        raise ValueError(
            f"where holds numbers such as {odd[0]:g}; use booleans, as in where=waves > 3"
        )
    return values


def restricted(sign: int, values: Array, condition: Array) -> Array:
    """Move the values to the far end where the condition is false, and hide them where missing."""
    values, condition = as_floats(values), as_condition(condition)
    far_end = np.where(np.isnan(values + condition), np.nan, -sign * np.inf).astype(values.dtype)
    return np.where(condition == 1, values, far_end)


def _taken(values: Values, rows: Array) -> Values:
    """Take rows, and NaN for -1. A slice, where one will do, copies nothing."""
    if rows.size and rows[0] >= 0 and (np.diff(rows) == 1).all():
        return values[rows[0] : rows[-1] + 1]
    present = (rows >= 0).reshape(-1, *[1] * (values.ndim - 1))
    nearest = np.where(rows >= 0, rows, np.maximum.accumulate(rows).clip(min=0))
    return np.where(present, values[nearest], np.float32(np.nan))
