"""The threads that share the tiles of data in memory."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar, TypeVar

import numba

Item = TypeVar("Item")


class set_threads:
    """Set the number of threads for data in memory, for good or in a ``with`` block.

    Lazy data follows dask's scheduler instead.

    Parameters
    ----------
    n : int or None
        None restores the default: every core that the process may use, or ``NUMBA_NUM_THREADS``.

    Examples
    --------
    >>> with extremal_accessor.set_threads(1):
    ...     theta = ts.extremal.sliding_theta(100)
    """

    # The newest rules. Blocks in several threads can end in any order, so none restores a value.
    _active: ClassVar[list["set_threads"]] = []

    def __init__(self, n: int | None) -> None:
        if n is not None and (not hasattr(n, "__index__") or n < 1):
            raise ValueError(f"n={n!r} is not a number of threads; use a positive integer, or None")
        self._n = n
        self._active.append(self)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        self._active.remove(self)


def thread_count() -> int:
    if chosen := next((setting._n for setting in set_threads._active[-1:]), None):
        return chosen
    cores: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    if hasattr(os, "sched_getaffinity"):
        cores = min(cores, len(os.sched_getaffinity(0)))
    return cores


def for_each(work: Callable[[Item], None], items: Sequence[Item], threads: int) -> None:
    if min(threads, len(items)) <= 1:
        for item in items:
            work(item)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)  # so that an error or Ctrl-C ends the job at once
