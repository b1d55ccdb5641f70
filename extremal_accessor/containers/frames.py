"""pandas Series and DataFrames, whose rows are time or (station, time)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..engine.progress import tracked
from ..events.job import Listing
from ..jobs.job import AlignedJob, J, Job, Outcome, TableJob
from ..recurrence.job import Parts, StateJob
from .batches import Batch, batches_of
from .container import Container, OnScores
from .frame_record import Frame, FrameRecord, in_words, like
from .intervals import storable
from .metadata import call_attrs
from .pooled_frames import PooledRecord, widened
from .split_time import warn_of_split_table
from .stations import Owners, Station, as_rows, split_stations, time_level, with_longest
from .tables import by_column, described


class Frames(Container[Frame]):
    def estimate(self, job: TableJob, on_scores: OnScores) -> Frame | float:
        data, job, record_of = self._arranged(job)
        if not isinstance(data.index, pd.MultiIndex):
            record = record_of(data)
            job = job.on(record)
            outcome = job.run(record)
            job = job.as_run([outcome])
            job.report([outcome], on_scores)
            return record.label(outcome, job)

        return _by_stations(data, job, record_of, on_scores)

    def align(self, job: AlignedJob) -> Frame:
        labels, stations = self._stations(job)
        parts = [station.job.run(station.record) for station in tracked(stations, len(stations))]
        if labels is None:
            return like(self.data, parts[0], self.data.index)
        values = np.empty(self.data.shape, np.result_type(*{part.dtype for part in parts}))
        for station, part in zip(stations, parts, strict=True):
            values[station.rows] = part
        return like(self.data, values, self.data.index)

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

    def tabulate(self, job: Listing) -> pd.DataFrame:
        labels, stations = self._stations(job)
        tables = [
            by_column(own.run(record).parts[0], record.columns) for _, record, own in stations
        ]
        return described(tables[0] if labels is None else _stack(tables, storable(labels)), job)

    def _stations(self, job: J) -> tuple[pd.Index | None, list[Station[J]]]:
        data, job, record_of = self._arranged(job)
        if not isinstance(data.index, pd.MultiIndex):
            record = record_of(data)
            return None, [Station(np.empty(0), record, job.on(record))]
        owners = Owners.of(data.index)
        job, codes = with_longest(data, job, owners), np.arange(owners.labels.size)
        return owners.labels, split_stations(data, job, owners, codes, record_of)

    def _arranged(self, job: J) -> tuple[Frame, J, Callable[[Frame], FrameRecord]]:
        """Take a column that `by` names out of the data, and pooled levels out of the index."""
        refuse_dim(job)
        data, by = self.data, job.scope.by
        warn_of_split_table(data)
        if names_a_column(by, data):
            job = replace(job, scope=replace(job.scope, by=data[by]))
            data = data.drop(columns=by)
        if isinstance(data.index, pd.MultiIndex):
            job = job.with_labelled(partial(as_rows, data=data))
        record: Callable[[Frame], FrameRecord] = FrameRecord
        if job.scope.pool:
            data, levels, job = widened(data, job)
            record = partial(PooledRecord, levels=levels)
        return data, job, record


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


def _by_stations(
    data: Frame, job: TableJob, record_of: Callable[[Frame], FrameRecord], on_scores: OnScores
) -> Frame:
    """Run the stations of a long table: in batches where they can share an axis, else alone."""
    owners = Owners.of(data.index)
    job = with_longest(data, job, owners)
    batches = batches_of(data, job, owners) if job.batches else []
    alone = np.setdiff1d(np.arange(owners.labels.size), [c for b in batches for c in b.codes])
    stations = split_stations(data, job, owners, alone, record_of)
    parts: list[Batch | Station[TableJob]] = [*batches, *stations]
    cells = FrameRecord(pd.DataFrame(np.empty((0, owners.labels.size)), columns=owners.labels))
    outcomes = job.run_stations([(part.record, part.job) for part in parts], cells)
    job = job.as_run(outcomes)
    job.report(outcomes, on_scores)
    tables: list[Frame] = [p.record.label(o, job) for p, o in zip(parts, outcomes, strict=True)]
    tables, singles = tables[: len(batches)], tables[len(batches) :]
    if singles:
        tables.append(_as_table(singles, owners.labels[alone], outcomes[-1], parts[-1].record))
    result = tables[0] if len(tables) == 1 else _in_order(tables, owners.labels)
    result.attrs = call_attrs(job)
    return result


def _in_order(tables: list[Frame], stations: pd.Index) -> Frame:
    """Join tables whose first levels name stations, in the order of those."""
    joined = _with_all_fields(pd.concat(tables), tables)
    owners = joined.index.droplevel(list(range(stations.nlevels, joined.index.nlevels)))
    return joined.iloc[np.argsort(stations.get_indexer(owners), kind="stable")]


def _as_table(
    results: list[Frame], labels: pd.Index, outcome: Outcome, record: FrameRecord
) -> Frame:
    if outcome.axes or record.cell_labels is not None:
        return _with_all_fields(_stack(results, labels), results)
    if len(outcome.shown) == 1:
        return pd.Series(results, labels, name=next(iter(outcome.shown)).name)
    rows = [dict(zip(row.index, row.array, strict=True)) for row in results]
    return pd.DataFrame(rows, labels, _field_names([row.index for row in results]))


def _with_all_fields(joined: Frame, tables: list[Frame]) -> Frame:
    return joined if joined.ndim == 1 else joined[_field_names([x.columns for x in tables])]


def _field_names(lists: list[pd.Index]) -> list[str]:
    """Stations may give different fields. Order them so that no station's place matters."""
    longest_first = sorted({tuple(names) for names in lists}, key=lambda x: (-len(x), x))
    return list(dict.fromkeys(name for names in longest_first for name in names))


def _stack(parts: list[Frame], labels: pd.Index) -> Frame:
    return pd.concat(parts, keys=labels, names=list(labels.names))
