"""Reading the statuses back from a result of any kind, and saying what they mean."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import dask
import numpy as np
import pandas as pd
import xarray as xr

from ..estimators.status import Stationarity, Status
from ..jobs.advice import Flag, advice_on, entry_of
from ..kernels.compile import Array

FLAGS: dict[str, type[Flag]] = {"status": Status, "stationarity": Stationarity}
MISSING = -1  # the code of a cell that was masked, or added by alignment


class Summary(pd.DataFrame):
    """A table that prints its sentences in full, where pandas would cut them short."""

    def __repr__(self) -> str:
        if self.empty or list(self) != ["field", "count", "meaning", "advice"]:
            return super().__repr__()
        words, digits = max(map(len, self.index)), len(str(self["count"].max()))
        lines = []
        for field, rows in self.groupby("field", sort=False):
            lines.append(str(field))
            for word, _, count, meaning, advice in rows.itertuples():
                head = f"  {word:<{words}}  {count:>{digits}}  "
                text = f"{meaning}. Try: {advice}" if advice else meaning
                lines += textwrap.wrap(
                    text, 100, initial_indent=head, subsequent_indent=" " * len(head)
                )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return self.to_html()


class _Part(NamedTuple):
    flags: dict[str, Any]  # by field, as words or codes
    call: Mapping[str, Any]


def summary(result: Any) -> pd.DataFrame:
    """Count a result's cells by status and by stationarity, and say what to try.

    This is ``result.extremal.summary()``, for the results of the NumPy functions too.

    Parameters
    ----------
    result : dict of ndarray, Series, DataFrame, Dataset or DataTree
        What a method or a function returned.

    Returns
    -------
    DataFrame
        A row for each word that occurs, with its `field`, `count`, `meaning` and `advice`.

    Examples
    --------
    >>> table = extremal_accessor.summary(extremal_accessor.auto(cube.values))
    >>> int(table.loc["ok", "count"])
    3
    """
    parts = [part for part in _parts(result) if part.flags]
    if not parts:
        raise ValueError(
            f"summary() reads the field status of a result, and this {type(result).__name__} has "
            "none; call it on the whole result of a method that gives one, as in "
            "data.extremal.auto().extremal.summary(), and use sliding in place of sliding_theta"
        )
    counts: Counter[tuple[str, int]] = Counter()
    calls = {}
    for part, flags in zip(parts, dask.compute(*(part.flags for part in parts)), strict=True):
        codes = {field: codes_of(field, values) for field, values in flags.items()}
        for field, own in codes.items():
            if field != "status" and "status" in codes:
                own = own[codes["status"] != Status.NO_DATA]
            for code, count in zip(
                *np.unique(own[own != MISSING], return_counts=True), strict=True
            ):
                counts[field, code] += count
                calls[field, code] = part.call
    rows = {
        flag.name.lower(): (
            field,
            count,
            entry_of(flag).meaning,
            advice_on(flag, calls[field, flag]),
        )
        for field, kind in FLAGS.items()
        for flag in kind
        if (count := counts[field, flag])
    }
    return Summary(list(rows.values()), list(rows), ["field", "count", "meaning", "advice"])


def codes_of(field: str, values: Any) -> Array:
    """Give the codes of a field of flags, which pandas holds as words and files maybe as floats."""
    kind, array = FLAGS[field], np.asarray(values)
    places, found = pd.factorize(array.ravel())
    known = {key: flag.value for flag in kind for key in (flag.value, flag.name.lower())}
    if unknown := [x for x in found.tolist() if x not in known]:
        raise ValueError(
            f"{field} holds {unknown[0]!r}, which is not one of this library's; use a result as "
            "it was returned, or upgrade if a later release saved it"
        )
    return np.array([*(known[x] for x in found), MISSING])[places].reshape(array.shape)


def _parts(result: Any) -> Iterator[_Part]:
    if isinstance(result, xr.DataTree):
        for node in result.subtree:
            yield from _parts(node.to_dataset())
        return
    call = (
        result.attrs
        if isinstance(result, xr.DataArray | xr.Dataset | pd.Series | pd.DataFrame)
        else {}
    )
    if isinstance(result, xr.Dataset):
        fields = [field for field in FLAGS if field in result]
        arrays = xr.broadcast(*(result[field] for field in fields))
        yield _Part({str(x.name): x.data for x in arrays}, call)
    elif isinstance(result, Mapping) or hasattr(result, "columns"):
        names = result if isinstance(result, Mapping) else result.columns
        yield _Part({field: result[field] for field in FLAGS if field in names}, call)
    elif isinstance(result, pd.Series) and result.dtype == object and "status" in result.index:
        yield _Part({field: [result[field]] for field in FLAGS if field in result.index}, call)
    elif getattr(result, "name", None) in FLAGS:
        yield _Part({result.name: result}, call)
