"""Matching the labels of an argument to those of the data."""

from typing import Any

import numpy as np
import pandas as pd

from ..kernels.compile import Array
from ..timeaxis.stamps import as_stamps


def positions(name: str, labels: pd.Index, wanted: pd.Index, along: str) -> slice | Array:
    """Find the wanted labels among an argument's own."""
    if labels.equals(wanted):
        return slice(None)
    if not labels.is_unique:
        duplicate = labels[labels.duplicated()][0]
        raise ValueError(f"{name} has the label {duplicate!r} twice along {along}; keep one")
    found = labels.get_indexer(wanted)
    if (found < 0).any():
        missing = wanted[found < 0]
        raise ValueError(
            f"the labels of {name} do not match those along {along}: it lacks {missing.size}, such "
            f"as {missing[:3].tolist()}, and has {labels[:3].tolist()}; give {name} every label"
        )
    return found


def among(labels: pd.Index, others: Any) -> Array:
    """Mark the labels that the others hold. Text in Arrow refuses to meet a model's dates."""
    is_text = isinstance(labels.dtype, pd.StringDtype | pd.ArrowDtype)
    if is_text and isinstance(others, pd.Index) and as_stamps(others) is not None:
        return np.zeros(labels.size, bool)
    return labels.isin(others)


def require_same(name: str, labels: pd.Index, wanted: pd.Index, along: str) -> None:
    """Refuse a second record whose cells are not those of the first, in any order."""
    odd = labels.symmetric_difference(wanted, sort=False)
    if odd.size or labels.size != wanted.size:
        raise ValueError(
            f"{name} is on another grid: along {along} it has {labels.size} labels and the data "
            f"{wanted.size}, and {odd[:3].tolist()} are not in both; select or regrid to the same"
        )


def require_kind(name: str, other: object, kind: type) -> None:
    if not isinstance(other, kind):
        raise TypeError(
            f"{name} is a {type(other).__name__}; use a {kind.__name__}, as the data is"
        )
