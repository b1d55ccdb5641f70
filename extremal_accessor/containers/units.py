"""Bringing a value with units into those of the data."""

import re
from typing import Any

_SPELLINGS = {
    "K": ("kelvin", "degk", "degreesk", "k"),
    "degC": (
        "degc",
        "°c",
        "c",
        "celsius",
        "degreecelsius",
        "degreescelsius",
        "degreesc",
        "degreec",
    ),
    "degF": ("degf", "°f", "fahrenheit", "degreefahrenheit", "degreesfahrenheit", "degreesf"),
    "m": ("meter", "meters", "metre", "metres"),
}


def magnitude(values: Any) -> tuple[Any, object]:
    """Split a pint quantity into its numbers and its units. Anything else has none."""
    is_quantity = hasattr(type(values), "magnitude")
    return (values.magnitude, values.units) if is_quantity else (values, None)


def in_units(name: str, given: Any, wanted: object) -> object:
    """Convert a quantity, or an object with a `units` attribute, to plain numbers in `wanted`."""
    given, units = magnitude(given)
    if hasattr(given, "dims"):
        numbers, units = magnitude(given.data)
        given = given if units is None else given.copy(data=numbers)
    if units is None:
        units = getattr(given, "attrs", {}).get("units")
        if units is None or wanted is None:
            return given
    if wanted is not None and _spelled(units) == _spelled(wanted):
        return given
    try:
        import pint

        quantity = getattr(units, "_REGISTRY", pint.get_application_registry()).Quantity
        zero, far = (quantity(x, _spelled(units)).m_as(_spelled(wanted)) for x in (0.0, 1e6))
    except Exception as error:  # pint's parser raises errors of many kinds
        data = "no units attribute" if wanted is None else f"the units {str(wanted)!r}"
        helper = ", or install pint" if isinstance(error, ImportError) else ""
        raise ValueError(
            f"{name} has the units {str(units)!r}, and the data {data}; convert {name} to the "
            f"data's units and pass plain numbers{helper}"
        ) from None
    return zero + float(f"{(far - zero) / 1e6:.13g}") * given


def _spelled(units: object) -> str:
    """Write units in one way, which pint can read: 'mm/day' and 'mm d-1' are the same."""
    text = str(units).strip()
    plain = re.sub(r"[\s_]", "", text.lower())
    for name, spellings in _SPELLINGS.items():
        if plain in spellings:
            return name
    text = re.sub(r"\bdays?\b", "d", re.sub(r"\s*(\*\*|\^)\s*", "", text))
    text = re.sub(r"\s*/\s*([A-Za-z]+)(\d*)", lambda m: f" {m[1]}-{m[2] or 1}", text)
    return re.sub(r"(?<=[A-Za-z])(-?\d+)\b", r"**\1", text)
