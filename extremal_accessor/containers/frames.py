"""pandas Series and DataFrames, whose rows are time or (station, time)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..estimators.fields import N_VALID, STATUS
from ..estimators.status import Status
from ..events.job import Listing
from ..jobs.job import AlignedJob, J, Job, Outcome, TableJob
from ..recurrence.job import Parts, StateJob
from .batches import StationBatch
from .container import Container, OnScores
from .frame_record import Frame, FrameRecord, in_words, like
from .long_tables import LongTable
from .metadata import call_attrs
from .pooled_frames import PooledRecord, widened
from .split_time import warn_of_split_table
from .stations import StationCodes, as_rows, time_level, with_longest
from .tables import by_column, by_station, described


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

        return _by_stations(_long_table(data, job, record_of), on_scores)

    def align(self, job: AlignedJob) -> Frame:
        data, job, record_of = self._arranged(job)
        if not isinstance(data.index, pd.MultiIndex):
            record = record_of(data)
            return like(data, job.on(record).run(record), data.index)
        done = _long_table(data, job, record_of).run(lambda record, job: job.run(record))
        values = np.empty(
            data.shape, np.result_type(*{x.result.dtype for x in done if not x.failure})
        )
        for part, result, failure in done:
            if isinstance(part, StationBatch):
                part.put_back(result, values)
            else:
                values[part.rows] = result[0] if failure else result
        return like(data, values, data.index)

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
        def events(record: FrameRecord, job: Listing) -> pd.DataFrame:
            return job.run(record).parts[0]

        data, job, record_of = self._arranged(job)
        if not isinstance(data.index, pd.MultiIndex):
            record = record_of(data)
            return described(by_column(events(record, job.on(record)), record.columns), job)
        table = _long_table(data, job, record_of)
        columns = data.columns if data.ndim == 2 else None
        return described(
            by_station(
                [(x.result, x.part.codes) for x in table.run(events)],
                table.station_codes.labels,
                columns,
            ),
            job,
        )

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


def _long_table(data: Frame, job: J, record_of: Callable[[Frame], FrameRecord]) -> LongTable[J]:
    station_codes = StationCodes.of(data.index)
    return LongTable(data, with_longest(data, job, station_codes), station_codes, record_of)


def _by_stations(table: LongTable[TableJob], on_scores: OnScores) -> Frame:
    labels, done = (
        table.station_codes.labels,
        table.run(lambda record, job: job.start_station(record)),
    )
    cells = FrameRecord(pd.DataFrame(np.empty((0, labels.size)), columns=labels))
    outcomes = table.job.finish_stations([(x.result, x.part.codes) for x in done], cells)
    job = table.job.as_run(
        [x for x, (*_, failure) in zip(outcomes, done, strict=True) if not failure]
    )
    job.report(outcomes, on_scores)
    tables, singles = [], {}
    for (part, _, failure), outcome in zip(done, outcomes, strict=True):
        if isinstance(part, StationBatch):
            wide: Frame = part.record.label(outcome, job)
            tables.append(wide.loc[part.groups_with_rows(outcome)])
        else:
            if failure:
                outcome = _failed(outcome, failure, table.data.iloc[part.rows])
            singles[int(part.codes[0])] = part.record.label(outcome, job)
            is_row = not outcome.axes and part.record.cell_labels is None
    if codes := sorted(singles):
        name = next(iter(outcomes[0].shown)).name
        tables.append(_as_table([singles[code] for code in codes], labels[codes], is_row, name))
    result = tables[0] if len(tables) == 1 else _in_order(tables, labels)
    result.attrs = call_attrs(job)
    return result


def _failed(outcome: Outcome, status: Status, data: Frame) -> Outcome:
    """Turn the outcome of no data into that of a station which could not be run."""
    fields = dict(outcome.fields)
    for field in fields.keys() & {STATUS, STATUS._replace(hidden=True)}:
        fields[field] = np.full_like(fields[field], status)
    if N_VALID in fields and not outcome.axes and np.size(data.count()) == fields[N_VALID].size:
        fields[N_VALID] = np.full_like(fields[N_VALID], np.asarray(data.count()))
    return outcome._replace(fields=fields)


def _in_order(tables: list[Frame], stations: pd.Index) -> Frame:
    """Join tables whose first levels name stations, in the order of those."""
    joined = _with_all_fields(pd.concat(tables), tables)
    station_codes = joined.index.droplevel(list(range(stations.nlevels, joined.index.nlevels)))
    return joined.iloc[np.argsort(stations.get_indexer(station_codes), kind="stable")]


def _as_table(results: list[Frame], labels: pd.Index, is_row: bool, first_field: str) -> Frame:
    """Join the results of single stations, each of which is a table, a row or a number."""
    if not is_row:
        return _with_all_fields(_stack(results, labels), results)
    if not isinstance(results[0], pd.Series):
        return pd.Series(results, labels, name=first_field)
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
