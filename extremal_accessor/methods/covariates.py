"""One covariate or several, and the climates that are named by them."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from ..containers.cf import companions
from ..levels.covariate_table import Named
from ..levels.fields import covariate_labels
from ..notes import warn
from ..records.record import is_number
from .building import checked, swept

MOST_COVARIATES = 8  # a record has too few extremes for more


def named_covariates(covariate: Any, data: Any) -> Named:
    """Tell several covariates from one that has a column for each of the data's own series."""
    if covariate is None:
        return {}
    if isinstance(covariate, pd.DataFrame):  # whose columns may be members that all agree
        are_members = covariate.columns.name is not None and _agree(covariate)
        is_one = covariate.shape[1] == 1 or are_members
    elif isinstance(covariate, xr.Dataset):
        is_one = len(covariate) == 1
    else:  # a dict of numbers is one covariate, by year
        is_one = not isinstance(covariate, Mapping) or all(map(is_number, covariate.values()))
    if is_one:
        return {None: covariate}
    if (level := _labels_of_series(list(covariate), data)) is not None:
        return {None: _by_series(covariate, level, data)}
    if len(covariate.keys()) > MOST_COVARIATES:
        raise ValueError(
            f"covariate has {len(covariate.keys())} columns or variables, such as "
            f"{list(covariate)[:3]}; use at most {MOST_COVARIATES} or, for one covariate that "
            "differs by series, the data's own labels"
        )
    named = {str(name): x for name, x in covariate.items()}
    if len(named) < len(covariate.keys()):
        raise ValueError(f"covariate has the names {list(covariate)}; give each its own")
    return named  # type: ignore[return-value]


def labels_in_result(covariates: Named, data: object) -> dict[str, str]:
    """Give the name that each of several covariates has in the result."""
    is_xarray = isinstance(data, xr.DataArray | xr.Dataset | xr.DataTree)
    labels = covariate_labels((name for name in covariates if name is not None), is_xarray)
    for name, label in labels.items():
        if label != name:
            warn(
                f"The covariate {name!r} is called {label!r} in the result, as in "
                f"{'slope_' + label!r}, since under its own name a field would be lost to another, "
                "or in a file. Rename it to choose another name."
            )
    return labels


def climate(argument: str, given: Any, labels: Mapping[str, str]) -> dict[str, object]:
    """Give `at` or `reference` as arguments: `at` itself, or `at_gmst` and so on."""
    check = (
        (lambda x: swept("at", x))
        if argument == "at"
        else (lambda x: checked("attribution.reference", x))
    )
    names = list(labels)
    is_by_name = isinstance(given, Mapping) or (
        isinstance(given, pd.Series) and {*given.index} <= {*names}
    )
    if not is_by_name:
        if given is not None and len(names) > 1:
            raise ValueError(
                f"{argument}={given!r} does not say which covariate it is for; name them, as in "
                f"{argument}={{{names[0]!r}: 0}}"
            )
        return {argument: None if given is None and argument == "at" else check(given)}
    if not names and len(given) == 1:
        return {argument: check(next(iter(given.values())))}
    given = {str(name): x for name, x in given.items()}
    if given.keys() - {*names} or not given:
        raise ValueError(
            f"{argument} names {list(given)}, and the covariates are {names or 'unnamed'}; use "
            f"{'those names' if names else 'a number'}"
        )
    return {f"{argument}_{labels[name]}": check(given[name]) for name in names if name in given}


def _agree(table: pd.DataFrame) -> bool:
    numbers = table.select_dtypes(["number", "bool"]).astype(float)
    return numbers.shape == table.shape and not (numbers.max(axis=1) > numbers.min(axis=1)).any()


def _labels_of_series(names: list[Hashable], data: Any) -> Hashable | None:
    """Find the columns, variables or stations of the data that the names stand for."""
    axes: dict[Hashable, Any]
    if isinstance(data, xr.DataTree):
        axes = {"variable": {*names} & {x for node in data.subtree for x in node.data_vars}}
    elif isinstance(data, xr.Dataset):
        axes = {"variable": data.data_vars.keys() - {*companions(data)}, **data.indexes}
    elif isinstance(data, xr.DataArray):
        axes = dict(data.indexes)
    else:
        levels = getattr(getattr(data, "index", None), "levels", ())
        axes = {level.name or place: level for place, level in enumerate(levels)}
        axes["columns"] = getattr(data, "columns", ()) if getattr(data, "ndim", 1) == 2 else ()
    named = (
        k for k, labels in axes.items() if 0 < len(labels) <= len(names) and {*labels} <= {*names}
    )
    return next(named, None)


def _by_series(covariate: Any, level: Hashable, data: Any) -> object:
    """Hold such a covariate as the data is held."""
    if level == "variable" and not isinstance(data, xr.DataArray):
        return dict(covariate) if isinstance(covariate, pd.DataFrame) else covariate
    if isinstance(covariate, xr.Dataset):
        return covariate.to_dataarray(level)
    if isinstance(covariate, Mapping) and all(hasattr(x, "dims") for x in covariate.values()):
        labels = pd.Index(list(covariate), name=level)
        parts = covariate.values()
        return xr.concat(parts, labels, join="outer", coords="minimal", compat="override")
    table = pd.DataFrame(covariate)
    if level == "columns":
        return table
    if isinstance(data, xr.DataArray | xr.Dataset):
        return xr.DataArray(table.rename_axis(index=table.index.name or "year", columns=level))
    return table.rename_axis(columns=level if isinstance(level, str) else None).unstack()
