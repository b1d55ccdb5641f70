"""Keeping the CF conventions' references between variables whole: bounds and grid mappings."""

from collections.abc import Hashable, Sequence

import xarray as xr

_BOUNDS = ("bounds", "climatology")


def companions(data: xr.Dataset) -> list[Hashable]:
    """List the data variables that only describe the coordinates."""
    named = {name for x in data.variables.values() for name in _named(x, *_BOUNDS, "grid_mapping")}
    return [name for name in data if name in named or str(name).endswith(("_bnds", "_bounds"))]


def coords_of(data: xr.DataArray | xr.Dataset, without: Sequence[Hashable] = ()) -> xr.Coordinates:
    """Give the coordinates, less those along some dimensions, with no reference left dangling."""
    kept = data.coords.to_dataset().drop_dims(without, errors="ignore").copy()
    for variable in kept.variables.values():
        for key in _BOUNDS:
            name = variable.encoding.pop(key, variable.attrs.pop(key, None))
            if name in kept.variables:
                variable.attrs[key] = name
    return kept.coords


def copy_grid_mapping(data: xr.DataArray, result: xr.Variable) -> None:
    """Name the data's grid mapping, where its variable comes along."""
    if set(_named(data.variable, "grid_mapping")) <= set(data.coords):
        for source in (data.attrs, data.encoding):
            if "grid_mapping" in source:
                result.attrs["grid_mapping"] = source["grid_mapping"]


def _named(variable: xr.Variable, *keys: str) -> list[str]:
    texts = [source.get(key, "") for source in (variable.attrs, variable.encoding) for key in keys]
    return [name for text in texts for name in str(text).replace(":", " ").split()]
