"""Settings that hold for good, or in a ``with`` block."""

from typing import Any, ClassVar, Generic, TypeVar

Value = TypeVar("Value")


class Setting(Generic[Value]):
    # The newest rules. Blocks in several threads can end in any order, so none restores a value.
    _active: ClassVar[list[Any]]

    def __init__(self, value: Value) -> None:
        self._value = value
        self._active.append(self)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        self._active.remove(self)

    @classmethod
    def current(cls, default: Value) -> Value:
        return next((setting._value for setting in cls._active[-1:]), default)
