"""The methods as functions of NumPy arrays, with `axis` in place of `dim`, and dates as `time`."""

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from numpy.typing import ArrayLike

from ..array_types import Array
from ..containers.arrays import Arrays, Dated, Fields
from ..containers.lost_labels import warn_of_lost_labels
from ..methods.base import Aligned, Table
from ..methods.docstrings import describe
from .extremal import Extremal

P = ParamSpec("P")
Result = TypeVar("Result", covariant=True)


class ArrayFunction(Protocol[P, Result]):
    """The type of a method whose data comes first. Python cannot type more keywords."""

    @overload
    def __call__(self, x: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> Result: ...
    @overload
    def __call__(self, x: ArrayLike, *args: Any, axis: int, **kwargs: Any) -> Result: ...
    @overload
    def __call__(self, x: ArrayLike, *args: Any, time: Any, **kwargs: Any) -> Result: ...


class ArrayMethods(Extremal[Fields, Array, Array, Any]):
    _container = Arrays


def as_function(
    method: Callable[Concatenate[ArrayMethods, P], Result],
    sample_arguments: str = "",
    along_time: bool = False,
    shown: str = "",
) -> ArrayFunction[P, Result]:
    def function(
        x: ArrayLike, *args: Any, time: Any = None, axis: int = 0, **kwargs: Any
    ) -> Result:
        if time is None:
            warn_of_lost_labels(x, axis, method.__name__)
        return method(ArrayMethods(Dated(x, time)), *args, dim=axis, **kwargs)  # type: ignore[arg-type]

    added = inspect.signature(function).parameters
    shared = list(inspect.signature(method).parameters.values())[1:-1]
    function.__signature__ = inspect.Signature([added["x"], *shared, added["time"], added["axis"]])  # type: ignore[attr-defined]
    name = function.__name__ = function.__qualname__ = method.__name__
    function.__module__ = "extremal_accessor"

    head = (
        (method.__doc__ or "")
        .split("\n\nReturns\n")[0]
        .replace(describe("dim"), f"{describe('time')}\n{describe('axis')}")
    )
    head = head.replace("----------\n", f"----------\n{describe('x')}\n", 1)
    returns = inspect.signature(method).return_annotation
    shape = shown or {Table: ".status.shape", Aligned: ".shape[1:]"}.get(returns, ".shape")
    example = f"extremal_accessor.{name}(x, {sample_arguments}){shape}"
    function.__doc__ = f"""{head}

Returns
-------
ndarray or dict of ndarray
    What the method ``.extremal.{name}`` gives, with fields as keys and as attributes, and
    `status` as its code. Groups come first, then each swept argument, then the cells.
    Data from pandas or xarray is read as a plain array. To use its labels, call the method.

Examples
--------
>>> x = np.column_stack([ts, ts[::-1]]){"[:500]" * along_time}
>>> {example}
({500 if along_time else 2},)
"""
    return cast(ArrayFunction[P, Result], function)


sliding_theta = as_function(ArrayMethods.sliding_theta, "r=50")
sliding = as_function(ArrayMethods.sliding, "r=50")
disjoint_theta = as_function(ArrayMethods.disjoint_theta, "r=50")
disjoint = as_function(ArrayMethods.disjoint, "r=50")
two_scale = as_function(ArrayMethods.two_scale, "r=50")
auto = as_function(ArrayMethods.auto, "axis=0")
blocks = as_function(ArrayMethods.blocks, "20, quantile=0.99")
runs = as_function(ArrayMethods.runs, "quantile=0.98")
intervals = as_function(ArrayMethods.intervals, "quantile=0.98")
iwls = as_function(ArrayMethods.iwls, "quantile=0.98")
kgaps = as_function(ArrayMethods.kgaps, "quantile=0.98")
dgaps = as_function(ArrayMethods.dgaps, "quantile=0.98")
northrop = as_function(ArrayMethods.northrop, "r=50")
berghaus_bucher = as_function(ArrayMethods.berghaus_bucher, "r=50")
return_level = as_function(ArrayMethods.return_level, "10, steps_per_year=365")
standardize = as_function(ArrayMethods.standardize, "time=ts.index")
moving_threshold = as_function(ArrayMethods.moving_threshold, "0.9, time=ts.index")
return_period = as_function(ArrayMethods.return_period, "3000, steps_per_year=365")
attribution = as_function(
    ArrayMethods.attribution, "3000, covariate='year', reference=1990, time=ts.index"
)
climatology = as_function(ArrayMethods.climatology, "time=ts.index", shown=".normal[0].shape")
cluster_stats = as_function(ArrayMethods.cluster_stats, "quantile=0.98")
change = as_function(ArrayMethods.change, "x[::-1]")
coincidence = as_function(ArrayMethods.coincidence, "lag=1, quantile=0.98")
trend = as_function(ArrayMethods.trend, "time=ts.index")
local_persistence = as_function(ArrayMethods.local_persistence, "0.98", along_time=True)
co_recurrence = as_function(ArrayMethods.co_recurrence, "x**2", along_time=True)
compare = as_function(ArrayMethods.compare, "n_boot=0", shown=".theta[0].shape")
extremogram = as_function(ArrayMethods.extremogram, "1, quantile=0.98")
cluster_sizes = as_function(ArrayMethods.cluster_sizes, "quantile=0.98", shown="[0].shape")
cluster_table = as_function(
    ArrayMethods.cluster_table, "quantile=0.98", shown=".axis_1.unique().shape"
)
exceedances = as_function(ArrayMethods.exceedances, "quantile=0.98")
clusters = as_function(ArrayMethods.clusters, "quantile=0.98")
decluster = as_function(ArrayMethods.decluster, "quantile=0.98")
rolling_theta = as_function(ArrayMethods.rolling_theta, "2000, 50, step=1000")
