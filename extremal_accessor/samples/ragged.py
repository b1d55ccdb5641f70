"""One list per cell, stored end to end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Array
from ..kernels import ragged, selection


class Ragged(NamedTuple):
    """Cell `c` owns `values[offsets[c]:offsets[c + 1]]`.

    Methods that take `terms` expect one for each of `values`.
    """

    values: Array
    offsets: Array

    @classmethod
    def from_counts(cls, values: Array, counts: Array) -> "Ragged":
        return cls(values, np.concatenate([[0], counts.cumsum()]))

    @classmethod
    def join(cls, parts: Sequence["Ragged"]) -> "Ragged":
        """Join the parts' lists, cell by cell."""
        offsets = np.sum([part.offsets for part in parts], axis=0)
        values = np.empty(offsets[-1], np.result_type(*{part.values.dtype for part in parts}))
        cursor = offsets[:-1].copy()
        for part in parts:
            ragged.append(values, cursor, *part)
        return cls(values, offsets)

    @property
    def counts(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def ranks(self) -> Array:
        """Number the values of each cell from 0."""
        return np.arange(self.values.size) - self.repeat_per_value(self.offsets[:-1])

    @property
    def keys(self) -> Array:
        """Give numbers that sort by cell and then by value, for values that are rows or times."""
        return self.repeat_per_value(np.arange(self.offsets.size - 1) << 32) + self.values

    def of(self, cell: int) -> slice:
        """Say where one cell's list lies."""
        return slice(self.offsets[cell], self.offsets[cell + 1])

    def with_values(self, terms: Array) -> "Ragged":
        return Ragged(terms, self.offsets)

    def repeat_per_value(self, per_cell: Array) -> Array:
        """Repeat each cell's number for every value of that cell."""
        return per_cell.repeat(self.counts, axis=0)

    def broadcast(self, given: Array | int) -> Array | int:
        """Spread a number for each cell, and leave one for all cells as it is."""
        return self.repeat_per_value(given) if isinstance(given, np.ndarray) else given

    def reduce(self, operation: np.ufunc, terms: Array, empty: float) -> Array:
        filled = self.counts > 0
        dtype = np.int64 if terms.dtype.kind in "bi" else np.float64
        result = np.full(filled.size, empty, dtype)
        result[filled] = operation.reduceat(terms, self.offsets[:-1][filled], dtype=dtype)
        return result

    def sum(self, terms: Array | None = None) -> Array:
        """Add up the terms, or else the values, of each cell."""
        terms = self.values if terms is None else terms
        sums = np.zeros(self.offsets.size - 1, np.int64 if terms.dtype.kind in "bi" else np.float64)
        ragged.add_up(terms, self.offsets, sums)
        return sums

    def indices(self, marked: Array) -> "Ragged":
        """List where each cell's marked values lie."""
        found = np.flatnonzero(marked)
        return Ragged(found, np.searchsorted(found, self.offsets))

    def where(self, keep: Array) -> "Ragged":
        kept = self.indices(keep)
        return kept.with_values(self.values.take(kept.values))

    def largest_of_runs(self, starts: Array) -> "Ragged":
        """Find the first largest value of each run, by its place. The runs' starts are marked."""
        return Ragged(*ragged.first_largest_by_label(*self, starts.cumsum()))

    def kth_largest(self, k: ArrayLike, otherwise: ArrayLike) -> Array:
        result = np.full(self.offsets.size - 1, otherwise, np.float64)
        values = self.values if self.values.dtype.kind == "f" else self.values.astype(np.float64)
        selection.kth_largest(values, self.offsets, np.full(result.size, k, np.int64), result)
        return result

    def at(self, place: ArrayLike, otherwise: float) -> Array:
        """Give the value at that place of each list, counted from 0."""
        result, place = np.full(self.offsets.size - 1, otherwise), np.asarray(place, np.int64)
        inside = (place >= 0) & (place < self.counts)
        result[inside] = self.values[(self.offsets[:-1] + place)[inside]]
        return result

    def sorted(self) -> "Ragged":
        rows = self.padded(np.inf)
        rows.sort(axis=1)
        return self.with_values(rows[np.arange(rows.shape[1]) < self.counts[:, None]])

    def padded(self, fill: float) -> Array:
        """Lay the lists out as the rows of a matrix."""
        filled = np.arange(self.counts.max(initial=1)) < self.counts[:, None]
        matrix = np.full(filled.shape, fill, self.values.dtype)
        matrix[filled] = self.values
        return matrix
