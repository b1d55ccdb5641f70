"""A DataArray as a record."""

from collections.abc import Hashable, Mapping
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..engine.chunks import Values, chunk_bytes, is_lazy
from ..engine.tiles import tile_shape
from ..estimators.fields import DATA_UNITS, THETA, Field
from ..jobs.job import AlignedJob, Job, Outcome
from ..notes import warn
from ..records.daily import DAY_OF_YEAR, Daily
from ..records.record import CellAxis, Record, magnitude, unmasked
from ..timeaxis.stamps import as_stamps, is_time_valued
from ..timeaxis.year import year_axes, years_of
from . import cf
from .baselines import DAY_ATTRS, VARIABLE, AnyClimatology, as_dataset, of_variable, unbroadcast
from .climatology import CYCLES, by_date, cycle_of, is_dated
from .forecasts import BY_VALID_TIME, Forecast
from .frame_record import FrameRecord
from .labelled_record import LabelledRecord, time_index
from .labels import (
    among,
    is_longitude,
    positions,
    require_kind,
    require_same,
    require_shape,
    tolerance,
)
from .metadata import cf_call_attrs, field_attrs
from .split_time import stacked_dates
from .storage import is_large_file
from .units import Units


class CubeRecord(LabelledRecord):
    def __init__(self, data: xr.DataArray, dim: Hashable, pool: tuple[Hashable, ...] = ()) -> None:
        self.in_pieces = is_large_file(data)
        self.data, self.dim = data, dim
        others = [other for other in data.dims if other != dim]
        if not {*pool} <= {*others}:
            raise ValueError(f"pool={list(pool)} is unknown; use dimensions among {others}")
        self.cells = [other for other in others if other not in pool]
        self.members, self.member_axes = pool, len(pool)
        variable = _in_pieces(data.variable) if self.in_pieces else data.variable
        values = magnitude(variable.transpose(dim, *pool, *self.cells).data)[0]
        self.units, self.is_labelled_in_time = Units.of(data), dim in data.coords
        values = values if is_lazy(values) else np.asarray(values)
        self.labels = time_index(data, dim)
        self.forecast = Forecast.of(data, dim, self.labels)
        super().__init__(values, self.forecast.dates if self.forecast else self.labels, repr(dim))

    def broadcast(self, name: str, labelled: object) -> Values:
        dims = self.axis_names()
        if isinstance(labelled, pd.Series | dict):
            labelled = self._as_cube(name, labelled)
        if not isinstance(labelled, xr.DataArray):
            raise TypeError(f"{name} is a {type(labelled).__name__}; use a number or a DataArray")
        for cycle in set(CYCLES) & set(labelled.dims) - set(dims):
            labelled = labelled.isel({cycle: self._by_date(name, labelled, cycle)})
            labelled = labelled.drop_vars(cycle, errors="ignore")
        for dim in labelled.dims:
            labelled = labelled.isel({dim: self._positions(name, labelled, dim)})
        variable = labelled.variable
        return (
            variable.set_dims([*(d for d in dims if d not in variable.dims), *variable.dims])
            .transpose(*dims)
            .data
        )

    def _as_cube(self, name: str, given: pd.Series | dict[Hashable, object]) -> xr.DataArray:
        """Name a Series' index after the dimension or the cycle that its labels belong to."""
        series = pd.Series(given)
        labels = series.index
        if labels.name not in self.cells and labels.nlevels == 1:
            timed = is_time_valued(labels) or years_of(labels) is not None
            dim = self.dim if timed else cycle_of(labels) or labels.name
            series = series.rename_axis(self._dim_with(name, labels) if dim is None else dim)
        return series.to_xarray()

    def _dim_with(self, name: str, labels: pd.Index) -> Hashable:
        """Find the one dimension of the cells that has some of these labels."""
        if "index" in self.data.dims:  # which is xarray's name for an unnamed one
            return "index"
        dims = self.axis_names()[1:]
        found = [
            x for x in dims if x in self.data.indexes and among(self.data.indexes[x], labels).any()
        ]
        if len(found) != 1:
            raise ValueError(
                f"{name} has labels such as {labels[:3].tolist()}, and no name that says which of "
                f"the dimensions {dims} they belong to; use a DataArray, or name the Series' index"
            )
        return found[0]

    def _by_date(self, name: str, labelled: xr.DataArray, cycle: str) -> xr.Variable:
        """Find the label of each row in the cycle, or of each value if the cells' dates differ."""
        labels = labelled.get_index(cycle)
        if self.forecast is None:
            return xr.Variable(self.dim, by_date(name, cycle, labels, self.index))
        if self.forecast.goes_by_start(labelled):
            warn(
                f"{name} was made from forecasts, so it is taken by the {cycle} of their start. If "
                f"it is by that of {self.forecast.valid.name!r}, drop its coordinate for the lead."
            )
            return xr.Variable(self.dim, by_date(name, cycle, labels, self.labels))
        valid = self.forecast.valid
        found = by_date(name, cycle, labels, pd.Index(valid.values.ravel()))
        return xr.Variable(valid.dims, found.reshape(valid.shape))

    def daily(self, given: object) -> Daily | None:
        daily = super().daily(given)
        if daily is None or self.forecast is None:
            return daily
        if isinstance(given, xr.DataArray | xr.Dataset) and self.forecast.goes_by_start(given):
            return daily._replace(dates=self.labels)
        self.forecast.require_one_date_a_row()
        return daily

    def labels_along(self, given: xr.DataArray, dim: Hashable) -> pd.Index | None:
        """Match two forecasts by their valid dates, unless they have the same starts."""
        labels = super().labels_along(given, dim)
        if self.index is self.labels or not is_dated(labels) or labels.equals(self.labels):  # type: ignore[union-attr]
            return labels
        other = Forecast.of(given, dim, labels)
        return other.dates if other else labels

    def rows_in(self, name: str, labels: pd.Index) -> slice | Array:
        axis_labels = self.labels
        if axis_labels is not None and axis_labels is not self.index:
            is_lead = labels.name == self.dim and not (is_dated(axis_labels) or is_dated(labels))
            if labels.equals(axis_labels) or (is_lead and years_of(labels) is None):
                return positions(name, labels, axis_labels, self.name)
        return super().rows_in(name, labels)

    def _positions(self, name: str, labelled: xr.DataArray, dim: Hashable) -> slice | Array:
        data = self.data
        if dim not in data.dims:
            raise ValueError(
                f"{name} has the dimension {dim!r}, and the data only {data.dims}; select one "
                f"{dim!r}, or rename it"
            )
        if dim in labelled.indexes and dim in data.indexes:
            if dim == self.dim:
                return self.rows_in(name, self.labels_along(labelled, dim))
            return positions(name, labelled.indexes[dim], data.indexes[dim], repr(dim))
        if labelled.sizes[dim] != data.sizes[dim]:
            raise ValueError(
                f"{name} has {labelled.sizes[dim]} values along {dim!r}, and the data "
                f"{data.sizes[dim]}; make them match"
            )
        return slice(None)

    def counterpart(self, name: str, other: object) -> Record:
        other = require_kind(name, other, xr.DataArray)
        dim = self.dim if self.dim in other.dims else time_dim(other, None)
        pool = tuple(x for x in self.members if x in other.dims)
        if {*other.dims} != {dim, *pool, *self.cells}:
            raise ValueError(
                f"{name} is on another grid: it has the dimensions {other.dims}, and the data "
                f"{self.data.dims}; select or regrid to the same"
            )
        for cell in self.cells:
            if cell in other.indexes and cell in self.data.indexes:
                require_same(name, other.indexes[cell], self.data.indexes[cell], repr(cell))
            other = other.isel({cell: self._positions(name, other, cell)})
        for key, coord in self.data.coords.items():  # as on a curvilinear grid
            places = (
                coord.ndim > 1
                and str(key).lower().endswith(("lat", "lon", "itude"))
                and {*coord.dims} <= {*self.cells}
                and key in other.coords
            )
            if (
                places
                and not coord.chunks
                and not _same_places(coord.variable, other[key].variable)
            ):
                raise ValueError(f"{name} is on another grid: its {key!r} differs; regrid it")
        return CubeRecord(other.transpose(dim, *pool, *self.cells), dim, pool)

    def companion(self, name: str, other: object) -> Record:
        if isinstance(other, pd.Series) and other.index.nlevels == 1:
            return FrameRecord(other)
        if isinstance(other, list | np.ndarray):
            values = unmasked(np.asanyarray(other))
            require_shape(name, values.shape, self.data.shape, len(self.values))
            dims = self.data.dims if values.ndim > 1 else [self.dim]
            times = {} if self.labels is None else {self.dim: self.labels}
            other = xr.DataArray(values, times, dims)
        other, axes = require_kind(name, other, xr.DataArray), self.axis_names()[1:]
        if {*other.dims} <= {*axes}:
            raise ValueError(f"{name} does not vary along {self.name}; use a record along time")
        dim = self.dim if self.dim in other.dims else time_dim(other, None)
        other = other.isel({x: self._positions(name, other, x) for x in other.dims if x != dim})
        if other.ndim == self.data.ndim:
            return self.counterpart(name, other)
        other = other.expand_dims([x for x in axes if x not in other.dims])
        return CubeRecord(other.transpose(dim, *axes), dim, self.members)

    def climatology_for_data(self, climatology: AnyClimatology) -> AnyClimatology:
        whole, cells = climatology, self.axis_names()[1:]
        part = whole if VARIABLE in cells else of_variable(whole, self.data.name)
        climatology = as_dataset(part, cells)
        if part is not whole and isinstance(climatology, xr.Dataset):
            return unbroadcast(climatology, cells)
        return climatology

    def by_day(self, days: pd.Index) -> Self:
        year = super().by_day(days)
        cells = cf.coords_of(self.data, without=[self.dim])
        year.dim, year.labels, year.forecast = days.name, days, None
        year.data = xr.DataArray(year.values, cells, year.axis_names()).assign_coords(
            {days.name: days}
        )
        return year

    def axis_names(self) -> list[Hashable]:
        return [self.dim, *self.members, *self.cells]

    def cell_axes(self) -> Mapping[Hashable, CellAxis]:
        axes = {}
        for axis, dim in enumerate(self.cells):
            labels = np.asarray(self.data.get_index(dim))[:, *[None] * (len(self.cells) - 1 - axis)]
            units = str(self.data[dim].attrs.get("units", ""))
            axes[dim] = CellAxis(
                labels, is_longitude(dim) or units.lower().endswith(("_east", "_e"))
            )
        return axes

    def region_given(self, given: object) -> object:
        is_coordinate = isinstance(given, str) and given in self.data.coords
        return self.data[given] if is_coordinate and given not in self.data.dims else given

    def has_labels(self, name: str) -> bool:
        return name in self.data.coords and self.data[name].dims == (self.dim,)

    def row_labels(self, by: object) -> pd.Index | pd.Grouper:
        if isinstance(by, str) and {by, by.partition(".")[0]} & {self.dim, *self.data.coords}:
            by = self.data[by]
        return super().row_labels(by)

    def label(self, outcome: Outcome, job: Job) -> xr.Dataset:
        added = [axis.name for axis in outcome.axes]
        names = [field.name for field in outcome.shown]
        coords = cf.coords_of(self.data, without=[self.dim, *self.members])
        for name in {*added, *names} & {*coords, *self.cells}:
            raise ValueError(
                f"the data has a coordinate {name!r}, and so would the result; rename it"
            )
        fields = {
            field.name: self._variable([*added, *self.cells], values, field)
            for field, values in outcome.shown.items()
        }
        for name in {names[0], THETA.name} & {*names}:
            fields[name].attrs |= cf_call_attrs(job)
        axes = {x.name: _savable(x) for x in outcome.axes}
        if DAY_OF_YEAR in axes and self.index is not self.labels:
            axes[DAY_OF_YEAR].attrs |= BY_VALID_TIME
        return xr.Dataset(fields, coords).assign_coords(axes)

    def label_aligned(self, values: Values, job: AlignedJob) -> xr.DataArray:
        variable = self._variable([self.dim, *self.cells], values, job.field)
        variable.attrs |= cf_call_attrs(job)
        result = xr.DataArray(variable.transpose(*self.data.dims), cf.coords_of(self.data))
        result.name = self.data.name  # not dask's key
        return result

    def _variable(self, dims: list[Hashable], values: Values, field: Field) -> xr.Variable:
        units = None if self.units.name is None else str(self.units.name)
        variable = xr.Variable(dims, values, field_attrs(field, units))
        if self.units.is_difference and field.units is DATA_UNITS:
            variable.attrs["units_metadata"] = "temperature: difference"
        cf.copy_grid_mapping(self.data, variable)
        return variable


