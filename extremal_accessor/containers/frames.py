"""pandas Series and DataFrames, whose rows are time or (station, time)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..engine.run import per_cell
from ..engine.tiles import read
from ..jobs.events import Numbering
from ..jobs.job import AlignedJob, J, Job, TableJob
from ..jobs.recurrence import Parts, StateJob
from ..jobs.report import report
from .container import Container
from .frame_record import Frame, FrameRecord, in_words, like
from .metadata import call_attrs
from .pooled_frames import PooledRecord, widened
from .stations import Station, split_stations, time_level


class Frames(Container):
    def estimate(self, job: TableJob) -> Frame | float:
        labels, stations = self._stations(job)
        outcomes = [station.job.run(station.record) for station in stations]
        report(job, outcomes)
        results: list[Frame] = [
            s.record.label(o, job) for s, o in zip(stations, outcomes, strict=True)
        ]
        if labels is None:
            return results[0]
        if outcomes[0].axes or stations[0].record.cell_labels is not None:
            result = _stack(results, labels)
        elif job.bare:
            result = pd.Series(results, labels, name=next(iter(outcomes[0].fields)).name)
        else:
            result = pd.DataFrame(list(map(dict, results)), labels)
        result.attrs = call_attrs(job)
        return result

    def align(self, job: AlignedJob) -> Frame:
        labels, stations = self._stations(job)
        parts = [station.job.run(station.record) for station in stations]
        if labels is None:
            return like(self.data, parts[0], self.data.index)
        rows = np.concatenate([station.rows for station in stations])
        return like(self.data, np.concatenate(parts)[np.argsort(rows)], self.data.index)

    def trace(self, job: StateJob) -> Frame:
        refuse_dim(job)
        data = _as_maps(self.data)
        job = replace(job, partner=None if job.partner is None else _as_maps(job.partner))

        def split(other: Frame) -> Parts:
            return [(FrameRecord(other), job)]

        result = pd.DataFrame(in_words(job.run(split(data), split)), data.index)
        result = result if result.shape[1] > 1 else result.iloc[:, 0]
        result.attrs = call_attrs(job)
        return result

    def cluster_table(self, job: Numbering) -> pd.DataFrame:
        labels, stations = self._stations(job)
        tables = [_cluster_table(station.record, station.job) for station in stations]
        return tables[0] if labels is None else _stack(tables, labels)

    def _stations(self, job: J) -> tuple[pd.Index | None, list[Station[J]]]:
        refuse_dim(job)
        data, by = self.data, job.scope.by
        if names_a_column(by, data):
            job = replace(job, scope=replace(job.scope, by=data[by]))
            data = data.drop(columns=by)
        record: Callable[[Frame], FrameRecord] = FrameRecord
        if job.scope.pool:
            data, levels, job = widened(data, job)
            record = partial(PooledRecord, levels=levels)
        if isinstance(data.index, pd.MultiIndex):
            return split_stations(data, job, record)
        return None, [Station(np.empty(0), record(data), job)]


def names_a_column(by: object, data: Frame) -> bool:
    return isinstance(by, str) and data.ndim == 2 and by in data.columns


def refuse_dim(job: Job) -> None:
    if job.scope.dim is not None:
        raise ValueError(
            f"dim={job.scope.dim!r} is for xarray; in pandas time is the index, so drop it"
        )


def _as_maps(data: Frame) -> Frame:
    """Give a long table a column for each station."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise TypeError(f"the second field is a {type(data).__name__}; use a DataFrame")
    index = data.index
    if not isinstance(index, pd.MultiIndex):
        return data
    return data.unstack([level for level in range(index.nlevels) if level != time_level(index)])


def _stack(parts: list[Frame], labels: pd.Index) -> Frame:
    return pd.concat(parts, keys=labels, names=list(labels.names))


def _cluster_table(record: FrameRecord, job: Numbering) -> pd.DataFrame:
    timeline, values, inputs = job.prepare(record)
    values, inputs = per_cell(values, inputs, job.scope.sign)
    x = read(values, ())
    inputs = {name: array.ravel() for name, array in inputs.items()}
    rows, cells, number, first, peak = job.clusters(timeline).members(x, inputs)

    last = np.append(first, rows.size)[1:] - 1
    times = record.data.index if timeline.order is None else record.data.index[timeline.order]
    slots = job.slots(timeline)
    index = pd.Index(number[first], name="cluster")
    if record.columns is not None:
        index = pd.MultiIndex.from_arrays([record.columns.to_flat_index()[cells[first]], index])
    columns = {
        "start": times[rows[first]],
        "end": times[rows[last]],
        "duration": slots[rows[last]] - slots[rows[first]] + 1,
        "size": last - first + 1,
        "peak": x[rows[peak], cells[peak]],
        "peak_time": times[rows[peak]],
    }
    return pd.DataFrame(columns, index)
