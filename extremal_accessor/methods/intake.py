"""What happens to every argument first: an iterator is read once, and limits are checked."""

import functools
import inspect
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from dask.delayed import Delayed

from ..containers.storage import is_dask_frame
from ..containers.units import require_units_of
from ..jobs.sweep import MAX_SWEEP
from .arguments import ARGUMENTS

OF_COVARIATE = ("at", "reference")  # the arguments that are values of a covariate


def with_intake(method: Callable[..., object]) -> Callable[..., object]:
    names = list(inspect.signature(method).parameters)[1:]

    @functools.wraps(method)
    def wrapped(self: Any, *args: Any, **kwargs: Any) -> object:
        def taken(name: str, value: Any) -> object:
            if name in ("threshold", "other", "where") and not is_dask_frame(self._data):
                # Only a dask frame can wait for these, which hide their labels until computed.
                value = (
                    value.compute() if isinstance(value, Delayed) or is_dask_frame(value) else value
                )
            if not isinstance(value, Iterator | range):
                return value
            argument = ARGUMENTS.get(f"{method.__name__}.{name}") or ARGUMENTS.get(name)
            rows = 0 if argument and argument.sweeps else self._longest_axis()
            return read_once(name, value, max(MAX_SWEEP, rows))

        for name in kwargs.keys() & OF_COVARIATE:
            require_units_of("covariate", kwargs.get("covariate"), name, kwargs[name])
        given = [*map(taken, names, args), *args[len(names) :]]
        return self._call(method, *given, **{name: taken(name, x) for name, x in kwargs.items()})

    return wrapped


def read_once(name: str, values: Iterator[Any] | range, most: int) -> list[Any] | range:
    listed = values if isinstance(values, range) else list(islice(values, most + 1))
    if listed[most:]:
        raise ValueError(f"{name} lists more than {most} values; use 1 to {most}")
    return listed
