"""Warnings that point at the user's own line."""

import contextlib
import inspect
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = str(Path(__file__).parent) + os.sep


class ExtremalWarning(UserWarning):
    """A result is missing, or rests on less data than it seems to."""


class StatusWarning(ExtremalWarning):
    """Says aloud what the result's own `status` holds, for those who have not looked."""


class StationarityWarning(ExtremalWarning):
    """The extremes follow a season or a trend, so that θ̂ describes more than their clusters."""


def warn(message: str, kind: type[Warning] = ExtremalWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(
        (_PACKAGE, contextlib.__file__)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


@contextlib.contextmanager
def each_warning_once() -> Iterator[None]:
    """Give only the first warning of each kind, where a plot makes many calls."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", StatusWarning)  # a curve just ends where its fits fail
        yield
    for first in {each.category: each for each in reversed(caught)}.values():
        warn(str(first.message), first.category)
