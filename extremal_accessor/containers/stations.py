"""Long tables: a (station, time) MultiIndex, split into one record per station."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, NamedTuple, cast

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..jobs.job import PARTNER, J, is_along_time
from ..records.record import IN_DATA_UNITS
from ..timeaxis.stamps import as_stamps, is_time_valued
from ..timeaxis.year import year_axes, years_of
from .baselines import as_table, is_climatology, of_variable
from .climatology import cycle_of
from .frame_record import Frame, FrameRecord
from .labels import among, positions, require_same
from .units import Units, in_units

#: Gives one station's part of an argument, from its code and its rows.
Share = Callable[[int, Array], object]


class Station(NamedTuple, Generic[J]):
    codes: Array  # just its own place among the table's stations
    rows: Array  # of the table
    record: FrameRecord
    job: J


class StationCodes(NamedTuple):
    """The station of each row of a long table."""

    time: int  # the level of the index that holds time
    codes: Array
    labels: pd.Index

    @classmethod
    def of(cls, index: pd.MultiIndex, time: int | None = None) -> "StationCodes":
        time = time_level(index) if time is None else time
        others = [level for level in range(index.nlevels) if level != time]
        if not len(index):
            raise ValueError("the data has no rows; pass at least one station")
        # One row of each station is enough to sort them, and far quicker than all.
        shape = [index.levels[level].size + 1 for level in others]
        keys = (
            index.codes[others[0]]
            if len(others) == 1
            else np.ravel_multi_index([index.codes[i] + 1 for i in others], shape)
        )
        heads = np.append(0, np.flatnonzero(keys[1:] != keys[:-1]) + 1)
        found, distinct = pd.factorize(keys[heads])
        one_row = np.empty(distinct.size, np.int64)
        one_row[found] = heads
        rank, labels = pd.factorize(
            index[one_row].droplevel(time), sort=True, use_na_sentinel=False
        )
        codes = rank.astype(np.int32)[found].repeat(np.diff(heads, append=len(index)))
        return cls(time, codes, labels.set_names([index.names[level] for level in others]))

    def rows_of(self, stations: Array) -> list[Array]:
        wanted = np.flatnonzero(np.isin(np.arange(self.labels.size), stations)[self.codes])
        order = wanted[np.argsort(self.codes[wanted], kind="stable")]
        return np.split(order, self.codes[order].searchsorted(stations[1:]))


def with_longest(data: Frame, job: J, station_codes: StationCodes) -> J:
    """A short station gets a status, so the arguments need only suit the longest that is sound."""
    errors = []
    for code in np.argsort(-np.bincount(station_codes.codes), kind="stable"):
        times = data.index[station_codes.codes == code].get_level_values(station_codes.time)
        record = FrameRecord(pd.Series(0.0, times))
        record.name += _at(station_codes, code)
        try:
            return replace(job, longest=job.timeline(record))
        except ValueError as error:  # which that station meets again when it is run
            errors.append(error)
    raise errors[0]


def split_stations(
    data: Frame,
    job: J,
    station_codes: StationCodes,
    codes: Array,
    record_of: Callable[[Frame], FrameRecord],
) -> list[Station[J]]:
    """Give those stations' records, each with its share of the job."""
    if not codes.size:
        return []
    others = [level for level in range(data.index.nlevels) if level != station_codes.time]
    shares = {name: _share(name, x, data, station_codes) for name, x in job.labelled.items()}
    stations = []
    for code, rows in zip(codes, station_codes.rows_of(codes), strict=True):
        record = record_of(data.iloc[rows].droplevel(others))
        record.name += _at(station_codes, code)
        station_job = job.with_labelled(lambda name, _: shares[name](code, rows))  # noqa: B023
        stations.append(Station(np.array([code]), rows, record, station_job.on(record)))
    return stations


def _at(station_codes: StationCodes, code: int | np.integer) -> str:
    return f" at {station_codes.labels[[code]].tolist()[0]!r}"


