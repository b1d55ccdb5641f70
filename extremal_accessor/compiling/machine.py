"""A function's machine code: made by Numba, and kept on disk where that is possible."""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from inspect import ismodule
from numbers import Number
from pathlib import Path
from types import FunctionType

import numba
import numpy as np
from numba.extending import overload

from .interpret import Plain

Types = tuple[numba.types.Type, ...]

OPTIONS = {"nogil": True, "error_model": "numpy"}
#: What a cache raises that has no folder, is full, or has a damaged file.
CACHE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)


def callable_from_kernels(name: Plain, function: Plain) -> None:
    """Let compiled code call `function` where it calls `name`."""
    overload(name, jit_options=OPTIONS, strict=False)(lambda *types, **named: function)


class MachineCode:
    def __init__(self, function: Plain) -> None:
        self.digest = _source_digest(function.__module__)
        self.function = function = _renamed(function, self.digest)
        try:
            self.jitted = numba.njit(function, cache=True, **OPTIONS)
        except (RuntimeError, *CACHE_ERRORS) as error:  # the first: no folder is writable
            self._do_without_cache(error)

    def __call__(self, *arguments: object) -> object:
        try:
            return self.jitted(*arguments)
        except CACHE_ERRORS as error:  # raised before the function starts
            self._do_without_cache(error)
        return self.jitted(*arguments)

    def is_on_disk(self, signature: Types) -> bool:
        note = self._note(signature)
        return note is not None and os.path.exists(note)

    def note_on_disk(self, signature: Types) -> None:
        """Leave an empty file, since Numba tells what its cache holds only by loading it."""
        if note := self._note(signature):
            with suppress(OSError):
                note.touch()
                self._remove_outdated(note.parent)

    def _remove_outdated(self, folder: Path) -> None:
        """Numba overwrites old machine code only under the same name."""
        for path in folder.glob(f"{self._file_name}.*"):
            if self.digest not in path.name:
                path.unlink(missing_ok=True)

    @property
    def _file_name(self) -> str:
        return f"{Path(self.function.__code__.co_filename).stem}.{self.function.__name__}"

    def _note(self, signature: Types) -> Path | None:
        if (folder := self.jitted.stats.cache_path) is None:
            return None
        key = f"{signature} {numba.__version__} {sys.version}"
        return Path(folder, f"{self._file_name}.{self.digest}.{_digest(key.encode())}.compiled")

    def _do_without_cache(self, error: Exception) -> None:
        if isinstance(error, TimeoutError):  # an OSError too, but from the user's alarm
            raise error
        self.jitted = numba.njit(self.function, **OPTIONS)


def _renamed(function: Plain, digest: str) -> Plain:
    """Copy a function under a name that holds the digest of its sources.

    Numba names the cache's files after the function, and watches only the function's own file.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__}.{digest}"
    return copy


@cache
def _source_digest(module_name: str) -> str:
    """Digest all that a module's machine code depends on.

    That is its file, the constants that it imports, and the package's modules from which it
    imports functions. A module's imports are complete before its first kernel is defined.
    """
    if module_name not in sys.modules:  # the function has no source, and so no cache
        return ""
    module, package = sys.modules[module_name], module_name.partition(".")[0]
    parts = [module.__loader__.get_data(module.__file__), repr(OPTIONS).encode()]  # type: ignore[union-attr]
    for name, value in list(vars(module).items()):
        origin = str(getattr(value, "__name__" if ismodule(value) else "__module__", ""))
        if origin != module_name and origin.startswith(f"{package}."):
            parts.append(_source_digest(origin).encode())
        elif not name.startswith("__") and _is_constant(value):
            parts.append(f"{name}={np.asarray(value, object).tolist()}".encode())
    return _digest(b"".join(parts))


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, Number | np.ndarray)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
