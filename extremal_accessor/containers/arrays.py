"""NumPy arrays, whose time axis is the job's `dim`."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..array_types import Array
from ..engine.chunks import Values, is_lazy, without_empty_chunks
from ..events.job import Listing
from ..jobs.job import AlignedJob, TableJob
from ..records.record import CellAxis, Record, magnitude
from ..recurrence.job import Parts, StateJob
from ..timeaxis.stamps import is_time_valued
from .baselines import AnyClimatology, as_dataset
from .container import Container, OnScores
from .frame_record import FrameRecord
from .labelled_record import LabelledRecord
from .labels import require_shape
from .tables import AnyTable, Label, by_cell, described
from .units import Units


class Fields(dict[str, Array]):
    """A result's arrays by name, also as attributes. `status` holds the codes."""

    def __getattr__(self, name: str) -> Array:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no field {name!r}, only {list(self)}") from None


class Dated(NamedTuple):
    """An array, and the times along its time axis if there are any."""

    values: ArrayLike
    time: ArrayLike | None = None


class Arrays(Container[Dated]):
    @property
    def longest_axis(self) -> int:
        return max(np.shape(self.data.values), default=0)

    def estimate(self, job: TableJob, on_scores: OnScores) -> Fields | Array:
        record = ArrayRecord(self.data, job.scope.dim, job.scope.pool)
        outcome = job.on(record).run(record)
        job = job.as_run([outcome])
        job.report([outcome], on_scores)
        fields = Fields({field.name: values[()] for field, values in outcome.shown.items()})
        return next(iter(fields.values())) if job.bare else fields

    def align(self, job: AlignedJob) -> Array:
        record = ArrayRecord(self.data, job.scope.dim)
        return np.moveaxis(job.on(record).run(record), 0, record.axis)

    def tabulate(self, job: Listing) -> AnyTable:
        record = ArrayRecord(self.data, job.scope.dim)
        cells, axes = record.values.shape[1:], np.delete(range(len(record.shape)), record.axis)
        labels: dict[Hashable, Label] = {
            f"axis_{a}": (np.arange(cells[i]), (i,)) for i, a in enumerate(axes)
        }
        return described(by_cell(job.on(record).run(record), labels, cells), job)

    def trace(self, job: StateJob) -> Fields | Array:
        def split(data: ArrayLike) -> Parts:
            return [(ArrayRecord(Dated(data, self.data.time), job.scope.dim), job)]

        fields = Fields({k.name: x for k, x in job.run(split(self.data.values), split).items()})
        return fields if len(fields) > 1 else next(iter(fields.values()))


class ArrayRecord(LabelledRecord):
    is_labelled_in_time = False

    def __init__(self, data: Dated, axis: object, pool: tuple[Any, ...] = ()) -> None:
        x, self.units = magnitude(data.values)[0], Units.of(data.values)
        x = without_empty_chunks(x) if is_lazy(x) or np.ma.isMaskedArray(x) else np.asarray(x)
        if not isinstance(axis, int | np.integer) or not -x.ndim <= axis < x.ndim:
            raise ValueError(
                f"axis={axis!r} is not an axis of an array of shape {x.shape}; "
                f"use 0 <= axis < {x.ndim}"
            )
        self.axis, self.shape = int(axis), x.shape
        index = None if data.time is None else pd.Index(data.time)
        if index is not None and len(index) != x.shape[axis]:
            raise ValueError(
                f"time has {len(index)} values, and axis {axis} has {x.shape[axis]}; "
                "give one for each"
            )
        others = [a for a in range(-x.ndim, x.ndim) if a % x.ndim != self.axis % x.ndim]
        if not {*pool} <= {*others}:
            raise ValueError(
                f"pool={list(pool)} is unknown; use axes other than time, among {others}"
            )
        self._lead, self.member_axes = (self.axis, *pool), len(pool)
        super().__init__(self._time_first(x), index, f"axis {axis}")

    def broadcast(self, name: str, labelled: object) -> Values:
        is_timed = isinstance(labelled, pd.Series) and is_time_valued(labelled.index)
        if is_timed and self.index is not None:
            along = np.asarray(self.along_time(name, labelled))
            return along.reshape(-1, *[1] * (self.values.ndim - 1))
        array, cells = np.asanyarray(labelled), self.values.shape[len(self._lead) :]
        if array.ndim == self.values.ndim:
            array = self._time_first(array)
        else:
            array = array.reshape((1,) * (self.values.ndim - array.ndim) + array.shape)
        sizes = zip(array.shape, self.values.shape, strict=False)
        if array.ndim > self.values.ndim or any(length not in (1, size) for length, size in sizes):
            raise ValueError(
                f"{name} has shape {np.asanyarray(labelled).shape}; use one that broadcasts to "
                f"the cells, {cells}, or to the data, {self.shape}"
            )
        return array

    def counterpart(self, name: str, other: Any) -> Record:
        record, lead = ArrayRecord(Dated(other), self.axis, self._lead[1:]), len(self._lead)
        record.name += f" of {name}"
        if record.values.shape[lead:] != self.values.shape[lead:]:
            raise ValueError(
                f"{name} has shape {record.shape}, and the data {self.shape}; use the same cells"
            )
        return record

    def companion(self, name: str, other: Any) -> Record:
        is_timed = isinstance(other, pd.Series) and is_time_valued(other.index)
        if is_timed and self.index is not None:
            return FrameRecord(other)
        require_shape(name, np.shape(other), self.shape, len(self.values))
        dated = Dated(other, self.index)
        if np.ndim(other) == 1:
            return ArrayRecord(dated, 0)
        return ArrayRecord(dated, self.axis, self._lead[1:])

    def climatology_for_data(self, climatology: AnyClimatology) -> AnyClimatology:
        return as_dataset(climatology, ())

    def by_day(self, days: pd.Index) -> Self:
        year = super().by_day(days)  # of a result, whose days come first
        time, *pooled = (axis % self.values.ndim for axis in self._lead)
        year._lead = (0, *(axis + (axis < time) for axis in pooled))
        return year

    def cell_axes(self) -> Mapping[Hashable, CellAxis]:
        cells = self.values.shape[len(self._lead) :]
        axes = np.delete(range(len(self.shape)), self._lead).tolist()
        return dict(zip(axes, map(CellAxis, np.indices(cells, sparse=True)), strict=True))

    def region_given(self, given: object) -> object:
        def axis(name: object) -> object:
            return name + len(self.shape) if isinstance(name, int) and name < 0 else name

        if isinstance(given, Mapping):
            return {axis(name): size for name, size in given.items()}
        return list(map(axis, given)) if isinstance(given, list | tuple) else axis(given)

    def _time_first(self, x: Array) -> Array:
        return np.moveaxis(x, self._lead, range(len(self._lead)))

    def along_time(self, name: str, given: object) -> pd.Index | Values:
        if isinstance(given, np.ndarray) and given.ndim == self.values.ndim:
            given = self._time_first(given)
        return super().along_time(name, given)
