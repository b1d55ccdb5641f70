"""How every kernel is compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def instruction(generator: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function for kernels by the LLVM code that it stands for."""
    return intrinsic(generator)


def kernel(function: Function, fastmath: bool | set[str] = False) -> Function:
    """Compile on the first call, and keep the machine code on disk where that is possible."""
    njit = partial(numba.njit, function, nogil=True, error_model="numpy", fastmath=fastmath)
    try:
        return cast(Function, njit(cache=True))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, njit())


def summing_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be taken in any fixed order, so that they vectorise."""
    return kernel(function, fastmath={"reassoc", "contract"})
