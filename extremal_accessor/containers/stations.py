"""Long tables: a (station, time) MultiIndex, split into one record per station."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, NamedTuple

import pandas as pd

from ..jobs.job import J
from ..kernels.compile import Array
from ..timeaxis.stamps import as_stamps, is_time_valued
from .climatology import cycle_of
from .frame_record import Frame, FrameRecord
from .labels import positions


class Station(NamedTuple, Generic[J]):
    rows: Array
    record: FrameRecord
    job: J


def split_stations(
    data: Frame, job: J, record_of: Callable[[Frame], FrameRecord]
) -> tuple[pd.Index, list[Station[J]]]:
    """Give the stations' labels, and for each its record and its share of the job."""
    index = data.index
    time = time_level(index)
    others = [level for level in range(index.nlevels) if level != time]
    owner = index.droplevel(time)
    codes, labels = pd.factorize(owner, sort=True, use_na_sentinel=False)
    labels = labels.set_names([index.names[level] for level in others])
    if not len(labels):
        raise ValueError("the data has no rows; pass at least one station")

    stations = []
    for code, rows in sorted(pd.Series(codes).groupby(codes).indices.items()):
        part = data.iloc[rows]
        record = record_of(part.droplevel(others))
        record.name += f" at {labels[code : code + 1].tolist()[0]!r}"

        def share(name: str, value: Any, at: Array = rows, code: Any = code) -> object:
            value = pd.Series(value) if isinstance(value, Mapping) else value
            if not isinstance(value, pd.Series | pd.DataFrame):
                by_row = (
                    name == "by" and pd.api.types.is_list_like(value) and len(value) == len(data)
                )
                return pd.Index(value)[at] if by_row else value
            if value.index.nlevels == index.nlevels:
                found = positions(name, value.index, index, "the index")
                return value.iloc[found].iloc[at].droplevel(others)
            is_column = data.ndim == 2 and value.ndim == 1 and data.columns.isin(value.index).all()
            by_cycle = cycle_of(value.index) and not labels.isin(value.index).all()
            if is_column or by_cycle or as_stamps(value.index) is not None:
                return value
            return value.iloc[positions(name, value.index, labels, "the stations")].iloc[code]

        inputs = {name: share(name, value) for name, value in job.inputs.items()}
        scope = replace(job.scope, by=share("by", job.scope.by))
        stations.append(
            Station(
                rows,
                record,
                replace(
                    job, inputs=inputs, partner=partner_of(job.partner, labels[code]), scope=scope
                ),
            )
        )

    # A short station gets a status, so the arguments need only suit the longest.
    longest = job.timeline(max(stations, key=lambda station: station.rows.size).record)
    return labels, [s._replace(job=replace(s.job, longest=longest)) for s in stations]


def partner_of(partner: Any, station: object) -> object:
    """Take one station's part of a second long table. Anything else is the same for all."""
    if not isinstance(getattr(partner, "index", None), pd.MultiIndex):
        return partner
    others = [i for i in range(partner.index.nlevels) if i != time_level(partner.index)]
    try:
        return partner.xs(station, level=others if len(others) > 1 else others[0])
    except KeyError:
        raise ValueError(
            f"the second record lacks the station {station!r}; give both the same"
        ) from None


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
