"""How every kernel runs: as plain Python at first, and as machine code once that pays.

Each kernel, for each set of argument types, may spend about what compiling would cost on being
interpreted. Large input, a long run or many calls use that allowance up. Both paths give
the same bits, so a switch can come at any time; `tests/kernels` holds that for every kernel.
"""

import gc
import linecache
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from numba import config, types
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic
from numpy.typing import NDArray

from .interpret import GaveUp, Plain, arrays_in, attempt, translate

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Types = tuple[types.Type, ...]

# Rough costs, in seconds of processor time.
PER_KERNEL, PER_BYTE = 0.1, 5e-4  # of compiling a kernel, and each byte of its bytecode
PER_VALUE = 2e-6  # of interpreting, for each value of the input
FIRST_LOAD = 0.15  # of reading machine code from disk; after that it is next to nothing

MOST_CALLS = 250  # that are interpreted, however short
LARGE = 2**20  # values. Such input comes with more tiles, so the other kernels compile sooner,
HASTE = 8  # by this factor.


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A Numba function that is interpreted where it has no machine code for its arguments."""

    spent_by_all = 0.0
    large_input_seen = False

    def __init__(self, function: Plain) -> None:
        options = dict.fromkeys(("nopython", "nogil", "no_cfunc_wrapper"), True)
        super().__init__(function, targetoptions=options | {"error_model": "numpy"})
        with suppress(RuntimeError):  # no cache folder is writable
            self.enable_caching()
        self.lines = linecache.getlines(function.__code__.co_filename, function.__globals__)
        self.spent: dict[Types, float] = defaultdict(float)

    def __reduce__(self) -> str:
        return str(self.__name__)

    @cached_property
    def plain(self) -> Plain:
        return translate(self.py_func, self.lines)

    @cached_property
    def parts(self) -> set["Kernel"]:
        """The kernel, and all that it calls."""
        named = map(self.py_func.__globals__.get, self.py_func.__code__.co_names)
        return {self}.union(*(value.parts for value in named if isinstance(value, Kernel)))

    @cached_property
    def allowance(self) -> float:
        if not all(part.lines for part in self.parts):  # there is no source to interpret
            return 0.0
        sizes = (len(part.py_func.__code__.co_code) for part in self.parts)
        return sum(PER_KERNEL + PER_BYTE * size for size in sizes)

    @cached_property
    def on_disk(self) -> set[Types]:
        with suppress(AttributeError):  # no cache
            return {tuple(key[0]) for key in self._cache._cache_file._load_index()}
        return set()

    def machine_code(self, *arguments: object) -> Plain:
        with _collector_paused():
            compiled: Plain = super()._compile_for_args(*arguments)
        Kernel.spent_by_all += FIRST_LOAD  # Numba is now awake, so that loading is quick
        return compiled

    def _compile_for_args(self, *arguments: object) -> Plain:
        """Give what to call. Numba asks only if it lacks machine code, which so runs undelayed."""
        if config.DISABLE_JIT:
            return lambda *given: attempt(self.plain, given, math.inf)
        signature = tuple(map(self.typeof_pyval, arguments))
        values = sum(array.size for array in arrays_in(arguments))
        Kernel.large_input_seen |= values >= LARGE
        left = self.allowance / (HASTE if Kernel.large_input_seen else 1) - self.spent[signature]
        if signature in self.on_disk:
            left = min(left, FIRST_LOAD - Kernel.spent_by_all)
        if left <= PER_VALUE * values:
            return self.machine_code(*arguments)
        return partial(self._interpret, signature, left)

    def _interpret(self, signature: Types, seconds: float, *arguments: object) -> object:
        plain, start = self.plain, time.thread_time()
        with suppress(GaveUp):
            result = attempt(plain, arguments, seconds)
            taken = time.thread_time() - start
            self.spent[signature] += max(taken, self.allowance / MOST_CALLS)
            Kernel.spent_by_all += taken
            return result
        return self.machine_code(*arguments)(*arguments)

    def get_call_template(self, args: Types, kws: dict[str, types.Type]) -> object:
        """Compile a helper once, and not again for each constant that a kernel passes to it."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Spare the compiler the tenth of its time that goes to looking for garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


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
