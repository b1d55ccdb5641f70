"""Letting a long computation in one of our threads stop once its caller has given up."""

from contextvars import ContextVar
from threading import Event

#: Is set once the caller no longer waits for this thread's work.
abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


class Abandoned(BaseException):
    """Ends work whose result nobody waits for."""


def stop_if_abandoned() -> None:
    if (event := abandoned.get()) is not None and event.is_set():
        raise Abandoned
