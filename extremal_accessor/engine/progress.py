"""The progress bar of long work in memory."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import ClassVar, TypeVar

from .settings import Setting

Item = TypeVar("Item")

DELAY = 2.0  # seconds before a bar appears


class set_progress(Setting[bool]):
    """Turn the progress bar on or off, for good or in a ``with`` block.

    It appears on a terminal or in a notebook, once work in memory has taken two seconds. For lazy
    data, use dask's ``ProgressBar`` or its dashboard.

    Parameters
    ----------
    shown : bool

    Examples
    --------
    >>> with extremal_accessor.set_progress(False):
    ...     scores = cube.extremal.standardize()
    """

    _active: ClassVar[list[Setting[bool]]] = []

    def __init__(self, shown: bool) -> None:
        if not isinstance(shown, bool):
            raise ValueError(f"shown={shown!r} is unknown; use True or False")
        super().__init__(shown)


def tracked(items: Iterable[Item], total: int) -> Iterator[Item]:
    start, items = time.monotonic(), iter(items)
    for done, item in enumerate(items, start=1):
        yield item
        if done < total and time.monotonic() - start > DELAY and set_progress.current(True):
            from tqdm.auto import tqdm  # not before it is needed, as it looks for a notebook

            in_notebook = "ipykernel" in sys.modules  # whose output is no terminal
            yield from tqdm(
                items,
                "extremal",
                total,
                False,
                initial=done,
                disable=False if in_notebook else None,
            )
