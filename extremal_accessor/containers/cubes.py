"""xarray DataArrays and Datasets."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import dask
import numpy as np
import xarray as xr

from ..events.job import Listing
from ..jobs.job import AlignedJob, J, Job, Outcome, TableJob, is_along_time
from ..records.record import IN_DATA_UNITS, is_number
from ..recurrence.job import StateJob
from . import cf
from .baselines import UNITS, has_normal, is_climatology
from .container import Container, OnScores
from .cube_record import CubeRecord, time_dim
from .labels import require_kind
from .metadata import cf_call_attrs, field_attrs
from .split_time import warn_of_split_cube
from .tables import AnyTable, by_cell, described, in_cell_order, labels_of, stacked


class DataArrays(Container[xr.DataArray]):
    def estimate(self, job: TableJob, on_scores: OnScores) -> xr.DataArray | xr.Dataset:
        record = CubeRecord(self.data, _time_of(self.data, job), job.scope.pool)
        cf.warn_of_late_stamps(self.data, record.dim, job)
        job = job.on(record)
        outcome = _outcome(record, job)
        job = job.as_run([outcome])
        job.report([outcome], on_scores)
        result = record.label(outcome, job)
        return _first(result) if job.bare else result.assign_attrs(cf_call_attrs(job))

    def align(self, job: AlignedJob) -> xr.DataArray:
        record = CubeRecord(self.data, _time_of(self.data, job))
        cf.warn_of_late_stamps(self.data, record.dim, job)
        return record.label_aligned(job.on(record).run(record), job)

    def tabulate(self, job: Listing) -> AnyTable:
        record = CubeRecord(self.data, _time_of(self.data, job))
        return described(_table(record, job.on(record)), job)

    def trace(self, job: StateJob) -> xr.DataArray | xr.Dataset:
        result = _traced(self.data, job)
        return result if len(result) > 1 else _first(result)


class Datasets(Container[xr.Dataset]):
    """Each variable that has time is a record."""

    @cached_property
    def described(self) -> xr.Dataset:
        """The data, with its bounds and grid mappings among the coordinates."""
        return self.data.set_coords(cf.companions(self.data))

    @property
    def longest_axis(self) -> int:
        return max(self.data.sizes.values(), default=0)

    def estimate(self, job: TableJob, on_scores: OnScores) -> xr.Dataset:
        dim, parts = self._variables(job)
        outcomes = [_outcome(*part) for part in parts.values()]
        job = job.as_run(outcomes)
        job.report(outcomes, on_scores)
        for axes in zip(*(outcome.axes for outcome in outcomes), strict=False):
            if axes[0].name in IN_DATA_UNITS and not all(map(axes[0].equals, axes)):
                raise ValueError(
                    f"the variables have different units, so {axes[0].name} lists other numbers "
                    "for each; convert them to the same, or take one variable at a time"
                )
        results = [
            record.label(outcome, job)
            for (record, _), outcome in zip(parts.values(), outcomes, strict=True)
        ]
        if job.bare:
            result = xr.Dataset(dict(zip(parts, map(_first, results), strict=True)))
        else:
            names = np.array(list(parts), object)
            # Units that differ between the variables are dropped.
            result = xr.concat(
                results, "variable", coords="minimal", compat="override", combine_attrs=_shared
            ).assign_coords(variable=names)
            order = dict.fromkeys(dim for part in results for dim in _first(part).dims)
            result = result.transpose("variable", *order)
            if is_climatology(result) and "units" not in result["normal"].attrs:
                units = [part["normal"].attrs.get("units", "") for part in results]
                result = result.assign_coords(
                    {UNITS: ("variable", np.array(units, object))} if any(units) else {}
                )
        result = result.assign_coords(cf.coords_of(self.described, without=[dim, *job.scope.pool]))
        return result.assign_attrs(cf_call_attrs(job))

    def align(self, job: AlignedJob) -> xr.Dataset:
        parts = self._variables(job)[1].items()
        return xr.Dataset(
            {
                name: record.label_aligned(variable_job.run(record), job)
                for name, (record, variable_job) in parts
            }
        ).assign_coords(cf.coords_of(self.described))

    def tabulate(self, job: Listing) -> AnyTable:
        parts = self._variables(job)[1]
        tables = {name: _table(*part) for name, part in parts.items()}
        return described(stacked(tables, "variable"), job)

    def trace(self, job: StateJob) -> xr.Dataset:
        return _traced(self.data, job)

    def _variables(self, job: J) -> tuple[Hashable, dict[Hashable, tuple[CubeRecord, J]]]:
        data = self.described
        if isinstance(job.scope.by, str) and job.scope.by in data:
            data = data.set_coords(job.scope.by)
        dim = _time_of(data[list(data)], job)
        names = [name for name in data if dim in data[name].dims]
        others = {
            name: str(data[name].dtype) for name in names if data[name].dtype.kind not in "biuf"
        }
        if others:
            raise TypeError(
                f"these variables are not numeric: {others}; drop them, or convert them with "
                ".astype(float)"
            )
        cf.warn_of_late_stamps(data, dim, job)
        parts = {}
        for name in names:
            record = CubeRecord(data[name], dim, job.scope.pool)
            parts[name] = record, job.with_labelled(partial(_for_variable, name)).on(record)
        return dim, parts


def _time_of(data: xr.DataArray | xr.Dataset, job: Job) -> Hashable:
    dim = time_dim(data, job.scope.dim)
    if job.scope.dim is None:  # else the user has chosen
        warn_of_split_cube(data, dim)
    return dim


def _traced(data: xr.DataArray | xr.Dataset, job: StateJob) -> xr.Dataset:
    alone = replace(job, partner=None)

    def split(field: object, field_job: StateJob = alone) -> list[tuple[CubeRecord, StateJob]]:
        if isinstance(field, xr.Dataset):
            return list(Datasets(field)._variables(field_job)[1].values())
        field = require_kind("the second field", field, xr.DataArray)
        return [(CubeRecord(field, time_dim(field, job.scope.dim)), field_job)]

    parts = split(data, job if job.shares_cells else alone)
    record = parts[0][0]
    fields = job.run(parts, split)
    if any(part.in_pieces for part, _ in parts):
        fields = dict(zip(fields, dask.compute(*fields.values()), strict=True))
    variables = {
        k.name: xr.Variable([record.dim], x, field_attrs(k, None)) for k, x in fields.items()
    }
    next(iter(variables.values())).attrs |= cf_call_attrs(job)
    return xr.Dataset(
        variables, cf.coords_of(record.data, without=record.cells), cf_call_attrs(job)
    )


def _outcome(record: CubeRecord, job: TableJob) -> Outcome:
    outcome = job.run(record)
    if record.in_pieces:  # a file opened without chunks gives a result in memory
        return outcome._replace(
            fields=dict(zip(outcome.fields, dask.compute(*outcome.fields.values()), strict=True))
        )
    return outcome


def _table(record: CubeRecord, job: Listing) -> AnyTable:
    listed = job.run(record, record.labels)
    if record.in_pieces:
        listed = listed._replace(parts=[in_cell_order(dask.compute(*listed.parts))])
    return by_cell(listed, labels_of(record.data, record.cells), record.values.shape[1:])


def _first(result: xr.Dataset) -> xr.DataArray:
    return next(iter(result.values()))


def _shared(attrs: list[dict[str, Any]], context: object = None) -> dict[str, Any]:
    first, *rest = attrs
    return {k: v for k, v in first.items() if all(np.array_equal(v, x.get(k)) for x in rest)}  # type: ignore[arg-type]


def _for_variable(name: Hashable, argument: str, value: object) -> object:
    if isinstance(value, xr.Dataset) and has_normal(value):
        if "variable" not in value.dims or name in value.indexes["variable"]:
            return value  # of which each record takes its part
        value = dict.fromkeys(value.indexes["variable"])  # to be refused below
    if isinstance(value, xr.DataArray) and "variable" in value.dims:
        value = dict(zip(value["variable"].values, value.transpose("variable", ...), strict=True))
    by_year = isinstance(value, dict) and all(map(is_number, value)) and name not in value
    if by_year or not isinstance(value, Mapping):
        return value
    if name not in value:
        if is_along_time(argument) and isinstance(value, xr.Dataset):
            return value  # one for all the variables
        raise ValueError(f"{argument} lacks the variable {name!r}, and has {list(value)}; add it")
    return value[name]
