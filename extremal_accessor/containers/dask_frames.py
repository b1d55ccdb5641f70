"""dask's Series and DataFrames.

The length of a dask frame is unknown until it is read. So the plan is itself a task, which
reads the index alone; the values then go through the same one-pass reduction as a cube.
"""

from collections.abc import Callable, Mapping
from threading import Lock
from typing import NamedTuple, TypeAlias, cast
from uuid import uuid4

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.core import flatten
from dask.delayed import Delayed, DelayedLeaf

from ..array_types import Array
from ..engine import stream
from ..engine.chunks import is_lazy
from ..engine.tiles import assembled, kernel_dtype
from ..events.baseline import Climatology
from ..events.job import Listing
from ..events.table import EventTable
from ..jobs.job import AlignedJob, J, Job, TableJob
from ..jobs.plan import SamplePlan
from ..jobs.sweep import Sweep, unpack
from ..jobs.thresholds import cell_inputs, censor, varies
from ..recurrence.job import StateJob
from .baselines import has_normal
from .container import Container, OnScores
from .frame_record import Frame, FrameRecord, numbers
from .frames import Frames, names_a_column, refuse_dim
from .intervals import levels_of
from .scores import ScoreCheck
from .stations import time_level
from .storage import is_dask_frame
from .tables import by_column, lazy_table

MERGE_WIDTH = 4  # summaries that one task holds at once
_LOOKUP = Lock()  # pandas builds an index's hash table on first use, which threads can corrupt

DaskFrame: TypeAlias = dd.Series | dd.DataFrame


class DelayedClimatology(Delayed):  # type: ignore[misc]
    """Is known to be a climatology before it is computed."""

    __slots__ = ()


class _Pass(NamedTuple):
    plan: SamplePlan
    axes: list[pd.Index]
    places: Array | None
    starts: Array  # the first row of each partition
    inputs: Mapping[str, Array]  # each with one row, or one for every row of the data


class DaskFrames(Container[DaskFrame]):
    longest_axis = 10**7  # the rows are not counted yet, and more labels should be lazy too

    def estimate(self, job: TableJob, on_scores: OnScores) -> Delayed:
        # Optimised once only, or the frame and its index could end up with different partitions.
        empty, data, known = self._empty(job), self.data.optimize(), _with_arguments(job)
        partitions = data.to_delayed(optimize_graph=False)
        if not (isinstance(job, Sweep) and job.streams) or _regroups(job, empty):
            result = _task(_gathered, job.name)(_estimate, partitions, known)
            is_climate = isinstance(job, Climatology)
            return DelayedClimatology(result.key, result.dask) if is_climate else result
        indexes = data.map_partitions(_index_of, meta=empty.index).to_delayed(optimize_graph=False)
        run = _task(_plan, "plan")(empty, indexes, known)
        summarise, merge = _task(_summarise, "summary"), _task(_merge, "merge")
        parts = [summarise(run, i, part) for i, part in enumerate(partitions)]
        while len(parts) > 1:
            parts = [
                merge(run, parts[i : i + MERGE_WIDTH]) for i in range(0, len(parts), MERGE_WIDTH)
            ]
        return _task(_finish, "estimation")(empty, run, parts[0], known)

    def align(self, job: AlignedJob) -> DaskFrame:
        meta = self._empty(job).astype(job.field.dtype)
        whole = _task(_aligned, job.name)(self.data.to_delayed(), _with_arguments(job))
        # Made from the data's own partitions, so that dask knows the two to be aligned.
        return self.data.map_partitions(
            _rows_of_partition, _scalar(whole), meta=meta, enforce_metadata=False
        )

    def tabulate(self, job: Listing) -> DaskFrame:
        empty, partitions = self._empty(job), self.data.to_delayed()
        job = job.with_labelled(lambda name, value: _computed(value))
        whole = _task(_gathered, job.name)(Frames.tabulate, partitions, _with_arguments(job))
        return lazy_table([whole], _no_events(empty, job.inputs.get("threshold")))

    def trace(self, job: StateJob) -> Delayed:
        self._empty(job)
        return _task(_gathered, job.name)(
            Frames.trace, self.data.to_delayed(), _with_arguments(job)
        )

    def _empty(self, job: Job) -> Frame:
        """Give the frame without rows, and refuse what can be refused without them."""
        refuse_dim(job)
        empty, by = dd.utils.make_meta(self.data), job.scope.by
        FrameRecord(empty.drop(columns=by) if names_a_column(by, empty) else empty)
        return empty


def _task(function: Callable[..., object], name: str) -> Callable[..., Delayed]:
    def call(*arguments: object) -> Delayed:
        return dask.delayed(function)(*arguments, dask_key_name=f"extremal-{name}-{uuid4().hex}")

    return call


def _scalar(value: Delayed) -> object:
    """Make an argument for every partition. dask 2025.1 would not compute a delayed one."""
    boxed = _task(pd.Series, "box")([value])
    lone = dd.from_delayed([boxed], meta=pd.Series(dtype=float), verify_meta=False)
    return lone.reduction(pd.Series.copy, aggregate=_only, meta=0.0)


def _only(box: Frame) -> object:
    return box.to_numpy().item()


def _regroups(job: Job, empty: Frame) -> bool:
    """Say whether the job takes the columns for something else than one series each."""
    return bool(job.scope.pool) or names_a_column(job.scope.by, empty)


def _computed(argument: object) -> object:
    """Compute a delayed value of an unknown kind, since a table's columns depend on it."""
    if isinstance(argument, DelayedLeaf):  # an object that was only wrapped, so that no task runs
        return argument.compute(scheduler="synchronous")
    is_unknown = isinstance(argument, Delayed) and not isinstance(argument, DelayedClimatology)
    return dask.compute(argument)[0] if is_unknown else argument


