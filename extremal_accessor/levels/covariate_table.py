"""The covariates of a record as one table, of [time, pooled series, column, covariate]."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..notes import warn
from ..records.covariates import argument_name, covariate_by_cell
from ..records.record import Record
from ..timeaxis.calendar import MONTHS, Calendar
from ..timeaxis.timeline import Timeline
from ..timeaxis.year import years_of
from .axis import is_annual, months_of

#: The covariates as they were given. One that was given alone has the name None.
Named = Mapping[str | None, Any]

MOST_VALUES = 200_000_000  # of the table, which is held whole: 1.6 GB
SMOOTH = 0.1  # of a covariate's variance, that its neighbours in a list may leave unexplained


def covariate_table(
    record: Record, timeline: Timeline, given: Named, calendar: Calendar | None
) -> tuple[Values, Array]:
    """Also give each cell's column. An axis along which no covariate varies has the length 1.

    With the `calendar` of a list of events, the table goes on with a row for each of its months.
    """
    parts = [covariate_by_cell(record, timeline, x, argument_name(k)) for k, x in given.items()]
    if record.year_start != 1 and is_annual(timeline):
        parts = [
            _mean_of_year(record, timeline, at_dates, x, argument_name(name))
            for at_dates, (name, x) in zip(parts, given.items(), strict=True)
        ]
    if calendar is not None:
        parts = [
            _with_months(record, timeline, calendar, np.asarray(at_events), x, argument_name(name))
            for at_events, (name, x) in zip(parts, given.items(), strict=True)
        ]
    lead, shape = 1 + record.member_axes, np.broadcast_shapes(*(x.shape for x in parts))
    if math.prod(shape[1:lead]) > 1:
        shape = shape[0], *record.pool, *shape[lead:]
    if math.prod(shape) * len(parts) > MOST_VALUES:
        raise ValueError(
            f"covariate has {math.prod(shape) * len(parts):,} values once it is lined up with the "
            f"data, and the limit is {MOST_VALUES:,}; use regional means, or fewer cells at a time"
        )
    table = np.stack([np.broadcast_to(x, shape) for x in parts], axis=-1)
    columns = np.arange(math.prod(shape[lead:]), dtype=float).reshape(1, *shape[lead:])
    return table.reshape(shape[0], math.prod(shape[1:lead]), columns.size, len(parts)), columns


def _mean_of_year(
    record: Record, timeline: Timeline, at_dates: Values, given: Any, name: str
) -> Values:
    """In a list of annual values, average a covariate that is known for each year's months."""
    years = years_of(record.index, record.year_start)
    assert years is not None, "the list has dates or years"
    starts = MONTHS * (timeline.in_order(years)[:, None] - 1971) + record.year_start - 1
    labels = pd.PeriodIndex.from_ordinals((starts + np.arange(MONTHS)).ravel(), freq="M")
    found = _at_months(record, labels, timeline.name, given, name)
    if found is None or found.shape[1:] != at_dates.shape[1:]:
        return at_dates
    return found.reshape(-1, MONTHS, *found.shape[1:]).mean(axis=1)


def _at_months(
    record: Record, months: pd.Index, along: str, given: Any, name: str
) -> Values | None:
    """Look a covariate up by its labels. Give None if it has none, or lacks some of the months."""
    if not (isinstance(given, str) or hasattr(given, "dims") or hasattr(given, "iloc")):
        return None
    try:
        return covariate_by_cell(
            record.with_rows(months), Timeline(len(months), along), given, name
        )
    except ValueError:
        return None


def _with_months(
    record: Record, timeline: Timeline, calendar: Calendar, at_events: Array, given: Any, name: str
) -> Array:
    """The rate of events depends on the covariate between them too.

    Look it up for each month or, where it is known only at the events, interpolate it.
    """
    assert record.index is not None, "a list with covariates has dates"
    labels, months = months_of(timeline, record.index)
    found = _at_months(record, labels, timeline.name, given, name)
    if found is None or found.shape[1:] != at_events.shape[1:]:
        found = _interpolated(
            at_events, calendar.day, (months + 0.5) * calendar.length / MONTHS, name
        )
    every = np.full((calendar.n_years * MONTHS, *at_events.shape[1:]), np.nan)
    every[months] = np.asarray(found) if is_lazy(found) else found
    return np.concatenate([at_events, every])


def _interpolated(at_events: Array, day: Array, wanted: Array, name: str) -> Array:
    found, is_rough = np.full((wanted.size, *at_events.shape[1:]), np.nan), False
    for place in np.ndindex(at_events.shape[1:]):
        known = ~np.isnan(c := at_events[:, *place])
        if (c := c[known]).size > 2:
            found[:, *place] = np.interp(wanted, day[known], c)
            is_rough |= np.mean((c[1:-1] - (c[:-2] + c[2:]) / 2) ** 2) > SMOOTH * c.var()
    if is_rough:
        warn(
            f"{name} is known only at the events, and changes much between them, so its slope may "
            "be too small. Pass it for every year or month, also those without an event."
        )
    return found
