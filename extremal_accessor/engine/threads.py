"""The threads that share the tiles of data in memory."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event, current_thread, main_thread
from typing import ClassVar, TypeVar

import numba

from ..interrupts import abandoned
from .progress import tracked
from .settings import Setting

Item = TypeVar("Item")


class set_threads(Setting[int | None]):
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

    _active: ClassVar[list[Setting[int | None]]] = []

    def __init__(self, n: int | None) -> None:
        if n is not None and (not hasattr(n, "__index__") or n < 1):
            raise ValueError(f"n={n!r} is not a number of threads; use a positive integer, or None")
        super().__init__(n)


def thread_count() -> int:
    if chosen := set_threads.current(None):
        return chosen
    cores: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    if hasattr(os, "sched_getaffinity"):
        cores = min(cores, len(os.sched_getaffinity(0)))
    return cores


def for_each(work: Callable[[Item], None], items: Sequence[Item], threads: int) -> None:
    """Do the work, with a progress bar if the user's own thread is waiting for it."""
    if len(items) == 1:
        return work(items[0])
    ended = Event()
    pool = ThreadPoolExecutor(threads, "", abandoned.set, (ended,)) if threads > 1 else None
    results = pool.map(work, items) if pool else map(work, items)
    try:
        deque(tracked(results, len(items)) if current_thread() is main_thread() else results, 0)
    finally:
        ended.set()
        if pool:  # without waiting, so that an error or Ctrl-C ends the job at once
            pool.shutdown(wait=False, cancel_futures=True)
