"""Matching the labels of an argument to those of the data."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from ..array_types import Array
from ..timeaxis.stamps import as_stamps
from ..timeaxis.year import LabelMismatch

Kind = TypeVar("Kind")
SINGLE_PRECISION = float(np.finfo(np.float32).eps)


def positions(name: str, labels: pd.Index, wanted: pd.Index, along: str) -> slice | Array:
    """Find the wanted labels among an argument's own."""
    if labels.equals(wanted):
        return slice(None)
    if not labels.is_unique:
        duplicate = labels[labels.duplicated()][0]
        raise LabelMismatch(f"{name} has the label {duplicate!r} twice along {along}; keep one")
    found = _snapped(labels, wanted).get_indexer(wanted)
    if (found < 0).any():
        missing = wanted[found < 0]
        raise LabelMismatch(
            f"the labels of {name} do not match those along {along}: it lacks {missing.size}, such "
            f"as {missing[:3].tolist()}, and has {labels[:3].tolist()}; give {name} every label"
        )
    return found


def among(labels: pd.Index, others: pd.Index | Sequence[Hashable]) -> Array:
    """Mark the labels that the others hold. Arrow text cannot be compared with cftime dates."""
    is_text = isinstance(labels.dtype, pd.StringDtype | pd.ArrowDtype)
    if is_text and isinstance(others, pd.Index) and as_stamps(others) is not None:
        return np.zeros(labels.size, bool)
    others = pd.Index(others)
    if labels.nlevels > 1 and not all(isinstance(x, tuple) for x in others[:1]):
        return np.zeros(labels.size, bool)
    return labels.isin(_snapped(others, labels))


def require_same(name: str, labels: pd.Index, wanted: pd.Index, along: str) -> None:
    """Refuse a second record whose cells are not those of the first, in any order."""
    odd = _snapped(labels, wanted).symmetric_difference(wanted, sort=False)
    if odd.size or labels.size != wanted.size:
        raise LabelMismatch(
            f"{name} is on another grid: along {along} it has {labels.size} labels and the data "
            f"{wanted.size}, and {odd[:3].tolist()} are not in both; select or regrid to the same"
        )


def tolerance(labels: Array) -> float:
    """Give the rounding error of a coordinate that was held, or computed, in single precision."""
    return SINGLE_PRECISION * float(np.abs(labels[np.isfinite(labels)]).max(initial=0))


def _snapped(labels: pd.Index, wanted: pd.Index) -> pd.Index:
    """Replace each label by the wanted one that it equals to single precision, if there is one."""
    if isinstance(labels, pd.MultiIndex) and labels.nlevels == wanted.nlevels > 1:
        if None not in labels.names and {*labels.names} == {*wanted.names}:
            labels = labels.reorder_levels(wanted.names)
        return labels.set_levels(list(map(_snapped, labels.levels, wanted.levels)))
    if "f" not in (kinds := {labels.dtype.kind, wanted.dtype.kind}) or kinds - {*"iuf"}:
        return labels
    given, targets = (x.to_numpy(np.float64, na_value=np.nan) for x in (labels, wanted))
    grid, given_grid = (np.unique(x[np.isfinite(x)]) for x in (targets, given))
    if not grid.size:
        return labels
    nearest = grid[((grid[1:] + grid[:-1]) / 2).searchsorted(given)]
    # Neighbours stay apart however large they are, and so do whole numbers, which may be names.
    spacing = min(np.diff(x).min(initial=np.inf) for x in (grid, given_grid))
    is_near = abs(nearest - given) <= min(max(tolerance(grid), tolerance(given)), spacing / 4)
    is_near &= (given != np.rint(given)) | (nearest != np.rint(nearest))
    return (
        pd.Index(np.where(is_near, nearest, given), name=labels.name) if is_near.any() else labels
    )


def require_kind(name: str, other: object, kind: type[Kind]) -> Kind:
    if not isinstance(other, kind):
        raise TypeError(
            f"{name} is a {type(other).__name__}; use a {kind.__name__}, as the data is"
        )
    return other


def require_shape(name: str, shape: tuple[int, ...], wanted: tuple[int, ...], steps: int) -> None:
    """Refuse values without labels, unless they are as many as the data's, or as its steps."""
    if shape not in (wanted, (steps,)):
        raise LabelMismatch(
            f"{name} has shape {shape} and no labels, and the data has shape {wanted}; use the "
            f"same shape, or one series of {steps} steps"
        )


def is_longitude(name: object) -> bool:
    return str(name).lower() in ("lon", "long", "longitude")
