"""Warnings that point at the user's own line."""

import inspect
import os
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent) + os.sep


class ExtremalWarning(UserWarning):
    """A result is missing, or rests on less data than it seems to."""


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExtremalWarning, stacklevel=level)
