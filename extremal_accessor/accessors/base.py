"""What a container's adapter provides, for the methods to run on."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from ..engine.durations import Duration
from .request import Kinds, Request, Words

Steps = int | Duration
Tau = float | Literal["optimal"]
Numbers = float | Sequence[float]
Tail = Literal["upper", "lower"]
Gaps = Literal["split", "join", "raise"]

OPTIMAL: Words = {"r": ("optimal",), "tau": ("optimal",)}
AUTO: Words = {"run_length": ("auto",)}


class Accessor(ABC):
    def __init__(self, data: Any) -> None:
        # pandas and xarray cache accessors, and disguise errors raised here.
        self._data = data

    @abstractmethod
    def _estimate(self, request: Request) -> Any: ...

    @abstractmethod
    def _align(self, request: Request) -> Any: ...

    def _run(
        self,
        method: str,
        kinds: Kinds,
        given: Mapping[str, Any],
        words: Words | None = None,
        only: str | None = None,
    ) -> Any:
        return self._estimate(Request.of(method, given, words or {}, kinds=kinds, only=only))
