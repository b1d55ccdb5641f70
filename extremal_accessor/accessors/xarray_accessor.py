"""``.extremal`` on DataArrays, Datasets and DataTrees."""

import inspect
from collections.abc import Callable
from typing import Any, NoReturn

import xarray as xr

from ..containers.cubes import DataArrays, Datasets
from ..containers.trees import over_nodes
from .extremal import Extremal


class DataArrayExtremal(Extremal[xr.Dataset, xr.DataArray, xr.DataArray, Any]):
    """The ``.extremal`` accessor of a DataArray, which works on each cell along time."""

    _container = DataArrays


class DatasetExtremal(Extremal[xr.Dataset, xr.Dataset, xr.Dataset, Any]):
    """The ``.extremal`` accessor of a Dataset, which works on each variable that has time."""

    _container = Datasets


class DataTreeExtremal(Extremal[xr.DataTree, xr.DataTree, xr.DataTree, Any]):
    """The ``.extremal`` accessor of a DataTree, which works on each node that has time.

    The result is a tree of the same shape, whose other nodes are empty. An argument that is
    itself a tree is matched by path, and any other goes to every node.

    Examples
    --------
    >>> import xarray as xr
    >>> runs = {"past": cube[:5000], "future": cube[5000:]}
    >>> tree = xr.DataTree.from_dict({k: x.to_dataset(name="tas") for k, x in runs.items()})
    >>> tree.extremal.sliding_theta(50)["future"].tas.dims == cube.dims[1:]
    True
    """

    @property
    def plot(self) -> NoReturn:
        """A plot shows one node."""
        raise TypeError("a plot shows one node; select it, as in tree[path].to_dataset().extremal")

    def _call(self, method: Callable[..., object], /, *args: Any, **kwargs: Any) -> object:
        call = inspect.signature(method).bind(self, *args, **kwargs)
        call.apply_defaults()
        return over_nodes(
            self._data,
            lambda data, **arguments: method(DatasetExtremal(data), **arguments),
            dict(list(call.arguments.items())[1:]),
        )

    def _longest_axis(self) -> int:
        return max(Datasets(node).longest_axis for node in self._data.subtree)


xr.register_dataarray_accessor("extremal")(DataArrayExtremal)
xr.register_dataset_accessor("extremal")(DatasetExtremal)
xr.register_datatree_accessor("extremal")(DataTreeExtremal)
