"""``.extremal`` on DataArrays and Datasets."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import dask
import numpy as np
import xarray as xr

from .metadata import call_attrs
from .methods import Extremal
from .record import Outcome, report
from .request import Request
from .xarray_record import XarrayRecord, time_dim, timeless_coords


@xr.register_dataarray_accessor("extremal")  # type: ignore[no-untyped-call]
class DataArrayExtremal(Extremal):
    """The ``.extremal`` accessor of a DataArray, which works on each cell along time."""

    def _estimate(self, request: Request) -> Any:
        record = XarrayRecord(self._data, time_dim(self._data, request.dim))
        outcome = _outcome(record, request)
        report(request, [outcome])
        result = record.label(outcome, request)
        return result[request.only] if request.only else result.assign_attrs(call_attrs(request))

    def _align(self, request: Request) -> Any:
        record = XarrayRecord(self._data, time_dim(self._data, request.dim))
        return record.label_aligned(record.align(request), request)


@xr.register_dataset_accessor("extremal")  # type: ignore[no-untyped-call]
class DatasetExtremal(Extremal):
    """The ``.extremal`` accessor of a Dataset, which works on each variable that has time."""

    def _estimate(self, request: Request) -> Any:
        dim, parts = self._variables(request)
        outcomes = [_outcome(*part) for part in parts.values()]
        report(request, outcomes)
        results = [
            record.label(outcome, request)
            for (record, _), outcome in zip(parts.values(), outcomes, strict=True)
        ]
        if request.only:
            result = xr.Dataset({k: x[request.only] for k, x in zip(parts, results, strict=True)})
        else:
            names = np.array(list(parts), object)
            # Units that differ between the variables are dropped.
            result = xr.concat(
                results, "variable", coords="minimal", compat="override", combine_attrs=_shared
            ).assign_coords(variable=names)
            order = dict.fromkeys(dim for part in results for dim in part["status"].dims)
            result = result.transpose("variable", *order)
        result = result.assign_coords(timeless_coords(self._data, dim))
        return result.assign_attrs(call_attrs(request))

    def _align(self, request: Request) -> Any:
        parts = self._variables(request)[1].items()
        return xr.Dataset(
            {
                name: record.label_aligned(record.align(own), request)
                for name, (record, own) in parts
            }
        )

    def _variables(
        self, request: Request
    ) -> tuple[Hashable, dict[Hashable, tuple[XarrayRecord, Request]]]:
        data = self._data
        bounds = {
            source.get(key)
            for variable in data.variables.values()
            for source in (variable.attrs, variable.encoding)
            for key in ("bounds", "climatology")
        }
        data = data[[name for name in data if not _is_bounds(name, bounds)]]
        dim = time_dim(data, request.dim)
        names = [name for name in data if dim in data[name].dims]
        others = {
            name: str(data[name].dtype) for name in names if data[name].dtype.kind not in "biuf"
        }
        if others:
            raise TypeError(
                f"these variables are not numeric: {others}; drop them, or convert them with "
                ".astype(float)"
            )
        parts = {}
        for name in names:
            inputs = {key: _for_variable(key, x, name) for key, x in request.inputs.items()}
            parts[name] = XarrayRecord(data[name], dim), replace(request, inputs=inputs)
        return dim, parts


def _outcome(record: XarrayRecord, request: Request) -> Outcome:
    outcome = record.estimate(request)
    if record.in_pieces:  # a file opened without chunks gives a result in memory
        return outcome._replace(fields=dask.compute(outcome.fields)[0])
    return outcome


def _shared(attrs: list[dict[str, Any]], context: Any = None) -> dict[str, Any]:
    first, *rest = attrs
    return {k: v for k, v in first.items() if all(np.array_equal(v, x.get(k)) for x in rest)}  # type: ignore[arg-type]


def _is_bounds(name: Hashable, declared: set[Any]) -> bool:
    return name in declared or str(name).endswith(("_bnds", "_bounds"))


def _for_variable(argument: str, value: Any, name: Hashable) -> Any:
    if isinstance(value, xr.DataArray) and "variable" in value.dims:
        value = value.to_dataset("variable")
    if not isinstance(value, Mapping):
        return value
    if name not in value:
        raise ValueError(f"{argument} lacks the variable {name!r}, and has {list(value)}; add it")
    return value[name]
