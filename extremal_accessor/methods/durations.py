"""The arguments `duration` and `aggregate`, and those that have a value for each duration."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..containers.baselines import is_climatology
from ..containers.climatology import cycle_of
from ..jobs.sweep import sweep_labels
from ..levels.duration_arguments import MOST_DURATIONS, DurationArguments
from ..timeaxis.stamps import is_time_valued
from .building import checked, swept

DURATION = "duration"


def duration_arguments(
    duration: Any, aggregate: Any, by_cell: Mapping[str, Any]
) -> DurationArguments:
    """Check the two, and split those arguments for each cell that are labelled by duration."""
    varying = {name: x for name, x in by_cell.items() if DURATION in _dimensions(x)}
    if duration is None:
        if aggregate is not None:
            raise ValueError(f"aggregate={aggregate!r} needs a duration; pass duration='3D', say")
        return DurationArguments()
    if aggregate is None:
        raise ValueError(
            f"duration={duration!r} needs an aggregate; pass aggregate='sum' for totals, 'mean' "
            "for means, or 'spell' for a level that is passed on every step"
        )
    durations: Any = swept(DURATION, duration)
    listed = durations if isinstance(durations, list) else [durations]
    if len(listed) > MOST_DURATIONS:
        raise ValueError(f"duration lists {len(listed)} values; use 1 to {MOST_DURATIONS}")
    labels = sweep_labels(DURATION, listed)
    parts = {name: [_at(name, x, label) for label in labels] for name, x in varying.items()}
    return DurationArguments(durations, checked("aggregate", aggregate), parts)


def follows_duration_or_time(value: Any, data: Any) -> bool:
    """Say whether a value's labels, or its shape, make it more than a list of values."""
    if is_climatology(value) or DURATION in _dimensions(value):
        return True
    if isinstance(value, pd.Series | xr.DataArray) and value.ndim == 1:
        labels = value.index if isinstance(value, pd.Series) else value.get_index(value.dims[0])
        return is_time_valued(labels) or cycle_of(labels) not in (None, "year")
    values = data.data if isinstance(data, xr.DataArray) else getattr(data, "values", None)
    return isinstance(value, np.ndarray) and value.shape == getattr(values, "shape", None)


def _dimensions(given: Any) -> list[object]:
    if isinstance(given, pd.Series | pd.DataFrame):
        return list(given.index.names)
    return list(given.dims) if isinstance(given, xr.DataArray | xr.Dataset) else []


def _at(name: str, given: Any, label: object) -> object:
    is_pandas = isinstance(given, pd.Series | pd.DataFrame)
    found = given.index.get_level_values(DURATION) if is_pandas else given.get_index(DURATION)
    rows = np.flatnonzero(found.map(str) == str(label))
    if not rows.size:
        raise ValueError(f"{name} lacks the duration {label!r}, and has {found.unique().tolist()}")
    if not is_pandas:
        return given.isel({DURATION: rows[0]}, drop=True)
    if given.index.nlevels > 1:
        return given.iloc[rows].droplevel(DURATION)
    return given.iloc[rows[0]] if given.ndim > 1 else np.asarray(given.iloc[rows[0]], float)
