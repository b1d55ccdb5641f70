"""The attributes of results. Saved files hold them, so their meaning never changes."""

import re
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..array_types import Array
from ..estimators.fields import DATA_UNITS, Field
from ..estimators.status import MASKS, STORED
from ..jobs.job import Job
from ..records.record import is_number
from ..timeaxis.groups import BINS
from ..version import __version__
from .choices import argument_attrs
from .units import has_temperature, is_temperature

FORMAT_VERSION = 4
#: To CF, `positive` is the direction of a vertical coordinate. Files before format 4 have it.
CF_SAFE_NAMES = {"positive": "positive_given"}
#: The plural goes too, since xarray may read "days" as durations.
_EPOCH = re.compile(r"s?\s+since\s[^()]*")


def field_attrs(field: Field, data_units: object) -> dict[str, Any]:
    attrs: dict[str, Any] = {"long_name": field.long_name}
    units = data_units if field.units is DATA_UNITS else field.units
    if field.flags:
        attrs["flag_values"] = np.array(list(field.flags), np.int8)
        attrs["flag_meanings"] = " ".join(words_of(field))
    elif field.bitwise:
        attrs["flag_masks"] = np.array([MASKS[flag] for flag in STORED], field.dtype)
        attrs["flag_meanings"] = " ".join(flag.word for flag in STORED)
    elif units is not None:
        attrs["units"] = _without_epoch(units, bool(field.difference))
        if field.difference and has_temperature(units):
            attrs["units_metadata"] = "temperature: difference"
        elif field.difference is None and has_temperature(units):
            attrs["units_metadata"] = "temperature: unknown"
        elif is_temperature(units):
            # Or else a level plus its error would inherit the error's mark.
            attrs["units_metadata"] = "temperature: on_scale"
    return attrs


def _without_epoch(units: object, is_difference: bool) -> object:
    """xarray reads any units with "since" as dates, which a difference or a slope is not."""
    text = str(units)
    if not _EPOCH.search(text) or not (is_difference or "(" in text):
        return units
    return _EPOCH.sub("", text)


def as_words(field: Field, values: Array) -> Array:
    """Spell out a field of codes or bits, as pandas holds it. Leave any other as it is."""
    if field.bitwise:
        found, places = np.unique(values, return_inverse=True)
        words = np.array([_words_in(flags) for flags in found.tolist()], object)
        return words[places.reshape(np.shape(values))]
    return words_of(field)[values] if field.flags else values


@cache
def _words_in(flags: int) -> str:
    return " ".join(flag.word for flag in STORED if flags & MASKS[flag])


@cache
def words_of(field: Field) -> Array:
    return np.array([flag.name.lower() for flag in field.flags or ()], object)


def call_attrs(job: Job) -> dict[str, Any]:
    """Record the method and its arguments, in types that netCDF and Zarr both hold."""
    scope = job.scope
    attrs: dict[str, Any] = {
        "method": job.name,
        "format_version": FORMAT_VERSION,
        "extremal_accessor_version": __version__,
    }
    shared = {
        "tail": scope.tail,
        "gaps": scope.gaps,
        "max_gap": scope.max_gap,
        "min_valid": scope.min_valid,
    }
    for name, value in {**job.settings(), **shared}.items():
        if value is not None:
            attrs[name] = _plain(value)
    for name, value in job.inputs.items():
        attrs[f"{name}_given"] = float(value) if is_number(value) else "labelled"
        attrs |= argument_attrs(name, value)
    if scope.by is not None:
        attrs["by"] = scope.by if isinstance(scope.by, str) else "labelled"
        if (label := getattr(scope.by, "name", None)) is not None:
            attrs["by_name"] = str(label)
        if isinstance(scope.by, pd.Grouper):
            attrs |= {"by_name": BINS, "by_freq": scope.by.freq.freqstr}
    if scope.year_start != 1:
        attrs["year_start"] = scope.year_start
    if scope.pool:
        attrs["pool"] = ", ".join(map(str, scope.pool))
    return attrs


def cf_call_attrs(job: Job) -> dict[str, Any]:
    """Likewise for xarray, where an argument must not take a name that CF has given a meaning."""
    return {CF_SAFE_NAMES.get(name, name): value for name, value in call_attrs(job).items()}


def _plain(value: object) -> object:
    if type(value) in (str, int, float):
        return value
    if isinstance(value, list):
        # netCDF reads a list of one back as a number, and cannot hold a list of text.
        plain = [_plain(item) for item in value]
        if not all(map(is_number, plain)):
            return ", ".join(map(str, plain))
        return plain if len(plain) > 1 else plain[0]
    return int(value) if isinstance(value, bool) else value if is_number(value) else str(value)
