"""Building a lazy array from tasks, in one layer of dask's graph.

dask handles each layer at a cost that grows with the whole graph. So a piece of work is one layer,
however many steps it has, and the cost of building it grows only with its tasks.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer
from dask.task_spec import DataNode, List, Task, TaskRef
from numpy.typing import DTypeLike

Lazy: TypeAlias = da.Array  # in annotations only
Chunks = tuple[tuple[int, ...], ...]
Column = tuple[int, ...]  # the place of a block among the cells
Key = Any


class Graph:
    """Tasks that use each other, and the blocks of lazy arrays.

    Their names follow from the `settings`, which must hold all that the tasks depend on.
    """

    def __init__(self, *settings: object) -> None:
        self.token = tokenize(*settings)
        self.tasks: dict[Key, object] = {}
        self.annotations: dict[str, float] = {}  # for the scheduler, on all of the tasks
        self._used: dict[str, HighLevelGraph] = {}

    def use(self, layer: str, graph: HighLevelGraph) -> None:
        """Let the tasks refer to those in a layer of another graph."""
        self._used[layer] = graph

    def annotate(self, annotations: Mapping[str, float]) -> None:
        """Keep the largest of each, as dask does when it fuses layers."""
        for name, value in annotations.items():
            self.annotations[name] = max(value, self.annotations.get(name, value))

    def block(self, array: Lazy, *index: int) -> TaskRef:
        self.use(array.name, array.dask)
        return TaskRef((array.name, *index))

    def key(self, name: str, index: Sequence[int] = ()) -> Key:
        return f"extremal-{name}-{self.token}", *index

    def add(
        self, name: str, index: Sequence[int], function: Callable[..., object], *arguments: object
    ) -> TaskRef:
        """Add a task. It is given the results of the arguments that are tasks, or lists of them."""
        key = self.key(name, index)
        self.tasks[key] = Task(key, function, *map(_argument, arguments))
        return TaskRef(key)

    def shared(self, name: str, value: object) -> TaskRef:
        """Put something in the graph once, for all the tasks that need it."""
        key = self.key(name)[0]
        self.tasks[key] = DataNode(key, value)
        return TaskRef(key)

    def reduced(
        self,
        name: str,
        column: Column,
        merge: Callable[[list[Any]], object],
        parts: list[TaskRef],
        width: int,
        until: int = 1,
    ) -> list[TaskRef]:
        """Merge neighbours, `width` at once, until no more than so many parts are left."""
        height = 0
        while len(parts) > until:
            starts, height = range(0, len(parts), width), height + 1
            parts = [
                self.add(f"{name}-{height}", (i, *column), merge, parts[i : i + width])
                for i in starts
            ]
        return parts

    def array(self, name: str, chunks: Chunks, dtype: DTypeLike) -> Lazy:
        """Give the array whose blocks are the tasks of that name."""
        name, below = self.key(name)[0], HighLevelGraph.merge(*self._used.values())
        layer = MaterializedLayer(self.tasks, self.annotations | dask.get_annotations())
        graph = HighLevelGraph(
            {**below.layers, name: layer},
            {**below.dependencies, name: set(self._used)},
        )
        return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))


def columns_of(chunks: Chunks) -> Mapping[Column, tuple[int, ...]]:
    """Give the shape of each block of the cells."""
    return {
        column: tuple(sizes[i] for sizes, i in zip(chunks, column, strict=True))
        for column in np.ndindex(*map(len, chunks))
    }


def _argument(value: object) -> object:
    return List(*map(_argument, value)) if type(value) is list else value
