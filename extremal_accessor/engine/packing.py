"""Holding an object in few bytes, without changing any of its numbers.

It may be made of arrays, dataclasses, tuples, lists and dicts. Cached properties are dropped.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from ..array_types import Array


class Packed(Mapping[int, Any]):
    """Objects by number. Each look-up gives a new copy, whose caches go when it does."""

    def __init__(self, objects: Mapping[int, Any]) -> None:
        self._packed = {number: packed(x) for number, x in objects.items()}

    def __getitem__(self, number: int) -> Any:
        return unpacked(self._packed[number])

    def __iter__(self) -> Iterator[int]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)

    def __sizeof__(self) -> int:
        """Tell dask's workers, which spill by size."""
        sizes: list[int] = []
        _rebuilt(self._packed, _Narrow, lambda x: sizes.append(x.values.nbytes), {})
        return sum(sizes)


def packed(held: Any) -> Any:
    return _rebuilt(held, np.ndarray, _Narrow.of, {})


def unpacked(held: Any) -> Any:
    return _rebuilt(held, _Narrow, _Narrow.restored, {})


@dataclass(frozen=True)
class _Narrow:
    """An array as one number if all are equal, and else in a narrower dtype if that holds them."""

    values: Array
    shape: tuple[int, ...]
    dtype: np.dtype

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, x: Array) -> "_Narrow":
        flat = x.ravel()
        if x.dtype.kind not in "biuf":
            return cls(flat, x.shape, x.dtype)
        for values in (flat[:1].copy(), flat.astype(np.int16), flat.astype(np.float32)):
            if values.nbytes < x.nbytes and _has_same_bits(values.astype(x.dtype), flat):
                return cls(values, x.shape, x.dtype)
        return cls(flat, x.shape, x.dtype)

    def restored(self) -> Array:
        values = self.values.reshape(self.shape if self.values.size != 1 else ())
        return np.full(self.shape, values, self.dtype)


def _has_same_bits(a: Array, b: Array) -> bool:
    return bool((a.view(f"u{a.itemsize}") == b.view(f"u{b.itemsize}")).all())


def _rebuilt(x: Any, kind: type, change: Callable[[Any], Any], done: dict[int, Any]) -> Any:
    """Change each part of that kind, once however often it occurs."""

    def again(part: Any) -> Any:
        return _rebuilt(part, kind, change, done)

    if isinstance(x, kind):
        if id(x) not in done:
            done[id(x)] = change(x)
        return done[id(x)]
    if is_dataclass(x) and not isinstance(x, type):
        return type(x)(**{each.name: again(getattr(x, each.name)) for each in fields(x)})
    if isinstance(x, dict):
        return {key: again(part) for key, part in x.items()}
    if isinstance(x, list | tuple):
        parts = map(again, x)
        return type(x)(*parts) if hasattr(x, "_fields") else type(x)(parts)
    return x
