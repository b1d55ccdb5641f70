"""Long tables: a (station, time) MultiIndex, split into one record per station."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, NamedTuple

import numpy as np
import pandas as pd

from ..jobs.job import J
from ..kernels.compile import Array
from ..timeaxis.stamps import as_stamps, is_time_valued
from .climatology import cycle_of
from .frame_record import Frame, FrameRecord
from .labels import positions, require_same

#: Gives one station's part of an argument, from its code and its rows.
Share = Callable[[int, Array], object]


class Station(NamedTuple, Generic[J]):
    rows: Array
    record: FrameRecord
    job: J


class Owners(NamedTuple):
    """Whose each row of a long table is."""

    time: int  # the level of the index that is not theirs
    codes: Array
    labels: pd.Index

    @classmethod
    def of(cls, index: pd.MultiIndex) -> "Owners":
        time = time_level(index)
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


def with_longest(data: Frame, job: J, owners: Owners) -> J:
    """A short station gets a status, so the arguments need only suit the longest."""
    code = np.bincount(owners.codes).argmax()
    times = data.index[owners.codes == code].get_level_values(owners.time)
    record = FrameRecord(pd.Series(0.0, times))
    record.name += _at(owners, code)
    return replace(job, longest=job.timeline(record))


def split_stations(
    data: Frame, job: J, owners: Owners, codes: Array, record_of: Callable[[Frame], FrameRecord]
) -> list[Station[J]]:
    """Give those stations' records, each with its share of the job."""
    if not codes.size:
        return []
    others = [level for level in range(data.index.nlevels) if level != owners.time]
    inputs = {name: _share(name, x, data, owners) for name, x in job.inputs.items()}
    by, partner = _share("by", job.scope.by, data, owners), _partners(job.partner, owners)
    stations = []
    for code, rows in zip(codes, owners.rows_of(codes), strict=True):
        record = record_of(data.iloc[rows].droplevel(others))
        record.name += _at(owners, code)
        own = replace(
            job,
            inputs={name: share(code, rows) for name, share in inputs.items()},
            partner=partner(code, rows),
            scope=replace(job.scope, by=by(code, rows)),
        )
        stations.append(Station(rows, record, own))
    return stations


def _at(owners: Owners, code: int | np.integer) -> str:
    return f" at {owners.labels[[code]].tolist()[0]!r}"


def _share(name: str, value: Any, data: Frame, owners: Owners) -> Share:
    """Line an argument up with the table, once for all stations."""
    index, labels = data.index, owners.labels
    value = pd.Series(value) if isinstance(value, Mapping) else value
    if not isinstance(value, pd.Series | pd.DataFrame):
        if name == "by" and pd.api.types.is_list_like(value) and len(value) == len(data):
            listed = pd.Index(value)
            return lambda code, rows: listed[rows]
        return lambda code, rows: value
    if value.index.nlevels == index.nlevels:
        by_row = value.iloc[positions(name, value.index, index, "the index")]
        by_row = by_row.set_axis(index.get_level_values(owners.time))
        return lambda code, rows: by_row.iloc[rows]
    is_column = data.ndim == 2 and value.ndim == 1 and data.columns.isin(value.index).all()
    by_cycle = cycle_of(value.index) and not labels.isin(value.index).all()
    if is_column or by_cycle or as_stamps(value.index) is not None:
        return lambda code, rows: value
    by_station = value.iloc[positions(name, value.index, labels, "the stations")]
    return lambda code, rows: by_station.iloc[code]


def _partners(partner: Any, owners: Owners) -> Share:
    """Split a second long table by the same stations. Anything else is the same for all."""
    if not isinstance(getattr(partner, "index", None), pd.MultiIndex):
        return lambda code, rows: partner
    theirs = Owners.of(partner.index)
    require_same("the second record", theirs.labels, owners.labels, "the stations")
    parts, found = (
        theirs.rows_of(np.arange(theirs.labels.size)),
        theirs.labels.get_indexer(owners.labels),
    )
    by_time = partner.set_axis(partner.index.get_level_values(theirs.time))
    return lambda code, rows: by_time.iloc[parts[found[code]]]


def time_level(index: pd.MultiIndex) -> int:
    """Find the level of real times or, failing that, of text that looks like dates."""
    found = [i for i, level in enumerate(index.levels) if as_stamps(level) is not None]
    if not found and "time" not in index.names:
        found = [i for i, level in enumerate(index.levels) if is_time_valued(level)]
    if len(found) != 1 and "time" in index.names:
        return index.names.index("time")
    if len(found) != 1:
        raise ValueError(
            f"{len(found)} levels of the MultiIndex {list(index.names)} hold times; name the "
            "time level 'time', or use reset_index(drop=True) to take all rows as one series"
        )
    return found[0]
