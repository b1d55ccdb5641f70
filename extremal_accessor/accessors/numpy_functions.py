"""The methods as functions of NumPy arrays, with `axis` in place of `dim`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..engine.lazy import is_lazy
from .analysis_methods import AnalysisMethods
from .docstrings import AXIS, describe
from .estimator_methods import EstimatorMethods
from .record import Record, report, unknown_by
from .request import Request


class Fields(dict[str, Any]):
    """A result's arrays by name, also as attributes. `status` holds the codes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no field {name!r}, only {list(self)}") from None


class _ArrayRecord(Record):
    def __init__(self, x: Any, axis: int) -> None:
        x = x if is_lazy(x) or np.ma.isMaskedArray(x) else np.asarray(x)
        if not isinstance(axis, int | np.integer) or not -x.ndim <= axis < x.ndim:
            raise ValueError(
                f"axis={axis!r} is not an axis of an array of shape {x.shape}; "
                f"use 0 <= axis < {x.ndim}"
            )
        self.axis, self.shape = axis, x.shape
        super().__init__(np.moveaxis(x, axis, 0), None, f"axis {axis}")

    def broadcast(self, name: str, labelled: Any) -> Any:
        array, cells = np.asanyarray(labelled), self.values.shape[1:]
        if np.ma.isMaskedArray(array):
            array = np.ma.filled(array.astype(float), np.nan)
        if array.ndim == self.values.ndim:
            array = np.moveaxis(array, self.axis, 0)
        else:
            array = array.reshape((1,) * (self.values.ndim - array.ndim) + array.shape)
        sizes = zip(array.shape, self.values.shape, strict=False)
        if array.ndim > self.values.ndim or any(own not in (1, size) for own, size in sizes):
            raise ValueError(
                f"{name} has shape {np.shape(labelled)}; use one that broadcasts to the cells, "
                f"{cells}, or to the data, {self.shape}"
            )
        return array

    def row_labels(self, by: Any) -> pd.Index:
        if not pd.api.types.is_list_like(by):
            raise unknown_by(by)
        return pd.Index(by)


class _ArrayMethods(EstimatorMethods, AnalysisMethods):
    def _estimate(self, request: Request) -> Any:
        outcome = _ArrayRecord(self._data, request.dim).estimate(request)
        report(request, [outcome])
        fields = Fields({name: field[()] for name, field in outcome.fields.items()})
        return fields[request.only] if request.only else fields

    def _align(self, request: Request) -> Any:
        return np.moveaxis(_ArrayRecord(self._data, request.dim).align(request), 0, request.dim)


def _as_function(method: Callable[..., Any], sample_arguments: str) -> Callable[..., Any]:
    def function(x: ArrayLike, *args: Any, axis: int = 0, **kwargs: Any) -> Any:
        return method(_ArrayMethods(x), *args, dim=axis, **kwargs)

    own = inspect.signature(function).parameters
    shared = list(inspect.signature(method).parameters.values())[1:-1]
    function.__signature__ = inspect.Signature([own["x"], *shared, own["axis"]])  # type: ignore[attr-defined]
    name = function.__name__ = function.__qualname__ = method.__name__
    function.__module__ = "extremal_accessor"

    head = (method.__doc__ or "").split("\n\nReturns\n")[0].replace(describe("dim"), AXIS)
    head = head.replace("----------\n", "----------\nx : array_like\n    The data.\n", 1)
    field = "" if name.endswith("_theta") else ".status"
    example = f"extremal_accessor.{name}(x, {sample_arguments}){field}.shape"
    function.__doc__ = f"""{head}

Returns
-------
ndarray or dict of ndarray
    What the method ``.extremal.{name}`` gives, with fields as keys and as attributes, and
    `status` as its code. Groups come first, then each swept argument, then the cells.

Examples
--------
>>> x = np.column_stack([ts, ts[::-1]])
>>> {example}
(2,)
"""
    return function


sliding_theta = _as_function(EstimatorMethods.sliding_theta, "r=50")
sliding = _as_function(EstimatorMethods.sliding, "r=50")
disjoint_theta = _as_function(EstimatorMethods.disjoint_theta, "r=50")
disjoint = _as_function(EstimatorMethods.disjoint, "r=50")
two_scale = _as_function(EstimatorMethods.two_scale, "r=50")
auto = _as_function(EstimatorMethods.auto, "axis=0")
blocks = _as_function(EstimatorMethods.blocks, "20, quantile=0.99")
runs = _as_function(EstimatorMethods.runs, "quantile=0.98")
intervals = _as_function(EstimatorMethods.intervals, "quantile=0.98")
iwls = _as_function(EstimatorMethods.iwls, "quantile=0.98")
kgaps = _as_function(EstimatorMethods.kgaps, "quantile=0.98")
dgaps = _as_function(EstimatorMethods.dgaps, "quantile=0.98")
northrop = _as_function(EstimatorMethods.northrop, "r=50")
berghaus_bucher = _as_function(EstimatorMethods.berghaus_bucher, "r=50")
return_level = _as_function(AnalysisMethods.return_level, "10, steps_per_year=365")
