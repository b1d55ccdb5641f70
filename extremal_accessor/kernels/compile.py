"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def instruction(generator: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function for kernels by the LLVM code that it stands for."""
    return intrinsic(generator)


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk where that is possible."""
    try:
        compiled = numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # no cache folder is writable
        compiled = numba.njit(function, nogil=True, error_model="numpy")
    return cast(Function, compiled)