def _no_events(empty: Frame, threshold: object) -> pd.DataFrame:
    """Give the table of events without its rows."""
    threshold = dd.utils.make_meta(threshold) if isinstance(threshold, dd.DataFrame) else threshold
    normal = isinstance(threshold, DelayedClimatology) or has_normal(threshold)
    labels = levels_of(empty.index)
    times = labels.pop(time_level(empty.index) if len(labels) > 1 else 0)
    table = EventTable(times, 1, kernel_dtype(numbers(empty).dtype), normal).of([])
    table = by_column(table, getattr(empty, "columns", None))
    if labels:
        table.index = pd.MultiIndex.from_arrays([*labels, *levels_of(table.index)])
    return table


def _index_of(partition: Frame) -> pd.Index:
    return partition.index


def _with_arguments(job: Job) -> Delayed:
    """Give a task whose result is the job, with its lazy arguments computed."""
    arguments = {name: _delayed(x) for name, x in job.labelled.items()}
    bare = job.with_labelled(lambda name, value: name)
    return _task(_completed, "arguments")(dask.delayed(bare, traverse=False), arguments)


def _delayed(argument: object) -> Delayed:
    if isinstance(argument, Delayed):
        return argument
    if is_dask_frame(argument):
        parts = cast(DaskFrame, argument).to_delayed()
        return _task(_joined, "argument")(list(flatten([parts])))
    return dask.delayed(argument, traverse=is_lazy(argument))


def _joined(parts: list[Frame | pd.Index]) -> object:
    if isinstance(parts[0], pd.Index):
        return parts[0].append(parts[1:])
    return pd.concat(parts) if len(parts) > 1 else parts[0]


def _completed(job: Job, arguments: Mapping[str, object]) -> Job:
    return job.with_labelled(lambda name, _: arguments[name])


def _gathered(how: Callable[[Frames, J], object], partitions: list[Frame], job: J) -> object:
    return how(Frames(pd.concat(partitions)), job)


class _AlignedResult(NamedTuple):
    result: Frame
    starts: Array  # the first row of each partition
    digests: list[int]


def _digest(partition: Frame) -> int:
    return int(pd.util.hash_pandas_object(partition).to_numpy().sum())


def _aligned(partitions: list[Frame], job: AlignedJob) -> _AlignedResult:
    result = Frames(pd.concat(partitions)).align(job).astype(job.field.dtype)
    return _AlignedResult(
        result, np.cumsum([0, *map(len, partitions)]), list(map(_digest, partitions))
    )


def _rows_of_partition(
    partition: Frame, whole: _AlignedResult, partition_info: Mapping[str, int] | None = None
) -> Frame:
    """Find a partition's rows of the result. dask may since have renumbered or regrouped them."""
    result, starts, digests = whole
    digest = _digest(partition)
    if alike := [number for number, known in enumerate(digests) if known == digest]:
        claimed = partition_info["number"] if partition_info else None
        number = claimed if claimed in alike else alike[0]
        return result.iloc[starts[number] : starts[number + 1]]
    with _LOOKUP:
        if not result.index.is_unique:
            raise ValueError("the partitions differ between two readings; call .persist() first")
        return result.loc[partition.index]


def _plan(empty: Frame, indexes: list[pd.Index], job: Sweep) -> _Pass:
    index = indexes[0].append(indexes[1:])
    record = FrameRecord(empty)
    record.index = index
    record.values = np.broadcast_to(np.float64(0), (len(index), *empty.shape[1:]))
    if (
        isinstance(index, pd.MultiIndex)
        or (prepared := job.prepare(record)).timeline.order is not None
    ):
        raise ValueError(
            "the partitions are not one series in time order; sort them with set_index on the "
            "time column"
        )
    plan, axes = job.on(record).plan(record, prepared)
    starts = np.cumsum([0, *map(len, indexes)])
    return _Pass(
        plan, axes, stream.places_of(plan.groups, plan.pool, len(index)), starts, prepared.inputs
    )


def _summarise(run: _Pass, number: int, partition: Frame) -> stream.Summaries:
    rows = slice(*run.starts[number : number + 2])
    if len(partition) != rows.stop - rows.start:
        raise ValueError("the partitions differ between two readings; call .persist() first")
    if not len(partition):
        return {}
    values, sign = FrameRecord(partition).values, run.plan.sign
    if varies(run.inputs):
        values = censor(sign, values, run.inputs["threshold"][rows])
    inputs = cell_inputs(run.inputs, values.shape[1:], sign)
    places = None if run.places is None else run.places[rows]
    return stream.Reader.of(run.plan).summarise(values, places, run.plan.floor(inputs), None)


def _estimate(frames: Frames, job: TableJob) -> object:
    return frames.estimate(job, ScoreCheck(frames.data, job.scope.sign))


def _merge(run: _Pass, parts: list[stream.Summaries]) -> stream.Summaries:
    return stream.Reader.of(run.plan).merge(parts)


def _finish(empty: Frame, run: _Pass, summaries: stream.Summaries, job: Sweep) -> object:
    cells = empty.shape[1:]
    parts = stream.finish(summaries, cells, cell_inputs(run.inputs, cells, run.plan.sign), run.plan)
    outcome = unpack(assembled(run.plan.shape, cells, stream.TILE_CELLS, parts), run.plan, run.axes)
    job = job.as_run([outcome])
    job.report([outcome], on_scores=lambda: False)  # the values are gone
    return FrameRecord(empty).label(outcome, job)
