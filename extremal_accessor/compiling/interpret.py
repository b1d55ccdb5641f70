"""A kernel as plain Python that rounds exactly as its machine code does.

Python and NumPy differ from Numba in a few ways, which are mended here: a Python float does not
widen a float32, `x**3` is not `x * x * x`, and NumPy has logarithms of its own. Where they would
differ in another way, as when an integer overflows, the run gives up.

Where Numba is switched off there is nothing to give up to. Integers are then read as 64 bits, in
which Numba does its sums, and only a float32's logarithm or the like may differ in its last bit.
"""

import ast
import inspect
import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from numba import config

Plain = Callable[..., Any]
Number = int | float | np.number[Any]


class GaveUp(Exception):
    """The run needs machine code. Its arguments are as they were."""


class _Clock(threading.local):
    deadline = math.inf  # in this thread's processor time, which is slow to read
    next_look = math.inf  # on the wall clock


_clock = _Clock()


def _check_clock() -> None:
    if time.perf_counter() > _clock.next_look:
        left = _clock.deadline - time.thread_time()
        if left < 0:
            raise GaveUp
        _clock.next_look = time.perf_counter() + left


def attempt(function: Plain, arguments: Sequence[object], seconds: float) -> object:
    """Run a translated kernel for about that much processor time at most."""
    arrays = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
    _clock.deadline, _clock.next_look = time.thread_time() + seconds, time.perf_counter() + seconds
    try:
        with np.errstate(all="ignore", over="raise"):
            return _as_returned(function(*map(widened, arguments)))
    except (GaveUp, ArithmeticError, ValueError) as error:
        for array, before in arrays:
            if array.tobytes() != before.tobytes():
                array[...] = before
        raise GaveUp from error


def run_to_the_end(function: Plain, arguments: Sequence[object]) -> object:
    """Run a translated kernel however long it takes, and overflow as machine code does."""
    _clock.next_look = math.inf
    with np.errstate(all="ignore"):
        return _as_returned(function(*(widened(_in_64_bits(x)) for x in arguments)))


def arrays_in(value: object) -> list[np.ndarray[Any, Any]]:
    if isinstance(value, tuple | list):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


def widened(value: object) -> object:
    """Turn Python's floats into NumPy's, which widen a float32 and can be divided by zero."""
    if type(value) is tuple:
        return tuple(map(widened, value))
    return np.float64(value) if type(value) is float else value


def _as_returned(value: object) -> object:
    if type(value) is tuple:
        return tuple(map(_as_returned, value))
    return value.item() if isinstance(value, np.generic) else value


def translate(function: Plain, lines: list[str]) -> Plain:
    """Build the function again from the `lines` of its file, with globals of its own."""
    first = function.__code__.co_firstlineno - 1
    tree = ast.parse("\n" * first + "".join(inspect.getblock(lines[first:])))
    names = dict(_BUILTINS)
    for name in function.__code__.co_names & function.__globals__.keys():
        value = function.__globals__[name]
        names[name] = _NUMPY if value is np else widened(getattr(value, "plain", value))
    tree = ast.fix_missing_locations(_Translation(names).visit(tree))
    exec(compile(tree, function.__code__.co_filename, "exec"), names)
    translated: Plain = names[function.__name__]
    return translated


class _Translation(ast.NodeTransformer):
    def __init__(self, names: dict[str, Any]) -> None:
        self.names = names

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list, node.returns = [], None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_For(self, node: ast.For) -> list[ast.AST]:
        return [_call_to_check_clock(), self.generic_visit(node)]

    def visit_While(self, node: ast.While) -> ast.AST:
        node.body.insert(0, _call_to_check_clock())
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if not isinstance(node.value, float):
            return node
        name = f"float {node.value}"
        self.names[name] = np.float64(node.value)
        return ast.Name(name, ast.Load())

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if config.DISABLE_JIT and isinstance(node.ctx, ast.Load):
            return ast.Call(ast.Name("in_64_bits", ast.Load()), [node], [])
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            return ast.Call(ast.Name("pow", ast.Load()), [node.left, node.right], [])
        return node


def _call_to_check_clock() -> ast.stmt:
    return ast.Expr(ast.Call(ast.Name("check_clock", ast.Load()), [], []))


def _in_64_bits(x: object) -> object:
    return np.int64(x) if isinstance(x, np.integer) and x.itemsize < 8 else x


def _float(x: Number) -> Number:
    return x if isinstance(x, np.floating) else np.float64(x)  # Numba leaves a float32 as it is


def _power(base: Number, exponent: Number) -> Number:
    """Raise to a whole power by repeated squaring."""
    if exponent == 2 and type(exponent) is int:
        return base * base
    if not isinstance(exponent, int | np.integer):
        try:
            return np.float64(math.pow(base, exponent))
        except (ValueError, OverflowError):  # the result is infinite or NaN
            with np.errstate(over="ignore"):
                return np.float64(base) ** np.float64(exponent)
    result: Number = 1
    times = abs(int(exponent))
    for bit in range(times.bit_length()):
        base = base * base if bit else base
        result = result * base if times >> bit & 1 else result
    return result if exponent >= 0 else 1 / result


def _from_c_library(exact: Plain, ufunc: np.ufunc, x: Number) -> object:
    if isinstance(x, np.ndarray) and x.dtype != np.float32:
        return np.vectorize(partial(_from_c_library, exact, ufunc), [float])(x)
    if getattr(x, "dtype", None) == np.float32:
        if config.DISABLE_JIT:
            return ufunc(x)
        raise ValueError(f"Python has no {ufunc.__name__} in single precision")
    try:
        return np.float64(exact(x))
    except (ValueError, OverflowError):  # the result is infinite or NaN
        with np.errstate(over="ignore"):
            return ufunc(x)


class _NumPy(ModuleType):
    def __getattr__(self, name: str) -> object:
        found = widened(getattr(np, name))
        if name in _ROUNDED and isinstance(found, np.ufunc):
            found = partial(_from_c_library, getattr(math, name.replace("arc", "a")), found)
        setattr(self, name, found)
        return found


_ROUNDED = {"exp", "expm1", "log", "log1p", "log2", "log10"} | {
    f"{arc}{name}{h}" for arc in ("", "arc") for name in ("sin", "cos", "tan") for h in ("", "h")
}
_NUMPY = _NumPy("numpy")
_BUILTINS: dict[str, Any] = {
    "check_clock": _check_clock,
    "in_64_bits": _in_64_bits,
    "pow": _power,
    "float": _float,
}
