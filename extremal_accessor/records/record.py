"""The input of a job: an array with a time axis, to which labelled arguments are aligned."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy, without_empty_chunks
from .daily import Daily

IN_DATA_UNITS = ("threshold", "value")  # among the arguments that may be labelled


class Measured(NamedTuple):
    """One number of a list that has units: those of a quantity, or those in its attributes."""

    magnitude: float
    units: object
    attrs: Mapping[str, object]

    def __repr__(self) -> str:
        return f"{self.magnitude} {self.units or self.attrs['units']}"


class CellAxis(NamedTuple):
    labels: Array  # which broadcast against the cells
    is_longitude: bool = False


class DiffersByCell(ValueError):
    """An argument that should vary in time alone does not."""


class Record(ABC):
    """`values` is [time, *cells], in the input's own order; `index` labels time, if anything."""

    member_axes = 0  # that many axes after time hold the series to pool
    year_start = 1  # the month in which the years of labelled arguments start

    def __init__(self, values: Values, index: pd.Index | None, name: str) -> None:
        if values.dtype.kind not in "biuf":
            raise TypeError(
                f"the data has dtype {values.dtype}, which is not numeric; convert numbers held "
                "as text or objects with .astype(float)"
            )
        self.values, self.index, self.name = without_empty_chunks(values), index, name

    @abstractmethod
    def broadcast(self, name: str, labelled: Any) -> Values:
        """Line a labelled argument up with the values, with length 1 where it does not vary."""

    @property
    def unit_name(self) -> object:
        """The data's units, or None."""
        return None

    def with_year_start(self, month: int) -> "Record":
        record = copy(self)
        record.year_start = month
        return record

    def of_totals(self, step: Callable[[], str]) -> "Record":
        """Give the record with the units of a sum of its values. `step` names the time of one."""
        return self

    @property
    def is_temperature(self) -> bool:
        """Whether the data's units say so."""
        return False

    @abstractmethod
    def along_time(self, name: str, given: Any) -> pd.Index | Values:
        """Give one label or number for each row. Only a lazy array is not made an index."""

    @abstractmethod
    def converted(self, name: str, given: Any) -> object:
        """Give a value that may have units as plain numbers, in those of the data."""

    @abstractmethod
    def values_like(self, name: str, other: "Record") -> Values:
        """Give the values of another record in the units of this one."""

    @abstractmethod
    def daily(self, given: Any) -> Daily | None:
        """Line a climatology up with the cells. Give None for anything else."""

    @abstractmethod
    def counterpart(self, name: str, other: Any) -> "Record":
        """Take another record of the same kind, and put its cells in the order of this one's."""

    @abstractmethod
    def companion(self, name: str, other: Any) -> "Record":
        """Take a record with a time axis of its own, and pair its series with this one's by label.

        It is one series, or has all the axes of this one, with length 1 where it does not vary.
        """

    @abstractmethod
    def cell_axes(self) -> Mapping[Hashable, CellAxis]:
        """Give the dimensions or levels along which the cells lie, by name."""

    @abstractmethod
    def region_given(self, given: Any) -> object:
        """Look up a coordinate that a region names, and spell out other names for the axes."""

    @abstractmethod
    def as_codes(self, labels: Any) -> object:
        """Put numbers in the place of a map's labels, and NaN where one is missing."""

    @abstractmethod
    def with_rows(self, index: pd.Index) -> "Record":
        """Give a record of the same cells at other times, to line arguments up with."""

    @property
    def pool(self) -> tuple[int, ...]:
        shape = self.values.shape[1 : 1 + self.member_axes]
        if 0 in shape:
            raise ValueError("there are no series to pool; pass at least one")
        return shape

    def axis_names(self) -> list[Hashable]:
        return list(range(self.values.ndim))

    def has_labels(self, name: str) -> bool:
        """Say whether the data has labels of its own along time, by that name."""
        return False

    def row_labels(self, by: Any) -> pd.Index | pd.Grouper:
        """Give the group of each row, from the labels that the user passed. Bins of time stay."""
        if isinstance(by, pd.Grouper):
            named = by.level if by.key is None else by.key  # type: ignore[attr-defined]
            if isinstance(named, str) and named != getattr(self.index, "name", None):
                raise ValueError(
                    f"by is a Grouper for {named!r}, and the times are along {self.name}; "
                    "give it freq alone"
                )
            return by
        if not pd.api.types.is_list_like(by):
            raise ValueError(
                f"by={by!r} is unknown; use 'season', 'month', 'year', 'hour', a pd.Grouper, or "
                "one label for each time step"
            )
        labels = self.along_time("by", by)
        return pd.Index(np.asarray(labels), name=_title(by)) if is_lazy(labels) else labels

    def period(self, base: Any) -> object:
        """Turn a mask into booleans in the order of the rows, and leave a period as it is."""
        is_pair = isinstance(base, tuple | list) and len(base) == 2
        if is_pair or not pd.api.types.is_list_like(base):
            return base
        marks = pd.Index(np.asarray(self.along_time("base", base)))
        if pd.api.types.infer_dtype(marks.dropna()) != "boolean":
            raise ValueError(
                f"base holds values such as {marks[:1].tolist()}, and is not a period; use "
                "slice('1991', '2020'), or a boolean for each step"
            )
        return marks.isin([True])

    def in_data_units(self, name: str, given: Any) -> object:
        """Convert a value, or each of a list, to plain numbers in the units of the data."""
        if given is None or is_number(given):
            return given
        if isinstance(given, list):
            return [self.in_data_units(name, item) for item in given]
        plain: Any = self.converted(name, given)
        return plain if np.ndim(plain) else float(plain)

    def rounded(self, threshold: Values) -> Values:
        """Round to the data's precision, so that 0.1 in float32 does not exceed 0.1."""
        return rounded_to(self.values.dtype, threshold)

    def line_up(self, name: str, given: Any) -> Values:
        """Give a number or a labelled argument as floats that broadcast against the values."""
        if not is_number(given):
            given = self.converted(name, given) if name in IN_DATA_UNITS else magnitude(given)[0]
            given = unmasked(given)
        if getattr(given, "ndim", None) == 0 and not is_lazy(given):
            given = np.asarray(given).item()
        if is_number(given):
            return np.full((1,) * self.values.ndim, given, np.float64)
        array = unmasked(magnitude(self.broadcast(name, given))[0])
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} has dtype {array.dtype}, which is not numeric; use numbers")
        return without_empty_chunks(array).astype(np.float64)


def _title(labels: Any) -> Hashable:
    return labels.name if hasattr(labels, "dims") else None


def magnitude(values: Any) -> tuple[Any, object]:
    """Split a pint quantity into its numbers and its units. Anything else has none."""
    is_quantity = hasattr(type(values), "magnitude")
    return (values.magnitude, values.units) if is_quantity else (values, None)


def unmasked(values: Any) -> Values:
    """Put NaN where an array has a mask."""
    if np.ma.isMaskedArray(values):
        return np.ma.filled(values.astype(np.result_type(values.dtype, np.float32)), np.nan)
    if is_lazy(values) and np.ma.isMaskedArray(meta := getattr(values, "_meta", None)):
        return values.map_blocks(unmasked, meta=unmasked(meta))
    return values


def rounded_to(dtype: np.dtype, threshold: Values) -> Values:
    if dtype.kind != "f" or dtype.itemsize >= 8:
        return threshold
    most = float(np.finfo(dtype).max)
    narrow = threshold.clip(-most, most).astype(dtype.newbyteorder("=")).astype(np.float64)
    return np.where(abs(threshold) < most, narrow, threshold)


def is_number(value: object) -> bool:
    return isinstance(value, float | int | Real) and not isinstance(value, bool | np.timedelta64)