def as_rows(name: str, value: object, data: Frame) -> object:
    """Give an argument of a long table in the data's units, and as pandas holds it if it can."""
    if is_climatology(value):
        return as_table(of_variable(value, data.name) if data.ndim == 1 else value)
    if name in IN_DATA_UNITS:  # before it is split, which loses the attributes
        value = in_units(name, value, Units.of(data))
    if isinstance(value, dict):
        return pd.Series(value)
    if isinstance(value, xr.DataArray):
        stations = set(data.index.names) - {data.index.names[time_level(data.index)]}
        return value.to_series() if stations & {*value.dims} else value
    is_listed = isinstance(value, list | np.ndarray | pd.Index | pd.api.extensions.ExtensionArray)
    if (
        (is_along_time(name) or name == PARTNER)
        and is_listed
        and np.shape(cast(Array, value)) == (len(data),)
    ):
        labels = value if np.ma.isMaskedArray(value) else pd.Index(value)
        return pd.Series(labels, data.index, name=getattr(value, "name", None))
    return value


def _share(name: str, value: object, data: Frame, station_codes: StationCodes) -> Share:
    """Line an argument up with the table, once for all stations."""
    if not isinstance(value, pd.Series | pd.DataFrame):
        return lambda code, rows: value
    return _share_of_table(name, value, data, station_codes)


def _share_of_table(name: str, value: Frame, data: Frame, station_codes: StationCodes) -> Share:
    index, labels = data.index, station_codes.labels
    if is_climatology(value):
        return _climatologies(value, labels, data.ndim == 2)
    if value.index.nlevels > 1 and {*value.index.names} <= {*index.names} - {None}:
        value = value.reorder_levels([x for x in index.names if x in value.index.names])
    if value.index.nlevels == index.nlevels:
        return _by_station_and_time(name, value, index, station_codes)
    is_column = data.ndim == 2 and value.ndim == 1 and among(data.columns, value.index).all()
    by_cycle = cycle_of(value.index) and not among(labels, value.index).all()
    by_time = is_along_time(name) or name == PARTNER or as_stamps(value.index) is not None
    by_year = years_of(value.index) is not None and not among(labels, value.index).any()
    if by_time or by_year or is_column or by_cycle:
        return lambda code, rows: value
    by_station = value.iloc[positions(name, value.index, labels, "the stations")]
    return lambda code, rows: by_station.iloc[code]


def _climatologies(value: Frame, stations: pd.Index, has_columns: bool) -> Share:
    """Split a climatology by station, unless it is one for all."""
    named = None not in stations.names and {*stations.names} < {*value.index.names}
    if not named and value.index.nlevels != stations.nlevels + has_columns + 1:
        return lambda code, rows: value
    levels = list(stations.names) if named else list(range(stations.nlevels))
    parts = value.groupby(level=levels if len(levels) > 1 else levels[0]).indices
    found = np.arange(len(parts))[
        positions("threshold", pd.Index(list(parts)), stations, "the stations")
    ]
    listed = list(parts.values())
    return lambda code, rows: value.iloc[listed[found[code]]].droplevel(levels)


def _by_station_and_time(
    name: str, value: Frame, index: pd.MultiIndex, station_codes: StationCodes
) -> Share:
    """Split a second long table by the stations. Its times may also be years, or months."""
    if value.index.equals(index):
        by_row = value.set_axis(index.get_level_values(station_codes.time))
        return lambda code, rows: by_row.iloc[rows]
    names = value.index.names
    other = [i for i, x in enumerate(names) if x is None or x not in station_codes.labels.names]
    dated = [i for i in other if is_time_valued(value.index.levels[i])]
    value_stations = StationCodes.of(
        value.index, next(iter(other if len(other) == 1 else dated), station_codes.time)
    )
    if name == PARTNER:
        require_same(name, value_stations.labels, station_codes.labels, "the stations")
    codes = np.arange(value_stations.labels.size)
    parts = value_stations.rows_of(codes)
    found = codes[positions(name, value_stations.labels, station_codes.labels, "the stations")]
    by_time = value.set_axis(value.index.get_level_values(value_stations.time))
    return lambda code, rows: by_time.iloc[parts[found[code]]]


def time_level(index: pd.MultiIndex) -> int:
    """Find the level of real times or, failing that, of text that looks like dates, or of years."""
    found = [i for i, level in enumerate(index.levels) if as_stamps(level) is not None]
    if not found and "time" not in index.names:
        found = [i for i, level in enumerate(index.levels) if is_time_valued(level)]
        found = found or year_axes(index.levels)
    if len(found) != 1 and "time" in index.names:
        return index.names.index("time")
    if len(found) != 1:
        raise ValueError(
            f"{len(found)} levels of the MultiIndex {list(index.names)} hold times; name the "
            "time level 'time', or use reset_index(drop=True) to take all rows as one series"
        )
    return found[0]
