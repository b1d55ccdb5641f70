"""Bringing a value with units into those of the data."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..jobs.record import magnitude

_TEMPERATURES = {"K": "k|kelvins?", "degC": "c|celsius|centigrade", "degF": "f|fahrenheit"}


class Units(NamedTuple):
    name: object  # text, pint's own, or None
    is_difference: bool | None = None  # of temperatures; None where nothing says

    @classmethod
    def of(cls, value: Any) -> "Units":
        """Read them from a quantity, or from the attributes of the CF conventions."""
        attrs = getattr(value, "attrs", {})
        if isinstance(value, xr.DataArray):  # whose `data` would read a file
            value = getattr(value.variable, "_data", None)
        name = magnitude(value)[1]
        name = attrs.get("units") if name is None else name
        if str(name).startswith("delta_"):
            return cls(name, True)
        kind = str(attrs.get("units_metadata", "")).partition("temperature:")[2].split()[:1]
        return cls(name, {"difference": True, "on_scale": False}.get("".join(kind)))


def in_units(name: str, given: Any, wanted: Units, own: Units | None = None) -> object:
    """Convert a quantity, or an object with a `units` attribute, to plain numbers in `wanted`."""
    if isinstance(given, dict):
        return {key: in_units(name, value, wanted) for key, value in given.items()}
    own = own or Units.of(given)
    if own.name is None:
        return given
    unknown = wanted.name is None and isinstance(own.name, str)
    if unknown or _spelled(own.name) == _spelled(wanted.name):
        return _with_numbers(given, lambda x: x)
    return _with_numbers(given, _conversion(name, own, wanted))


def _with_numbers(given: Any, convert: Callable[[Any], Any]) -> object:
    """Drop the units, so that nothing is converted twice."""
    if isinstance(given, xr.DataArray):
        return given.copy(deep=False, data=convert(magnitude(given.data)[0])).drop_attrs(deep=False)
    if isinstance(given, pd.Series | pd.DataFrame):
        plain = given.copy(deep=False)
        plain.attrs = {}
        return convert(plain)
    return convert(magnitude(given)[0])


def _conversion(name: str, own: Units, wanted: Units) -> Callable[[Any], Any]:
    kinds = {own.is_difference, wanted.is_difference}
    if kinds == {True, False}:
        raise ValueError(
            f"of {name} in {str(own.name)!r} and the data in {str(wanted.name)!r}, one is a "
            f"temperature and one a difference of temperatures; pass {name} as plain numbers"
        )
    source, target = _spelled(own.name), _spelled(wanted.name)
    try:
        import pint

        quantity = getattr(own.name, "_REGISTRY", pint.get_application_registry()).Quantity
        with np.errstate(all="ignore"):
            zero, one, far = quantity(np.array([0, 1, 1e6]), source).m_as(target).tolist()
    except Exception as error:  # pint's parser raises errors of many kinds
        data = "no units attribute" if wanted.name is None else f"the units {str(wanted.name)!r}"
        helper = ", or install pint" if isinstance(error, ImportError) else ""
        raise ValueError(
            f"{name} has the units {str(own.name)!r}, and the data {data}; convert {name} to the "
            f"data's units and pass plain numbers{helper}"
        ) from None
    slope = float(f"{(far - zero) / 1e6:.13g}")
    if np.isfinite(slope) and np.isclose(zero + slope, one, atol=0):
        return lambda x: (0 if True in kinds else zero) + slope * _wide(x)

    def curved(x: Any) -> object:  # as from decibels
        if isinstance(x, pd.Series | pd.DataFrame):
            return x.transform(lambda column: curved(np.asarray(column, float)))
        with np.errstate(divide="ignore"):
            return quantity(_wide(x), source).m_as(target)

    return curved


def _wide(x: Any) -> object:
    return x.astype(np.float64) if hasattr(x, "astype") else x


def _spelled(units: object) -> str:
    """Write units in one way, which pint can read: 'mm/day' and 'mm d-1' are the same."""
    text = str(units).strip().removeprefix("delta_")
    plain = re.sub(r"[\s_]", "", text.lower())
    for name, spellings in _TEMPERATURES.items():
        if re.fullmatch(f"(°|degs?|degrees?)?({spellings})", plain):
            return name
    text = re.sub(r"\bmet(er|re)s?\b", "m", re.sub(r"\bdays?\b", "d", text))
    text = re.sub(r"\s*(\*\*|\^)\s*", "", text)
    text = re.sub(r"(?<=\w)\s*[.*·\s]\s*(?=[A-Za-z])", " ", text)
    text = re.sub(r"\s*/\s*([A-Za-z]+)(\d*)", lambda m: f" {m[1]}-{m[2] or 1}", text)
    return re.sub(r"(?<=[A-Za-z])(-?\d+)\b", r"**\1", text)
