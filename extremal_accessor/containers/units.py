"""Bringing a value with units into those of the data."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..engine.chunks import Values
from ..records.record import IN_DATA_UNITS, magnitude, unmasked
from .storage import first_value

_ASCII = str.maketrans({"\N{GREEK SMALL LETTER MU}": "u", "\N{MINUS SIGN}": "-"})
_TEMPERATURES = {"K": "k|kelvins?", "degC": "c|celsius|centigrade", "degF": "f|fahrenheit"}


class Units(NamedTuple):
    name: object  # text, pint's own, or None
    is_difference: bool | None = None  # of temperatures; None where nothing says

    @classmethod
    def of(cls, value: object) -> "Units":
        """Read them from a quantity, or from the attributes of the CF conventions."""
        attrs = getattr(value, "attrs", {})
        name = magnitude(first_value(value) if isinstance(value, xr.DataArray) else value)[1]
        name = attrs.get("units") if name is None else name
        if str(name).startswith("delta_"):
            return cls(name, True)
        kind = str(attrs.get("units_metadata", "")).partition("temperature:")[2].split()[:1]
        return cls(name, {"difference": True, "on_scale": False}.get("".join(kind)))


def in_units(name: str, given: object, wanted: Units, actual: Units | None = None) -> object:
    """Convert a quantity, or an object with a `units` attribute, to plain numbers in `wanted`."""
    if isinstance(given, dict):
        return {key: in_units(name, value, wanted) for key, value in given.items()}
    actual = actual or Units.of(given)
    if actual.name is None:
        return given
    unknown = wanted.name is None and isinstance(actual.name, str)
    if unknown or _spelled(actual.name) == _spelled(wanted.name):
        return _with_numbers(given, None)
    return _with_numbers(given, _conversion(name, actual, wanted))


def require_units_of(owner: str, like: object, name: str, given: object) -> None:
    """Refuse other units. 1.5 °C of warming is not converted, since it is no 274.65 K."""
    actual, wanted = Units.of(given).name, Units.of(like).name
    if actual is not None and wanted is not None and _spelled(actual) != _spelled(wanted):
        raise ValueError(
            f"{name} has the units {str(actual)!r}, and {owner} {str(wanted)!r}; pass plain "
            f"numbers in the units of {owner}"
        )


def is_temperature(units: object) -> bool:
    return _spelled(units) in _TEMPERATURES


def has_temperature(units: object) -> bool:
    """Say whether a temperature is among the factors, as in 'K', 'degC/(year)' or 'mm K-1'."""
    text = re.sub(r"\bdeg(ree)?s?\s+", "deg", _in_ascii(units))
    factors = re.findall(r"[^\s/()*^.·\d-]+", text)
    # After another unit, a bare C or F names a substance, as carbon in 'g C m-2'.
    factors = factors[:1] + [x for x in factors[1:] if x.upper() not in ("C", "F")]
    return any(map(is_temperature, factors))


def _with_numbers(given: object, convert: Callable[[Values], Values] | None) -> object:
    """Drop the units, so that nothing is converted twice."""
    if isinstance(given, pd.Series | pd.DataFrame):
        if convert:
            return type(given)(convert(given.to_numpy(float, na_value=np.nan)), *given.axes)
        plain = given.copy(deep=False)
        plain.attrs = {}
        return plain
    numbers = magnitude(given.data if isinstance(given, xr.DataArray) else given)[0]
    if convert:
        numbers = convert(unmasked(numbers) * np.float64(1))[()]
    if isinstance(given, xr.DataArray):
        return given.copy(deep=False, data=numbers).drop_attrs(deep=False)
    return numbers


def _conversion(name: str, actual: Units, wanted: Units) -> Callable[[Values], Values]:
    kinds = {actual.is_difference, wanted.is_difference}
    if kinds == {True, False}:
        raise ValueError(
            f"of {name} in {str(actual.name)!r} and the data in {str(wanted.name)!r}, one is a "
            f"temperature and one a difference of temperatures; pass {name} as plain numbers"
        )
    source, target = _spelled(actual.name), _spelled(wanted.name)
    try:
        import pint

        quantity = getattr(actual.name, "_REGISTRY", pint.get_application_registry()).Quantity
        with np.errstate(all="ignore"):
            zero, one, far = quantity(np.array([0, 1, 1e6]), source).m_as(target).tolist()
    except Exception as error:  # pint's parser raises errors of many kinds
        data = "no units attribute" if wanted.name is None else f"the units {str(wanted.name)!r}"
        helper = ", or install pint" if isinstance(error, ImportError) else ""
        raise ValueError(
            f"{name} has the units {str(actual.name)!r}, and the data {data}; convert {name} to "
            f"the data's units and pass plain numbers{helper}"
        ) from None
    slope = float(f"{(far - zero) / 1e6:.13g}")
    if not (np.isfinite(slope) and np.isclose(zero + slope, one, atol=0)):  # as from decibels
        return np.errstate(divide="ignore")(lambda x: quantity(x, source).m_as(target))
    zero = 0 if True in kinds else zero
    if slope == 1 or name not in IN_DATA_UNITS:
        return lambda x: zero + slope * x
    return lambda x: _tidied(zero + slope * x, abs(zero))


def _tidied(x: Values, zero: float) -> Values:
    """Undo the rounding error in a short decimal, so that 86 °F still ties with 30 °C."""
    size = np.clip(np.nan_to_num(abs(x)) + zero, 1e-12, 1e8)
    scale = 10 ** (8 - np.floor(np.log10(size)))
    short = np.rint(np.clip(x, -1e9, 1e9) * scale) / scale
    return np.where(abs(short - x) < 1e-12 * size, short, x)


def _in_ascii(units: object) -> str:
    """Write superscripts, the minus sign and the prefix micro as the CF conventions do."""
    return unicodedata.normalize("NFKC", str(units)).translate(_ASCII)


def _spelled(units: object) -> str:
    """Write units in one way, which pint can read: 'mm/day' and 'mm d-1' are the same."""
    text = _in_ascii(units).strip().removeprefix("delta_")
    plain = re.sub(r"[\s_]", "", text.lower())
    for name, spellings in _TEMPERATURES.items():
        if re.fullmatch(f"(°|degs?|degrees?)?({spellings})", plain):
            return name
    text = re.sub(r"\bmet(er|re)s?\b", "m", re.sub(r"\bdays?\b", "d", text))
    text = re.sub(r"(?<=[A-Za-z])\s*(\*\*|\^)\s*", "", text)
    text = re.sub(r"(?<=\w)\s*[.*·\s]\s*(?=[A-Za-z])", " ", text)
    text = re.sub(r"\s*/\s*([A-Za-z]+)(\d*)", lambda m: f" {m[1]}-{m[2] or 1}", text)
    return re.sub(r"(?<=[A-Za-z])(-?\d+)\b", r"**\1", text)


def units_of_total(units: object, step: str) -> object:
    """Give the units of a sum of values, where `step` is the time that each stands for, as '3 h'.

    An amount, such as millimetres of rain, keeps its units. A rate or a temperature is multiplied
    by the step, so that the plain sum of the values is the total.
    """
    factors = _spelled(units).split()
    rates = [x for x in factors if re.fullmatch(r"(s|sec|min|h|hr|hour|d|month|yr|year)\*\*-1", x)]
    if not (rates or has_temperature(units) or any(re.fullmatch("[mkMG]?W", x) for x in factors)):
        return units
    step = step.removeprefix("1 ")
    if same := [x for x in rates if re.sub("^(hr|hour)", "h", x) == f"{step}**-1"]:
        factors.remove(same[0])
    else:
        factors.append(f"({step})" if " " in step else step)
    return " ".join(factors).replace("**", "") or "1"
