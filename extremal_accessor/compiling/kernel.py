"""How every kernel runs: as plain Python at first, and as machine code once that pays.

Each kernel, for each set of argument types, has a budget for being interpreted: about what
compiling would cost. Large input, a long run or many calls use it up. Both paths give the same
bits, so a switch can come at any time; `tests/kernels` holds that for every kernel.
"""

import inspect
import linecache
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

from .interpret import GaveUp, Plain, arrays_in, attempt, run_to_the_end, translate
from .machine import MachineCode, Types, callable_from_kernels

Function = TypeVar("Function", bound=Callable[..., Any])

# Rough costs, in seconds of processor time. They change no result, only the times that
# benchmarks/first_calls.py measures.
PER_KERNEL, PER_BYTE = 0.1, 5e-4  # of compiling a kernel, and each byte of its bytecode
PER_VALUE = 2e-6  # of interpreting, for each value of the input
FIRST_LOAD = 0.15  # of reading machine code from disk; after that it is next to nothing

MOST_CALLS = 250  # that are interpreted, however short
LARGE = 2**20  # values. Such input comes with more tiles, so the other kernels compile sooner,
HASTE = 8  # by this factor.


class Kernel:
    """A function that is interpreted where it has no machine code for its arguments."""

    spent_by_all = 0.0
    large_input_seen = False

    def __init__(self, function: Plain) -> None:
        update_wrapper(self, function)
        self.function = function
        self.lines = linecache.getlines(function.__code__.co_filename, function.__globals__)
        self.machine_code = MachineCode(function)
        self.compiled: set[tuple[object, ...]] = set()  # kinds of arguments with machine code
        self.spent: dict[Types, float] = defaultdict(float)
        callable_from_kernels(self, function)

    def __reduce__(self) -> str:
        return self.function.__name__

    def __call__(self, *arguments: object, **named: object) -> object:
        if named:
            bound = inspect.signature(self.function).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        if (kinds := _kinds(arguments)) in self.compiled:
            return self.machine_code(*arguments)
        if numba.config.DISABLE_JIT:
            return run_to_the_end(self.plain, arguments)
        signature = tuple(map(numba.typeof, arguments))
        with suppress(GaveUp):
            return self._interpreted(arguments, signature)
        result = self.machine_code(*arguments)
        self.machine_code.note_on_disk(signature)
        self.compiled.add(kinds)
        self.spent[signature] = np.inf
        Kernel.spent_by_all += FIRST_LOAD  # Numba is now awake, so that loading is quick
        return result

    @cached_property
    def plain(self) -> Plain:
        return translate(self.function, self.lines)

    @cached_property
    def parts(self) -> set["Kernel"]:
        """The kernel, and all that it calls."""
        named = map(self.function.__globals__.get, self.function.__code__.co_names)
        return {self}.union(*(value.parts for value in named if isinstance(value, Kernel)))

    @cached_property
    def budget(self) -> float:
        if not all(part.lines for part in self.parts):  # there is no source to interpret
            return 0.0
        sizes = (len(part.function.__code__.co_code) for part in self.parts)
        return sum(PER_KERNEL + PER_BYTE * size for size in sizes)

    def _interpreted(self, arguments: tuple[object, ...], signature: Types) -> object:
        """Run as plain Python, or give up if what is left of the budget is not enough."""
        values = sum(array.size for array in arrays_in(arguments))
        Kernel.large_input_seen |= values >= LARGE
        left = self.budget / (HASTE if Kernel.large_input_seen else 1) - self.spent[signature]
        if self.machine_code.is_on_disk(signature):
            left = min(left, FIRST_LOAD - Kernel.spent_by_all)
        if left <= PER_VALUE * values:
            raise GaveUp
        plain, start = self.plain, time.thread_time()
        result = attempt(plain, arguments, left)
        taken = time.thread_time() - start
        self.spent[signature] += max(taken, self.budget / MOST_CALLS)
        Kernel.spent_by_all += taken
        return result


def _kinds(arguments: tuple[object, ...]) -> tuple[object, ...]:
    """Tell arguments apart about as their Numba types do, in far less time."""
    return tuple(
        [(x.dtype, x.ndim, x.flags.num) if type(x) is np.ndarray else type(x) for x in arguments]
    )


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function))


def interpreted_as(plain: Plain) -> Callable[[Function], Function]:
    """Give a small kernel an equivalent in NumPy, which is quicker to interpret than its loop."""

    def define(function: Any) -> Any:
        function.plain = plain
        return function

    return define


def instruction(plain: Plain) -> Callable[[Plain], Plain]:
    """Define a function for kernels by the LLVM code that it stands for, and in `plain` Python."""

    def define(generator: Plain) -> Plain:
        defined = intrinsic(generator)
        defined.plain = plain
        return cast(Plain, defined)

    return define
