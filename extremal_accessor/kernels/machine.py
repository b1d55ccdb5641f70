"""A function's machine code: made by Numba, and kept on disk where that is possible."""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

import numba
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
    def __init__(self, function: Plain, source: str) -> None:
        self.function, self.source = function, source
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

    def _note(self, signature: Types) -> Path | None:
        if (folder := self.jitted.stats.cache_path) is None:
            return None
        key = f"{self.source} {signature} {numba.__version__} {sys.version}"
        return Path(folder, f"{self.function.__qualname__}.{_digest(key.encode())}.compiled")

    def _do_without_cache(self, error: Exception) -> None:
        if isinstance(error, TimeoutError):  # an OSError too, but from the user's alarm
            raise error
        self.jitted = numba.njit(self.function, **OPTIONS)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
