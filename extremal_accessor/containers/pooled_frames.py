"""pandas data whose columns, or some of whose index levels, are pooled."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..array_types import Array
from ..jobs.job import J, is_along_time
from ..records.record import Record
from .frame_record import Frame, FrameRecord
from .labels import positions, require_kind, require_same


class PooledRecord(FrameRecord):
    """A wide table whose last `levels` of columns are the members. A first level names results."""

    def __init__(self, wide: pd.DataFrame, levels: int) -> None:
        super().__init__(wide)
        self.levels, self.member_axes = levels, 1
        self.rows = None if levels == wide.columns.nlevels else wide.columns.unique(0)
        self.values = self._by_member(self.values)

    @property
    def cell_labels(self) -> pd.Index | None:
        return self.rows

    def broadcast(self, name: str, labelled: object) -> Array:
        return self._by_member(super().broadcast(name, labelled))

    def rounded(self, threshold: Array) -> Array:
        return Record.rounded(self, threshold)

    def counterpart(self, name: str, other: Frame) -> FrameRecord:
        other = require_kind(name, other, pd.DataFrame)
        if self.rows is not None:
            require_same(name, other.columns.unique(0), self.rows, "the columns")
            other = other[self.rows]
        return PooledRecord(other, self.levels if self.rows is not None else other.columns.nlevels)

    def _same_columns(self, name: str, other: pd.DataFrame) -> FrameRecord:
        columns = self.data.columns
        # One column of a long table has the members alone.
        wanted = (
            columns.droplevel(0)
            if other.columns.nlevels == self.levels < columns.nlevels
            else columns
        )
        other = other.iloc[:, positions(name, other.columns, wanted, "the columns")]
        return PooledRecord(other.set_axis(columns, axis=1), self.levels)

    def _by_member(self, values: Array) -> Array:
        if self.rows is None:
            return values
        shape = (1, 1) if values.shape[1] == 1 else (self.rows.size, -1)
        return values.reshape(len(values), *shape).swapaxes(1, 2)


def widened(data: Frame, job: J) -> tuple[pd.DataFrame, int, J]:
    """Move the pooled index levels to the columns, in the data and in what is labelled like it.

    Also give the number of column levels that are pooled.
    """
    pool = list(job.scope.pool)
    if pool == ["columns"] and "columns" not in data.index.names:
        if data.ndim == 1:
            raise ValueError("pool='columns' needs a DataFrame; for a Series, name an index level")
        return data, data.columns.nlevels, job
    if data.ndim == 2 and pool == list(data.columns.names):
        return data, len(pool), job
    if not {*pool} < {*data.index.names} or (data.ndim == 2 and data.columns.nlevels > 1):
        raise ValueError(
            f"pool={pool!r} is unknown; use 'columns', or index levels other than time among "
            f"{list(data.index.names)}"
        )

    def wide(name: str, value: object) -> object:
        if not (isinstance(value, pd.Series | pd.DataFrame) and {*pool} < {*value.index.names}):
            return value
        if is_along_time(name):
            levels = [x for x in value.index.names if x not in pool]
            shared = value.groupby(level=levels, observed=True)
            if not np.any(shared.nunique() > 1):
                return shared.first()
        return _unstacked(value, pool)

    return _unstacked(data, pool), len(pool), job.with_labelled(wide)


def _unstacked(data: Frame, levels: Sequence[Hashable]) -> pd.DataFrame:
    if not data.index.is_unique:
        duplicate = data.index[np.argmax(data.index.duplicated())]
        raise ValueError(f"the row {duplicate} is a duplicate; drop or combine the duplicates")
    return data.unstack(list(levels) if len(levels) > 1 else levels[0])
