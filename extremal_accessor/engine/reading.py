"""Telling dask when to read an array's chunks, so that they do not pile up in memory.

dask reads a chunk whenever a thread is free, even if what will use it has to wait. Its own remedy,
`graph_manipulation.bind`, loses the dependencies of slices and concatenations, and nearly every
opened archive has those. So the tasks that make the chunks are copied, with one more dependency.

This only saves memory. The original tasks stay beneath the copy, and are used as they are wherever
copying could do harm.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
from dask.base import tokenize
from dask.core import flatten, get_dependencies, istask, subs
from dask.graph_manipulation import checkpoint
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer
from dask.task_spec import DataNode, GraphNode, Task, TaskRef
from dask.utils import ensure_dict

from .graph import Graph, Key, Lazy, columns_of

# dask culls a graph in time that grows as its layers times its chunks. An archive has layers for
# each file, and is then quicker to take whole.
MANY_LAYERS = 100
MANY_BLOCKS = 256  # keep a cluster busy even if each is made by one task


def read_again(values: Lazy, after: Lazy) -> Lazy:
    """Give the same array, of which no chunk is read before all of `after` is known."""
    known, graph = checkpoint(after), Graph("again", values, after)
    graph.use(known.key, known.dask)
    for column in columns_of(values.chunks[1:]):
        graph.add("ready", column, nothing, TaskRef(known.key))
    source = Reading(values).into(graph, ["ready"] * values.numblocks[0])
    for index in np.ndindex(values.numblocks):
        graph.add("again", index, _first, source(*index))
    return graph.array("again", values.chunks, values.dtype)


def nothing(*known: object) -> None:
    """Mark that something is known, in a result that workers pass on at no cost."""


@dataclass(slots=True)
class _Served:
    """The blocks that a task helps to make: the first and last along time, and the other axes."""

    first: int
    last: int
    places: set[tuple[int, ...]]


class Reading:
    """An array that can be read anew, span by span. Its first `lead` axes are no cells."""

    def __init__(self, values: Lazy, lead: int = 1) -> None:
        self._values, self._lead = values, lead
        self._outputs = list(flatten(values.__dask_keys__()))
        layers = values.dask
        culled = layers if len(layers.layers) > MANY_LAYERS else layers.cull(self._outputs)
        self._tasks = ensure_dict(culled, copy=True)
        self._needs, users = self._dependencies()
        self._served = self._blocks_served(users)
        #: Whether the chunks can be made to wait. If not, their users had better not either.
        self.waits = not (
            any(_is_the_schedulers(self._tasks[key]) for key in self._needs)
            or any(_is_placed(layer) for layer in layers.layers.values())
        )
        # A copy may use any of the original tasks. In one layer, none of them can be fused away.
        self._layer = f"extremal-source-{tokenize(values)}"
        needed = {key: self._tasks[key] for key in self._needs}
        self._annotations = _inherited(layers.layers.values())
        source = MaterializedLayer(needed, dask.get_annotations() | self._annotations)
        self._source = HighLevelGraph({self._layer: source}, {self._layer: set()})
        if len(self._outputs) >= MANY_BLOCKS:
            self._fuse()

    def into(self, graph: Graph, gates: Sequence[str | None]) -> Callable[..., TaskRef]:
        """Let a graph read the array. Give the task for the index of a block.

        `gates` has, for each block along time, the name of the tasks in that graph which it waits
        for, one in each column. Blocks with None, which come first, wait for nothing.
        """
        values = self._values
        if not self.waits:
            return lambda *index: graph.block(values, *index)
        graph.use(self._layer, self._source)
        graph.annotate(self._annotations)
        tokens = {gate: tokenize(graph.token, values, gate) for gate in set(gates)}
        gate_of = {
            key: gate for key, served in self._served.items() if (gate := gates[served.first])
        }
        names = {key: _renamed(key, tokens[gate]) for key, gate in gate_of.items()}
        for key, gate in gate_of.items():
            task, name = self._tasks[key], names[key]
            copied = {old: names[old] for old in self._needs[key] if old in names}
            if copied:
                task = _with_names(task, name, copied)
            if not any(gate_of[old] == gate for old in copied):
                columns = sorted({place[self._lead - 1 :] for place in self._served[key].places})
                task = _waiting(task, name, [graph.key(gate, column) for column in columns])
            graph.tasks[name] = task
        return lambda *index: TaskRef(names.get(key := (values.name, *index), key))

    def _dependencies(self) -> tuple[dict[Key, list[Key]], dict[Key, int]]:
        """Give what each of the array's tasks needs, and the number of tasks that need each."""
        tasks, needs = self._tasks, {}
        users, stack = dict.fromkeys(self._outputs, 0), self._outputs.copy()
        while stack:
            task = tasks[key := stack.pop()]
            keys = (
                task.dependencies if isinstance(task, GraphNode) else get_dependencies(tasks, key)
            )
            needs[key] = [other for other in keys if other != key and other in tasks]
            for other in needs[key]:
                if other not in users:
                    stack.append(other)
                users[other] = users.get(other, 0) + 1
        return needs, users

    def _blocks_served(self, users: dict[Key, int]) -> dict[Key, _Served]:
        """Go from the blocks down to what they need, to each task after all of its users.

        Data is left out, and so is what all time shares, such as a mask or an earlier fit.
        """
        everything = 0, self._values.numblocks[0] - 1
        served = {k: _Served(k[1], k[1], {k[2:]}) for k in self._outputs}
        stack = [key for key in self._outputs if not users[key]]
        while stack:
            blocks, needs = served.get(key := stack.pop()), self._needs[key]
            if blocks and (
                (blocks.first, blocks.last) == everything
                or not (needs or _is_work(self._tasks[key]))
            ):
                blocks = None
                del served[key]
            for needed in needs:
                users[needed] -= 1
                if not users[needed]:
                    stack.append(needed)
                if blocks and (other := served.get(needed)):
                    other.first, other.last = (
                        min(other.first, blocks.first),
                        max(other.last, blocks.last),
                    )
                    other.places |= blocks.places
                elif blocks:
                    served[needed] = _Served(blocks.first, blocks.last, blocks.places.copy())
        return served

    def _fuse(self) -> None:
        """Make one task of all those that serve a single block, so that there is less to copy."""
        by_block = defaultdict(list)
        for key, served in self._served.items():
            if served.first == served.last and len(served.places) == 1:
                by_block[self._values.name, served.first, *min(served.places)].append(key)
        for block, keys in by_block.items():
            tasks = [self._tasks[key] for key in keys]
            if len(keys) > 1 and block in keys and keys == [getattr(x, "key", 0) for x in tasks]:
                self._tasks[block] = Task.fuse(*tasks, key=block)
                self._needs[block] = list({x for k in keys for x in self._needs[k]} - {*keys})
                for key in {*keys} - {block}:
                    del self._served[key]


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
    """Say whether the user has said where a layer must run, which a copy would not know."""
    return not {"workers", "resources", "executor"}.isdisjoint(layer.annotations or ())


def _inherited(layers: Iterable[Any]) -> dict[str, float]:
    """Give the annotations that copies keep: the most retries, and the highest priority."""
    found = defaultdict[str, list[float]](list)
    for layer in layers:
        for name in {"retries", "priority"}.intersection(layer.annotations or ()):
            value = layer.annotations[name]
            found[name] += map(value, layer) if callable(value) else [value]
    return {name: max(values) for name, values in found.items() if values}


def _renamed(key: Key, token: str) -> Key:
    return (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"


def _with_names(task: Any, name: Hashable, names: Mapping[Hashable, Hashable]) -> object:
    if isinstance(task, GraphNode):
        return task.substitute(names, key=name)
    for old, new in names.items():
        task = subs(task, old, new)
    return task


def _waiting(task: object, name: Hashable, gates: list[Key]) -> object:
    if isinstance(task, GraphNode):
        return Task(name, _first, task, *map(TaskRef, gates))
    return _first, task, *gates


def _first(value: object, *gates: object) -> object:
    return value
