"""A function's machine code: made by Numba, and kept on disk where that is possible."""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from types import FunctionType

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
    def __init__(self, function: Plain) -> None:
        self.function = function = _named_after_the_source(function)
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
            if _source_digest() not in path.name:
                path.unlink(missing_ok=True)

    @property
    def _file_name(self) -> str:
        return f"{Path(self.function.__code__.co_filename).stem}.{self.function.__name__}"

    def _note(self, signature: Types) -> Path | None:
        if (folder := self.jitted.stats.cache_path) is None:
            return None
        key = f"{signature} {numba.__version__} {sys.version}"
        return Path(
            folder, f"{self._file_name}.{_source_digest()}.{_digest(key.encode())}.compiled"
        )

    def _do_without_cache(self, error: Exception) -> None:
        if isinstance(error, TimeoutError):  # an OSError too, but from the user's alarm
            raise error
        self.jitted = numba.njit(self.function, **OPTIONS)


def _named_after_the_source(function: Plain) -> Plain:
    """Copy a function under a name that changes with any kernel.

    Numba names the cache's files after the function, and watches only the function's own file.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__}.{_source_digest()}"
    return copy


@cache
def _source_digest() -> str:
    files = sorted(resources.files(__package__).iterdir(), key=lambda file: file.name)
    sources = (x for x in files if x.name.endswith((".py", ".pyc")) and x.is_file())
    return _digest(b"".join(x.read_bytes() for x in sources))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
