"""What a map shows of a result: its field, its colours and its marks."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..estimators.status import Status
from ..kernels.compile import Array
from .style import THETA, label_of, pyplot

SUBJECTS = ("return_level", "return_period", "ratio", "slope", "theta")


class Mark(NamedTuple):
    cells: Array
    hatch: str
    colour: str


def subject_of(
    data: Any, method: str | None, field: str | None, options: dict[str, Any]
) -> tuple[xr.Dataset, str]:
    """Give the fields that a map needs, from a cube or an earlier result, and the one to colour."""
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"plot.map needs xarray data, not a {type(data).__name__}; use .to_xarray()"
        )
    names = [data.name] if isinstance(data, xr.DataArray) else list(data)
    # Potential temperature is called theta too, but has time.
    is_result = bool({*SUBJECTS} & {*names}) and "time" not in data.dims
    is_result = is_result or ("format_version" in data.attrs and not _is_scores(data))
    if is_result and (method or options):
        raise ValueError(f"this is a result already; drop {sorted(options) or 'method'}")
    if not is_result:
        method = method or ("sliding" if "r" in options else "auto")
        if not hasattr(data.extremal, method):
            raise ValueError(f"method={method!r} is unknown; use an estimator, such as 'sliding'")
        data = getattr(data.extremal, method)(**options)
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name if data.name in SUBJECTS else "theta")
    elif not {*SUBJECTS} & {*data}:
        data = data.to_dataarray().to_dataset(name="theta")
    subject = next(name for name in SUBJECTS if name in data)
    if field is not None and field not in data:
        raise ValueError(f"field={field!r} is unknown; use one of {list(data)}")
    errors = ["se", "p_value"] if field in (None, subject) else []
    kept = {field or subject, *errors, "status", "stationarity"}
    if subject.startswith("return"):  # which may well be seasonal
        kept.remove("stationarity")
    return data[[name for name in data if name in kept]], field or subject


def _is_scores(data: xr.DataArray | xr.Dataset) -> bool:
    return data.attrs.get("method") == "standardize"


def colours(values: xr.DataArray) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the options of the mesh, and those of its colour bar."""
    scales = pyplot().matplotlib.colors
    finite = values.to_numpy()[np.isfinite(values.to_numpy())]
    if str(values.name).startswith("theta"):
        extend = "max" if (finite > 1).any() else "neither"
        return {"cmap": "viridis", "norm": scales.Normalize(0, 1)}, {
            "label": THETA,
            "extend": extend,
        }
    bar: dict[str, Any] = {"label": label_of(values)}
    if values.name == "ratio":
        reach = np.exp(_reach(np.log(finite[finite > 0])))
        ticks = [float(f"{reach**power:.2g}") for power in (-0.9, -0.45, 0, 0.45, 0.9)]
        bar |= {"ticks": ticks, "format": "{x:g}", "extend": "both"}
        return {"cmap": "RdBu", "norm": scales.LogNorm(1 / reach, reach)}, bar
    if values.name == "slope":
        reach = _reach(finite)
        return {"cmap": "RdBu", "norm": scales.Normalize(-reach, reach)}, bar | {"extend": "both"}
    scale = scales.LogNorm if values.name == "return_period" else scales.Normalize
    limits = (finite.min(), finite.max()) if finite.size else (1, 2)
    return {"cmap": "viridis", "norm": scale(*limits)}, bar


def _reach(changes: Array) -> float:
    return max(float(np.quantile(abs(changes), 0.98)) if changes.size else 0, 0.05)


def marks(part: xr.Dataset, name: str, fdr: float | None) -> dict[str, Mark]:
    """Give the cells of one panel that need a mark, by its label."""
    found, shown = {}, part[name].notnull().to_numpy()
    if fdr is not None and "p_value" in part:
        label = f"significant (FDR {100 * fdr:g}%)"
        found[label] = Mark(discoveries(part.p_value.to_numpy(), fdr), "///", "black")
    elif fdr is not None and name == "theta" and "se" in part and part.se.notnull().any():
        unsure = shown & ~significant(part.theta.to_numpy(), part.se.to_numpy(), fdr)
        found[f"clustering not significant (FDR {100 * fdr:g}%)"] = Mark(unsure, "///", "black")
    ink = "0.3" if name in ("ratio", "slope") else "white"  # their scale is pale in the middle
    if "status" in part:
        found["status not ok"] = Mark(shown & (part.status.to_numpy() != Status.OK), "oo", ink)
    if "stationarity" in part:
        found["season or trend left"] = Mark(part.stationarity.to_numpy() > 0, "..", ink)
    return {label: mark for label, mark in found.items() if mark.cells.any()}


def significant(theta: Array, se: Array, fdr: float) -> Array:
    """Test θ < 1 in every cell that has a standard error."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return discoveries(np.where((theta >= 1) & (se == 0), 1.0, ndtr((theta - 1) / se)), fdr)


def discoveries(p: Array, fdr: float) -> Array:
    from scipy.stats import false_discovery_control  # which takes half a second to import

    found, tested = np.zeros(p.shape, bool), ~np.isnan(p)
    found[tested] = false_discovery_control(p[tested]) <= fdr
    return found