def _same_places(first: xr.Variable, other: xr.Variable) -> bool:
    is_same = (abs(first - other) <= tolerance(first.values)) | (first.isnull() & other.isnull())
    return bool(is_same.all())


def _savable(labels: pd.Index) -> xr.Variable:
    """Files hold no time zones, and no other objects than text."""
    if isinstance(labels, pd.RangeIndex) and labels.name == DAY_OF_YEAR:  # of a climatology
        return xr.Variable([labels.name], labels.to_numpy(), DAY_ATTRS)
    if labels.name == "period" and labels.dtype.kind in "if":
        return xr.Variable([labels.name], labels.to_numpy(), {"units": "year"})
    if labels.name == "duration":  # "steps" is no unit to CF, and xarray gives timedeltas theirs
        name = "duration in time steps" if labels.dtype.kind in "if" else "duration"
        return xr.Variable([labels.name], labels.to_numpy(), {"long_name": name})
    if zone := getattr(labels, "tz", None):
        return xr.Variable([labels.name], labels.tz_convert(None), {"in_utc_from": str(zone)})
    return xr.Variable(
        [labels.name], (labels.map(str) if labels.dtype.kind == "O" else labels).to_numpy()
    )


def time_dim(data: xr.DataArray | xr.Dataset, dim: Hashable | None) -> Hashable:
    dims = list(data.sizes)
    if dim is not None:
        if dim not in dims:
            raise ValueError(f"dim={dim!r} is not a dimension of the data; use one of {dims}")
        return dim
    if not dims:
        raise ValueError("the data has no variable with a dimension; pass data along time")
    if "time" in dims:
        return "time"
    indexes = {name: data.indexes[name] for name in dims if name in data.indexes}
    timed = [name for name, index in indexes.items() if as_stamps(index) is not None]
    timed = timed or [name for name, index in indexes.items() if is_time_valued(index)]
    stacked = [name for name, index in indexes.items() if isinstance(index, pd.MultiIndex)]
    timed = timed or [name for name in stacked if stacked_dates(data, name) is not None]
    timed = timed or [dims[i] for i in year_axes([data.get_index(name) for name in dims])]
    if len(timed or dims) != 1:
        raise ValueError(f"the time dimension is ambiguous; pass dim= as one of {timed or dims}")
    return (timed or dims)[0]


def _in_pieces(variable: xr.Variable) -> xr.Variable:
    """Chunk a variable on disk along its slowest dimension first, so that reads are contiguous."""
    room = chunk_bytes() // variable.dtype.itemsize // 2
    return variable.chunk(dict(zip(variable.dims, tile_shape(variable.shape, room), strict=True)))
