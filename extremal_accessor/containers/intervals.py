"""Intervals as the labels of cells, as `groupby_bins` and `pd.cut` give them, fit for Parquet."""

from functools import cache

import pandas as pd


def storable(labels: pd.Index) -> pd.Index:
    """Parquet holds intervals, but neither as objects nor as categories."""
    if isinstance(labels, pd.MultiIndex):
        return labels.set_levels(list(map(storable, labels.levels)))
    kinds = labels.categories if isinstance(labels, pd.CategoricalIndex) else labels
    if kinds.inferred_type != "interval":
        return labels
    return pd.IntervalIndex(labels.tolist() or kinds[:0], name=labels.name)


def has_intervals(table: pd.DataFrame) -> bool:
    dtypes = [*table.dtypes, *(level.dtype for level in levels_of(table.index))]
    return any(isinstance(dtype, pd.IntervalDtype) for dtype in dtypes)


def levels_of(index: pd.Index) -> list[pd.Index]:
    return [index.get_level_values(level) for level in range(index.nlevels)]


@cache
def teach_dask_intervals() -> None:
    """dask finds a table's schema from rows that it makes up, and fails to make up an interval."""
    from dask.dataframe.dispatch import meta_nonempty

    made_up = meta_nonempty.dispatch(pd.DataFrame)

    def labels(empty: pd.Index) -> pd.Index:
        if not isinstance(empty, pd.IntervalIndex):
            return meta_nonempty(empty)
        ends = meta_nonempty(empty.left)
        return pd.IntervalIndex.from_arrays(ends, ends, empty.closed, name=empty.name)

    @meta_nonempty.register(pd.DataFrame)
    def rows(empty: pd.DataFrame) -> pd.DataFrame:
        if not has_intervals(empty):
            return made_up(empty)
        columns = [
            pd.Series(labels(pd.Index(column)), name=name)
            if isinstance(column.dtype, pd.IntervalDtype)
            else meta_nonempty(column)
            for name, column in empty.reset_index(drop=True).items()
        ]
        levels = list(map(labels, levels_of(empty.index)))
        index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
        return pd.concat(columns, axis=1).set_axis(index) if columns else pd.DataFrame(index=index)
