"""xarray DataTrees, whose nodes are each taken as a Dataset."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import xarray as xr

from ..estimators.status import Status
from ..notes import held_back, warn
from ..timeaxis.stamps import is_time_valued
from . import cf
from .tables import stacked


def over_nodes(
    tree: xr.DataTree, method: Callable[..., Any], arguments: Mapping[str, Any]
) -> object:
    """Call a method of Datasets on each node, and give a tree of the same shape, or one table."""
    nodes = {node.relative_to(tree): node for node in tree.subtree}
    results = {}
    for path, node in nodes.items():
        data = node.to_dataset(inherit=True)
        if _has_time(data, arguments["dim"]):
            with _naming(node.path):
                node_arguments = {name: _for_node(name, x, path) for name, x in arguments.items()}
                results[path] = method(data, **node_arguments)
    if not results:
        raise ValueError(
            f"no node of the tree has data along {arguments['dim'] or 'time'!r}; name the "
            "time dimension with dim="
        )
    if not any(isinstance(result, xr.Dataset) for result in results.values()):
        names = {path: "/" if path == "." else f"/{path}" for path in results}
        return stacked({names[path]: table for path, table in results.items()}, "node")
    _align_families(results, nodes)
    return xr.DataTree.from_dict({path: results.get(path) for path in nodes}, name=tree.name)


def _has_time(data: xr.Dataset, dim: Hashable | None) -> bool:
    dims = {name for x in data.drop_vars(cf.companions(data)).values() for name in x.dims}
    if dim is not None:
        return dim in dims
    return "time" in dims or any(is_time_valued(data.get_index(name)) for name in dims)


def _for_node(name: str, value: object, path: str) -> object:
    """Take the same node of an argument that is a tree. A tree of one node serves for all."""
    if not isinstance(value, xr.DataTree):
        return value
    held = {node.relative_to(value): node for node in value.subtree if node.data_vars}
    path = "." if value.is_leaf else path
    if path not in held:
        raise ValueError(f"{name} has no data at this node, only at {list(held)}; add it")
    return held[path].to_dataset(inherit=True)


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    """Put the node in front of errors and warnings."""
    try:
        with held_back() as held:
            yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in the node {path!r}: {error}") from error
    for message, category in held:
        warn(f"In the node {path!r}: {message}", category)


def _align_families(results: dict[str, xr.Dataset], nodes: Mapping[str, xr.DataTree]) -> None:
    """A node must share its labels with those below it, so give them all variables and groups."""
    for path, node in nodes.items():
        if path not in results or node.is_leaf:
            continue
        below = {each.path for each in node.subtree}
        family = {key: x for key, x in results.items() if nodes[key].path in below}
        added = {*results[path].dims} - {*node.dims}
        others = {dim for x in family.values() for dim in x.dims} - added
        empty: dict[Hashable, int] = {
            name: Status.NO_DATA.value if name == "status" else 0
            for result in family.values()
            for name, x in result.items()
            if x.dtype.kind != "f"
        }
        aligned = xr.align(*family.values(), join="outer", exclude=others, fill_value=empty)
        results.update(zip(family, aligned, strict=True))
