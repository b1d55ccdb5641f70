"""The base class of the methods, which runs their jobs in a container, and their types."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, Literal, TypeAlias, TypeVar, cast

import pandas as pd
import xarray as xr
from dask.typing import DaskCollection

from ..array_types import Array
from ..containers.choices import with_choices
from ..containers.container import Container
from ..containers.metadata import call_attrs
from ..containers.provenance import with_provenance
from ..containers.scores import ScoreCheck
from ..jobs.job import AlignedJob, TableJob
from ..timeaxis.durations import Duration
from .intake import with_intake

Steps = int | Duration
Tau = float | Literal["optimal"]
Numbers = float | Sequence[float]
TailName = Literal["upper", "lower"]
Pool = Hashable | Sequence[Hashable]
Gaps = Literal["split", "join", "raise"]

Labelled: TypeAlias = pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | xr.DataTree
Data: TypeAlias = Labelled | Array | DaskCollection | Sequence[float]
PerCell: TypeAlias = float | Data  # one number for all cells, or numbers lined up with the data
Threshold: TypeAlias = PerCell | Mapping[str, Array]  # the last is a NumPy climatology
AlongTime: TypeAlias = Data | pd.Index | Sequence[Hashable]
By: TypeAlias = str | AlongTime | pd.Grouper
Covariate: TypeAlias = str | AlongTime
Base: TypeAlias = slice | AlongTime

Table = TypeVar("Table")  # of fields
Number = TypeVar("Number")  # one for each cell
Aligned = TypeVar("Aligned")  # with the input
Events = TypeVar("Events")  # a row for each


class Methods(Generic[Table, Number, Aligned]):
    _container: ClassVar[type[Container]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, method in list(vars(cls).items()):
            if inspect.isfunction(method) and not name.startswith("_"):
                setattr(cls, name, with_intake(method))

    def __init__(self, data: Any) -> None:
        # pandas and xarray cache accessors, and disguise errors raised here.
        self._data = data

    def _call(self, method: Callable[..., object], /, *args: Any, **kwargs: Any) -> object:
        """Every public method is called through this, so that a tree can pass it to its nodes."""
        return method(self, *args, **kwargs)

    def _longest_axis(self) -> int:
        return self._container(self._data).longest_axis

    def _table(self, job: TableJob) -> Table:
        scores = ScoreCheck(self._data, job.scope.sign)
        other = scores if job.partner is None else ScoreCheck(job.partner, job.scope.sign)
        result = self._container(self._data).estimate(job, lambda: scores() and other())
        scores.record_on(result)
        return with_provenance(cast(Table, result), self._data)

    def _number(self, job: TableJob) -> Number:
        scores = ScoreCheck(self._data, job.scope.sign)
        result = self._container(self._data).estimate(replace(job, bare=True), scores)
        return with_provenance(cast(Number, result), self._data)

    def _aligned(self, job: AlignedJob) -> Aligned:
        result = cast(Aligned, self._container(self._data).align(job))
        return with_choices(result, call_attrs(job))
