"""What a job runs on: an array with a time axis, which can line labelled arguments up."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import Values, is_lazy


class Record(ABC):
    """`values` is [time, *cells], in the input's own order; `index` labels time, if anything."""

    def __init__(self, values: Values, index: pd.Index | None, name: str) -> None:
        if values.dtype.kind not in "biuf":
            raise TypeError(
                f"the data has dtype {values.dtype}, which is not numeric; convert numbers held "
                "as text or objects with .astype(float)"
            )
        self.values, self.index, self.name = values, index, name

    @abstractmethod
    def broadcast(self, name: str, labelled: Any) -> Values:
        """Line a labelled argument up with the values, with length 1 where it does not vary."""

    @abstractmethod
    def row_labels(self, by: Any) -> pd.Index:
        """Give the group of each row, from the labels that the user passed."""

    def line_up(self, name: str, given: Any) -> Values:
        """Give a number or a labelled argument as floats that broadcast against the values."""
        if getattr(given, "ndim", None) == 0 and not is_lazy(given):
            given = np.asarray(given).item()
        if is_number(given):
            return np.full((1,) * self.values.ndim, given, np.float64)
        array = self.broadcast(name, given)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} has dtype {array.dtype}, which is not numeric; use numbers")
        return array.astype(np.float64)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
