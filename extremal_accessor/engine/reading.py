"""Telling dask when to read an array's chunks, so that they do not pile up in memory.

dask reads a chunk whenever a thread is free, even if what will use it has to wait. Its own remedy,
`graph_manipulation.bind`, loses the dependencies of slices and concatenations, and nearly every
opened archive has those. So the tasks are copied here, with one more dependency.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import dask
from dask.base import tokenize
from dask.core import flatten, get_dependencies, istask, subs, toposort
from dask.graph_manipulation import checkpoint
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias, DataNode, GraphNode, Task, TaskRef
from dask.utils import key_split

from .chunks import Lazy

Key = Any
_token = lru_cache(maxsize=1024)(tokenize)  # the chunks of an array share their name


def read_again(values: Lazy, after: Lazy | None) -> Lazy:
    """Give a copy with tasks of its own, none of which starts before all of `after` is known."""
    gate = dask.delayed(None, pure=True) if after is None else checkpoint(after)
    tasks = _Tasks(values)
    return tasks.copy(tasks.work, tasks.outputs, lambda key: gate.key, gate)


class Stages:
    """An array that is read one span of time after another, each chunk once.

    `stage_of` gives the stage of each block along time. The first `lead` axes are not space.
    """

    def __init__(self, values: Lazy, stage_of: Sequence[int], lead: int) -> None:
        self._tasks, self._lead, self._stage_of = _Tasks(values), lead, stage_of
        needs = self._tasks.needs
        # A task's owner is the (stage, column of blocks) that needs it, or None if several do.
        self._owner: dict[Key, Any] = {
            key: (stage_of[key[1]], key[1 + lead :]) for key in self._tasks.outputs
        }
        for key in reversed(toposort(self._tasks.graph, dependencies=needs)):
            for needed in needs[key]:
                if self._owner.setdefault(needed, self._owner.get(key)) != self._owner.get(key):
                    self._owner[needed] = None

    def read(self, stage: int, after: Lazy) -> Lazy:
        """Give a copy in which only that stage's blocks exist, and wait for their column's."""
        own = {key for key in self._tasks.work if (self._owner.get(key) or (None,))[0] == stage}
        outputs = {key for key in self._tasks.outputs if self._stage_of[key[1]] == stage}

        def gate(key: Key) -> Key:
            return after.name, *[0] * self._lead, *self._owner[key][1]

        return self._tasks.copy(own, outputs, gate, after)


class _Tasks:
    def __init__(self, values: Lazy) -> None:
        (self.values,) = dask.optimize(values)
        self.graph = dict(self.values.__dask_graph__())
        self.outputs = set(flatten(self.values.__dask_keys__()))
        self.needs = {
            key: get_dependencies(self.graph, key) & self.graph.keys() for key in self.graph
        }
        self.work = {  # as opposed to data
            key
            for key, task in self.graph.items()
            if self.needs[key] or (istask(task) and not isinstance(task, DataNode))
        }

    def copy(
        self, keys: set[Key], outputs: set[Key], gate: Callable[[Key], Key], after: Any
    ) -> Lazy:
        """Copy those tasks, and make the first ones among them wait for their gates."""
        token = tokenize(self.values.name, after.__dask_keys__())
        names = {key: _renamed(key, token) for key in keys | outputs}
        layer: dict[Key, object] = {names[key]: Alias(names[key], key) for key in outputs - keys}
        for key in keys:
            task, name = self.graph[key], names[key]
            if renamed := {old: names[old] for old in self.needs[key] & keys}:
                layer[name] = _with_names(task, name, renamed)
            elif isinstance(task, GraphNode):
                layer[name] = Task(name, _once_known, task, TaskRef(gate(key)))
            else:
                layer[name] = _once_known, task, gate(key)
        name = _renamed(self.values.name, token)
        rebuild, arguments = self.values.__dask_postpersist__()
        graph = HighLevelGraph.from_collections(name, layer, dependencies=[after, self.values])
        return rebuild(graph, *arguments, rename={self.values.name: name})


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


def _once_known(value: object, gate: object) -> object:
    return value
