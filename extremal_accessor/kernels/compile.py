"""How every kernel runs: as plain Python at first, and as machine code once that pays.

Each kernel, for each set of argument types, may spend a share of what compiling would cost on
being interpreted. Large input, a long run or many calls use that allowance up. Both paths give
the same bits, so a switch can come at any time; `tests/kernels` holds that for every kernel.
"""

import linecache
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from numba import types
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic
from numpy.typing import NDArray

from .interpret import GaveUp, Plain, arrays_in, attempt, translate

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Types = tuple[types.Type, ...]

# In seconds of processor time:
PER_BYTE = 2.5e-4  # the allowance for a byte of bytecode, about half of what compiling it takes
PER_KERNEL = 0.05  # and for each kernel, whatever its length
PER_VALUE = 1e-7  # the least that interpreting takes for a value of the input
PER_CALL = 1e-3  # the least that a call is charged, so that a loop soon gets machine code
FIRST_LOAD = 0.15  # the allowance of all kernels together, where machine code is on disk


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A Numba function that is interpreted where it has no machine code for its arguments."""

    spent_by_all = 0.0

    def __init__(self, function: Plain, **options: object) -> None:
        options |= {"nopython": True, "nogil": True, "error_model": "numpy"}
        super().__init__(function, targetoptions=options)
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
        if any(not part.lines or "fastmath" in part.targetoptions for part in self.parts):
            return 0.0
        sizes = (len(part.py_func.__code__.co_code) for part in self.parts)
        return sum(PER_KERNEL + PER_BYTE * size for size in sizes)

    @cached_property
    def on_disk(self) -> set[Types]:
        with suppress(AttributeError):  # no cache
            return {tuple(key[0]) for key in self._cache._cache_file._load_index()}
        return set()

    def machine_code(self, *arguments: object) -> Plain:
        compiled: Plain = super()._compile_for_args(*arguments)
        Kernel.spent_by_all += FIRST_LOAD  # Numba is now awake, so that loading is quick
        return compiled

    def _compile_for_args(self, *arguments: object) -> Plain:
        """Give what to call. Numba asks only if it lacks machine code, which so runs undelayed."""
        signature = tuple(map(self.typeof_pyval, arguments))
        left = self.allowance - self.spent[signature]
        if signature in self.on_disk:
            left = min(left, FIRST_LOAD - Kernel.spent_by_all)
        if left <= PER_VALUE * sum(array.size for array in arrays_in(arguments)):
            return self.machine_code(*arguments)
        return partial(self._interpret, signature, left)

    def _interpret(self, signature: Types, seconds: float, *arguments: object) -> object:
        plain, start = self.plain, time.thread_time()
        with suppress(GaveUp):
            result = attempt(plain, arguments, seconds)
            charge = max(time.thread_time() - start, PER_CALL)
            self.spent[signature] += charge
            Kernel.spent_by_all += charge
            return result
        return self.machine_code(*arguments)(*arguments)

    def get_call_template(self, args: Types, kws: dict[str, types.Type]) -> object:
        """Compile a helper once, and not again for each constant that a kernel passes to it."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function))


def summing_kernel(function: Function) -> Function:
    """Let sums be taken in any order. Python cannot follow that, so even a first call compiles."""
    return cast(Function, Kernel(function, fastmath={"reassoc", "contract"}))


def instruction(plain: Plain) -> Callable[[Plain], Plain]:
    """Define a function for kernels by the LLVM code that it stands for, and in `plain` Python."""

    def define(generator: Plain) -> Plain:
        defined = intrinsic(generator)
        defined.plain = plain
        return cast(Plain, defined)

    return define
