"""What the records of all containers do alike with an argument: its units, and its times."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..engine.chunks import Values, is_lazy, taken_rows
from ..records.daily import Daily
from ..records.record import DiffersByCell, Record, magnitude, unmasked
from ..timeaxis.stamps import is_time_valued
from ..timeaxis.year import LabelMismatch, rows_among, years_of
from .baselines import (
    AnyClimatology,
    days_of,
    fields_of,
    is_climatology,
    require_cells,
    warn_of_lost_mark,
)
from .climatology import by_date, cycle_of, is_dated
from .labels import positions
from .split_time import stacked_dates
from .units import Units, has_temperature, in_units, units_of_total


class LabelledRecord(Record):
    units = Units(None)
    is_labelled_in_time = True  # unlike an array, whose times are passed beside it

    def converted(self, name: str, given: object) -> object:
        return in_units(name, given, self.units)

    def values_like(self, name: str, other: Record) -> Values:
        assert isinstance(other, LabelledRecord)
        values: Any = in_units(name, unmasked(other.values), self.units, other.units)
        if values is other.values or self.values.dtype.kind != "f":
            return values
        return values.astype(self.values.dtype)  # so that a copy of a value is one again

    def daily(self, given: object) -> Daily | None:
        if not is_climatology(given):
            warn_of_lost_mark(given)
            return None
        fields = fields_of(self.climatology_for_data(given))
        days = days_of(fields[0])
        require_cells(fields[0], self.axis_names()[1:], self.values.ndim)
        year = self.by_day(days)
        daily = Daily(*(year.line_up("threshold", field) for field in fields))
        if Units.of(fields[0]).name in (None, self.units.name):
            return daily
        return daily._replace(unconverted=year.line_up("climatology", fields[0]))

    @abstractmethod
    def climatology_for_data(self, climatology: AnyClimatology) -> AnyClimatology:
        """Give the data's part of a climatology from any container, as this one holds it."""

    def by_day(self, days: pd.Index) -> Self:
        """Give a record of the same cells, whose rows are the days of the year."""
        year = copy(self)
        year.index, year.name = days, "the days of the year"
        year.values = np.broadcast_to(0.0, (days.size, *self.values.shape[1:]))
        return year

    def with_rows(self, index: pd.Index) -> Record:
        return self.by_day(index)

    @property
    def unit_name(self) -> object:
        return self.units.name

    def of_totals(self, step: Callable[[], str]) -> Record:
        if self.units.name is None:
            return self
        totals = copy(self)
        totals.units = Units(units_of_total(self.units.name, step()))
        return totals

    @property
    def is_temperature(self) -> bool:
        return has_temperature(self.units.name)

    def as_codes(self, labels: Any) -> object:
        labels = pd.Series(labels) if isinstance(labels, Mapping) else labels
        plain = labels if np.ma.isMaskedArray(labels) else np.asarray(labels)
        codes = pd.factorize(np.ma.getdata(plain).ravel())[0].reshape(plain.shape)
        codes = np.where((codes < 0) | np.ma.getmaskarray(plain), np.nan, codes)
        if isinstance(labels, xr.DataArray):
            return labels.copy(data=codes)
        return pd.Series(codes, labels.index) if isinstance(labels, pd.Series) else codes

    def along_time(self, name: str, given: object) -> pd.Index | Values:
        labels, values = self._split(name, given)
        rows = slice(None) if labels is None else self.rows_in(name, labels)
        if len(values := taken_rows(values, rows)) != len(self.values):
            raise LabelMismatch(
                f"{name} has {len(values)} labels for {len(self.values)} values along "
                f"{self.name}; give one for each"
            )
        return values

    def rows_in(self, name: str, labels: pd.Index) -> slice | Array:
        """Find each row among an argument's labels: its own time, or its year, month or season."""
        index = self.index
        if index is None or labels.equals(index):
            return slice(None)
        if is_dated(index) and not is_time_valued(labels):
            if (cycle := cycle_of(labels)) not in (None, "year"):
                return by_date(name, str(cycle), labels, index)
            if name == "base" and labels.equals(pd.RangeIndex(len(index))):
                return slice(None)
        if (rows := rows_among(name, labels, index, self.year_start)) is not None:
            return rows
        if not (self.is_labelled_in_time or (is_time_valued(labels) and is_time_valued(index))):
            return slice(None)
        return positions(name, labels, index, self.name)

    def labels_along(self, given: xr.DataArray, dim: Hashable) -> pd.Index | None:
        """Give the labels by which an argument is matched to the rows."""
        return time_index(given, dim)

    def _split(self, name: str, given: Any) -> tuple[pd.Index | None, pd.Index | Values]:
        """Give the labels of an argument that varies in time alone, and its values."""
        given = pd.Series(given) if isinstance(given, dict) else magnitude(given)[0]
        if isinstance(given, xr.Dataset):
            if len(given) != 1:
                raise ValueError(f"{name} has the variables {list(given)}; select one")
            given = next(iter(given.values()))
        if isinstance(given, pd.Series):
            return given.index, pd.Index(given)
        if not pd.api.types.is_list_like(given):
            raise ValueError(f"{name}={given!r} is unknown; give one label for each time step")
        labels, title = None, getattr(given, "name", None)
        if isinstance(given, pd.DataFrame):
            labels, given, title = given.index, given.to_numpy(), None
        elif isinstance(given, xr.DataArray):
            time, *others = self.axis_names()
            along = [time] if time in given.dims else [x for x in given.dims if x not in others]
            if not along:
                raise _not_along_time(name, self)
            along.sort(key=lambda x: not _is_calendar(given.get_index(x)))
            labels = self.labels_along(given, along[0])
            title = None if title in (time, *others) else title
            given = magnitude(given.transpose(along[0], ...).data)[0]
        elif is_lazy(given):
            title = None
        if getattr(given, "ndim", 1) > 1:
            given = self._common(name, given)
        if np.ma.isMaskedArray(given):
            return labels, pd.Index(given.data).where(~np.ma.getmaskarray(given))
        return labels, unmasked(given) if is_lazy(given) else pd.Index(given, name=title)

    def _common(self, name: str, values: Values) -> Values:
        """Give what the members or cells share at each time. Some may lack it."""
        table = values.reshape(len(values), -1)
        if table.shape[1] == 1:
            return table[:, 0]
        if is_lazy(table) or not table.size:
            raise _not_along_time(name, self)
        present = ~(pd.isna(np.asarray(table)) | np.ma.getmaskarray(table))
        first = table[np.arange(len(table)), present.argmax(axis=1)]
        if (table[present] != first.repeat(present.sum(axis=1))).any():
            raise _not_along_time(name, self)
        return first


def _not_along_time(name: str, record: Record) -> ValueError:
    return DiffersByCell(
        f"{name} differs by member, column or cell, and must vary along {record.name} alone; "
        "select one of them, or take their mean"
    )


def _is_calendar(labels: pd.Index) -> bool:
    return is_time_valued(labels) or cycle_of(labels) is not None or years_of(labels) is not None


def time_index(data: xr.DataArray, dim: Hashable) -> pd.Index | None:
    """Give the dimension's index or, without one, its one coordinate of dates."""
    if dim in data.coords:
        index = data.get_index(dim) if dim in data.indexes else data[dim].variable.to_index()
        if isinstance(index, pd.MultiIndex):
            if (dates := stacked_dates(data, dim)) is not None:
                return dates
            raise ValueError(
                f"{dim!r} has a MultiIndex, and no coordinate with a date of its own for each "
                "value; unstack it, so that time is a dimension and each other label a series"
            )
        return index
    along = [x.variable.to_index() for x in data.coords.values() if x.dims == (dim,)]
    timed = [index for index in along if is_time_valued(index)]
    return timed[0] if len(timed) == 1 else None
