"""Warnings that point at the user's own line."""

import contextlib
import inspect
import os
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_PACKAGE = str(Path(__file__).parent) + os.sep
_held: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("held", default=None)


class ExtremalWarning(UserWarning):
    """A result is missing, or rests on less data than it seems to."""


class StatusWarning(ExtremalWarning):
    """Says aloud what the result's own `status` holds, for those who have not looked."""


class StationarityWarning(ExtremalWarning):
    """The extremes follow a season or a trend, so that θ̂ describes more than their clusters."""


def warn(message: str, kind: type[Warning] = ExtremalWarning) -> None:
    if (held := _held.get()) is not None:
        return held.append((message, kind))
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(
        (_PACKAGE, contextlib.__file__)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


@contextlib.contextmanager
def held_back() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Collect our warnings. Unlike `warnings.catch_warnings`, this leaves other threads alone."""
    token = _held.set(held := list[tuple[str, type[Warning]]]())
    try:
        yield held
    finally:
        _held.reset(token)


@contextlib.contextmanager
def each_warning_once() -> Iterator[None]:
    """Give only the first warning of each kind, where a plot makes many calls."""
    with held_back() as held:
        yield
    for kind, message in {kind: message for message, kind in reversed(held)}.items():
        if kind is not StatusWarning:  # a curve just ends where its fits fail
            warn(message, kind)
