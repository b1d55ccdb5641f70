"""Telling dask when to read an array's chunks, so that they do not pile up in memory.

dask reads a chunk whenever a thread is free, even if what will use it has to wait. Its own remedy,
`graph_manipulation.bind`, loses the dependencies of slices and concatenations, and nearly every
opened archive has those. So the tasks that make the chunks are copied, with one more dependency.

This only saves memory. The original graph stays whole beneath the copy, and is used as it is
wherever copying could do harm.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from dask.base import tokenize
from dask.core import flatten, get_dependencies, istask, subs, toposort
from dask.graph_manipulation import checkpoint
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, GraphNode, List, Task, TaskRef
from dask.utils import ensure_dict, key_split

from .chunks import Lazy

Key = Any
Column = tuple[int, ...]  # the place of a block among the cells
_token = lru_cache(maxsize=1024)(tokenize)  # the chunks of an array share their name


def read_again(values: Lazy, after: Lazy) -> Lazy:
    """Give the same array, of which no chunk is read before all of `after` is known."""
    gate = checkpoint(after)
    return Reading(values).copy(range(values.numblocks[0]), lambda column: gate.key, gate)


class Reading:
    """An array that can be read anew, span by span. Its first `lead` axes are no cells."""

    def __init__(self, values: Lazy, lead: int = 1) -> None:
        self.values, self._lead = values, lead
        self._outputs = set(flatten(values.__dask_keys__()))
        self._graph = ensure_dict(values.dask.cull(self._outputs), copy=True)
        self._needs = {
            key: get_dependencies(self._graph, key) & self._graph.keys() - {key}
            for key in self._graph
        }
        self._serves = self._blocks_served()
        #: Whether the chunks can be made to wait. If not, their users had better not either.
        self.waits = not (
            any(_is_the_schedulers(self._graph[key]) for key in self._serves)
            or any(_is_placed(layer) for layer in values.dask.layers.values())
        )

    def after(self, known: Lazy | None, blocks: range) -> Lazy:
        """Give an array in which those blocks along time wait for `known[0, *column]`."""
        if known is None:
            return self.values
        return self.copy(blocks, lambda column: (known.name, 0, *column), known)

    def copy(self, blocks: range, gate: Callable[[Column], Key], after: Any) -> Lazy:
        """Copy the tasks that serve those blocks alone, and make the first of them wait."""
        own = self._serving(blocks)
        if not (own and self.waits):
            return self.values
        token = tokenize(self.values.name, after.__dask_keys__(), blocks)
        outputs = {key for key in self._outputs if key[1] in blocks}
        names = {key: _renamed(key, token) for key in own | outputs}
        layer: dict[Key, object] = {names[key]: (_first, key) for key in outputs - own}
        for key in own:
            task, name = self._graph[key], names[key]
            if renamed := {old: names[old] for old in self._needs[key] & own}:
                layer[name] = _with_names(task, name, renamed)
            else:
                layer[name] = _waiting(task, name, {gate(x) for x in self._serves[key][2]})
        name = _renamed(self.values.name, token)
        graph = HighLevelGraph.from_collections(name, layer, dependencies=[after, self.values])
        # The copy may use any of the original's tasks, so none of its layers may be fused away.
        graph = HighLevelGraph(
            graph.layers,
            {**graph.dependencies, name: graph.dependencies[name] | self.values.dask.layers.keys()},
        )
        rebuild, arguments = self.values.__dask_postpersist__()
        return rebuild(graph, *arguments, rename={self.values.name: name})

    def _serving(self, blocks: range) -> set[Key]:
        return {
            k for k, (first, last, _) in self._serves.items() if first in blocks and last in blocks
        }

    def _blocks_served(self) -> dict[Key, tuple[int, int, frozenset[Column]]]:
        """Give each task's first and last block along time, and its columns.

        Data is left out, and so is what all time shares, such as a mask or an earlier fit.
        """
        everything = 0, self.values.numblocks[0] - 1
        serves = {k: (k[1], k[1], frozenset([k[1 + self._lead :]])) for k in self._outputs}
        for key in reversed(toposort(self._graph, dependencies=self._needs)):
            if (own := serves.get(key)) is None:
                continue
            if own[:2] == everything or not (self._needs[key] or _is_work(self._graph[key])):
                del serves[key]
                continue
            for needed in self._needs[key]:
                first, last, columns = serves.get(needed, own)
                if (first, last) != everything:
                    columns = columns if own[2] <= columns else columns | own[2]
                serves[needed] = min(first, own[0]), max(last, own[1]), columns
        return serves


def _is_work(task: object) -> bool:
    return istask(task) and not isinstance(task, DataNode)


def _is_the_schedulers(task: Any) -> bool:
    """Recognise a step of a peer-to-peer shuffle, which the scheduler knows by its name."""
    function = task[0] if type(task) is tuple else getattr(task, "func", None)
    if str(getattr(function, "__module__", "")).startswith("distributed."):
        return True
    needs: Iterable[Key] = task.dependencies if isinstance(task, GraphNode) else ()
    return any(isinstance(key, str) and key.startswith("shuffle-barrier") for key in needs)


def _is_placed(layer: Any) -> bool:
    """Say whether the user has tied a layer to some workers, which a copy would not be."""
    return not {"workers", "resources"}.isdisjoint(layer.annotations or ())


def _renamed(key: Key, token: str) -> Key:
    name, *index = key if isinstance(key, tuple) else (key,)
    name = f"{key_split(name)}-{_token(name, token)}"
    return (name, *index) if index else name


def _with_names(task: Any, name: Hashable, names: Mapping[Hashable, Hashable]) -> object:
    if isinstance(task, GraphNode):
        return task.substitute(names, key=name)
    for old, new in names.items():
        task = subs(task, old, new)
    return task


def _waiting(task: object, name: Hashable, gates: set[Key]) -> object:
    ordered = sorted(gates)
    if isinstance(task, GraphNode):
        return Task(name, _first, task, List(*map(TaskRef, ordered)))
    return _first, task, ordered


def _first(value: object, gates: object = None) -> object:
    return value
