"""``.extremal`` on dask's Series and DataFrames.

The length of a dask frame is unknown until it is read. So the plan is itself a task, which
reads the index alone; the values then go through the same one-pass reduction as a cube.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..engine import stream
from ..engine.lazy import MERGE_WIDTH
from ..engine.plan import Plan
from ..engine.run import cell_inputs, censor, varies
from ..engine.timeline import read_timeline
from ..kernels.compile import Array
from .methods import Extremal
from .pandas_accessor import PandasExtremal, refuse_dim
from .pandas_record import PandasRecord, like
from .record import report, unpack
from .request import Request


class _Job(NamedTuple):
    plan: Plan
    axes: list[pd.Index]
    codes: Array | None
    starts: Array  # the first row of each partition
    inputs: Mapping[str, Array]  # each with one row, or one for every row of the data


class DaskFrameExtremal(Extremal):
    """The ``.extremal`` accessor of a dask Series or DataFrame with sorted partitions."""

    def _estimate(self, request: Request) -> Any:
        empty = self._empty(request)
        kinds: Any = request.kinds
        if isinstance(kinds, Mapping) or kinds.whole_series:
            return _task(_gathered, "extremal-estimation")(
                self._data.to_delayed(), request, "_estimate"
            )
        job = _task(_plan, "extremal-plan")(empty, self._data.index.to_delayed(), request)
        summarise, merge = _task(_summarise, "extremal-summary"), _task(_merge, "extremal-merge")
        parts = [summarise(job, i, part) for i, part in enumerate(self._data.to_delayed())]
        while len(parts) > 1:
            parts = [
                merge(job, parts[i : i + MERGE_WIDTH]) for i in range(0, len(parts), MERGE_WIDTH)
            ]
        return _task(_finish, "extremal-estimation")(empty, job, parts[0], request)

    def _align(self, request: Request) -> Any:
        empty = self._empty(request)
        dtype = {"exceedances": bool, "clusters": np.int32}.get(request.method, np.float64)
        meta = empty.astype(dtype)
        whole = _task(_gathered, request.method)(self._data.to_delayed(), request, "_align")
        return dd.from_delayed([whole.astype(dtype)], meta=meta)

    def _empty(self, request: Request) -> Any:
        """Give the frame without rows, and refuse what can be refused without them."""
        refuse_dim(request)
        empty = dd.utils.make_meta(self._data)
        PandasRecord(empty)
        return empty


def _task(function: Any, name: str) -> Any:
    return dask.delayed(function, name=name, pure=False)


def _gathered(partitions: list[Any], request: Request, how: str) -> Any:
    return getattr(PandasExtremal(pd.concat(partitions)), how)(request)


def _plan(empty: Any, indexes: list[pd.Index], request: Request) -> _Job:
    index = indexes[0].append(indexes[1:])
    timeline = read_timeline(index, len(index), "the index", request.gaps)
    if timeline.order is not None or isinstance(index, pd.MultiIndex):
        raise ValueError(
            "the partitions are not one series in time order; sort them with set_index on the "
            "time column"
        )
    shell = np.broadcast_to(np.float64(0), (len(index), *empty.shape[1:]))
    record = PandasRecord(like(empty, shell, index))
    plan, axes = record.plan(request, timeline)
    starts = np.cumsum([0, *map(len, indexes)])
    return _Job(
        plan, axes, stream.group_codes(plan, len(index)), starts, record.prepare(request)[2]
    )


def _summarise(job: _Job, number: int, partition: Any) -> stream.Summaries:
    if not len(partition):
        return {}
    rows = slice(*job.starts[number : number + 2])
    values, sign = PandasRecord(partition).values, job.plan.sign
    if varies(job.inputs):
        values = censor(sign, values, job.inputs["threshold"][rows])
    inputs = cell_inputs(job.inputs, values.shape[1:], sign)
    codes = None if job.codes is None else job.codes[rows]
    return _reader(job).summarise(values, codes, inputs.get("threshold"), None)


def _merge(job: _Job, parts: list[stream.Summaries]) -> stream.Summaries:
    return _reader(job).merge(parts)


def _finish(empty: Any, job: _Job, summaries: stream.Summaries, request: Request) -> Any:
    cells = empty.shape[1:]
    packed = stream.finish(
        summaries, cells, cell_inputs(job.inputs, cells, job.plan.sign), job.plan
    )
    outcome = unpack(packed, job.plan, job.axes)
    report(request, [outcome])
    return PandasRecord(empty).label(outcome, request)


def _reader(job: _Job) -> stream.Reader:
    return stream.Reader(job.plan.sign, job.plan.depths)
