"""Checks of single arguments. Each returns the clean value, or names the value and the fix."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..engine.durations import Duration, to_steps
from ..engine.timeline import Timeline

#: The arguments that take a list, which adds a dimension of that name.
SWEEPS = ("r", "tau", "quantile", "run_length", "lag", "size", "period")
MAX_SWEEP = 10_000
MAX_RESAMPLES = 1_000_000

#: The least value of each argument that counts time steps.
LEAST_STEPS = {"r": 1, "run_length": 0, "lag": 1, "window": 2, "step": 1}

Check = Callable[[str, Any], Any]


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def _number(holds: Callable[[float], bool], wanted: str) -> Check:
    def check(name: str, value: Any) -> float:
        if not (is_number(value) and holds(value)):
            raise ValueError(f"{name}={value!r} is not allowed; use {wanted}")
        return float(value)

    return check


def _integer(least: int, most: float = 2**31 - 2) -> Check:
    def check(name: str, value: Any) -> int:
        if not (is_number(value) and least <= value <= most and value == int(value)):
            wanted = "a positive integer" if least == 1 else f"an integer of at least {least}"
            limit = f", up to {most}" if is_number(value) and value > most else ""
            raise ValueError(f"{name}={value!r} is not allowed; use {wanted}{limit}")
        return int(value)

    return check


def _choice(*options: Any) -> Check:
    def check(name: str, value: Any) -> Any:
        if not (isinstance(value, type(options[0])) and value in options):
            raise ValueError(f"{name}={value!r} is unknown; use {' or '.join(map(repr, options))}")
        return value

    return check


_positive = _number(lambda x: 0 < x < math.inf, "a finite number above 0")
_fraction = _number(lambda x: 0 < x < 1, "a number between 0 and 1, such as 0.95")
_CHECKS: dict[str, Check] = {
    "tau": _number(lambda x: 0 < x < math.inf, "0 < tau < r"),
    "quantile": _fraction,
    "level": _fraction,
    "min_valid": _number(lambda x: 0 <= x <= 1, "a share from 0 to 1"),
    "period": _number(lambda x: 1 < x < math.inf, "a number of years above 1"),
    "threshold": _number(lambda x: not math.isnan(x), "a number"),
    "theta": _number(lambda x: 0 < x <= 1, "0 < theta <= 1"),
    "theta_se": _number(lambda x: 0 <= x < math.inf, "theta_se >= 0"),
    "steps_per_year": _positive,
    "n_boot": _integer(0, MAX_RESAMPLES),
    "seed": _integer(0, 2**63 - 1),
    "size": _integer(1),
    "max_size": _integer(1, MAX_SWEEP),
    "tail": _choice("upper", "lower"),
    "gaps": _choice("split", "join", "raise"),
    **dict.fromkeys(
        ("bias_correction", "clip", "censored", "sliding", "center"), _choice(True, False)
    ),
}


def clean(name: str, value: Any, words: tuple[str, ...] = ()) -> Any:
    """Check what can be checked without the data. `words` are allowed in place of a number."""
    if (
        isinstance(value, np.generic | np.ndarray)
        and value.dtype.kind not in "mM"
        and value.ndim == 0
    ):
        value = value.item()
    if isinstance(value, str) and value in words:
        return value
    if name in LEAST_STEPS:
        return value if isinstance(value, Duration) else _integer(LEAST_STEPS[name])(name, value)
    if name == "n_boot" and is_number(value) and value == 1:
        raise ValueError("n_boot=1 gives no spread; use 0 to skip the bootstrap, or 200, say")
    return _CHECKS[name](name, value)


def in_steps(name: str, value: Any, timeline: Timeline, words: tuple[str, ...] = ()) -> Any:
    """Turn a duration into a number of steps, and leave anything else as it is."""
    if name not in LEAST_STEPS or not isinstance(value, Duration):
        return value
    if isinstance(value, str) and value in words:
        return value
    steps = to_steps(name, value, timeline)
    if not LEAST_STEPS[name] <= steps < 2**31 - 1:
        raise ValueError(f"{name}={value!r} is {steps} steps; use {LEAST_STEPS[name]} or more")
    return steps


def is_sweep(name: str, value: Any) -> bool:
    return name in SWEEPS and pd.api.types.is_list_like(value) and getattr(value, "ndim", 1) > 0


def clean_sweep(name: str, values: Any, words: tuple[str, ...]) -> list[Any]:
    values = getattr(values, "values", values) if hasattr(values, "dims") else values
    if not hasattr(values, "__len__"):
        values = list(values)
    if not 0 < len(values) <= MAX_SWEEP:
        raise ValueError(f"{name} lists {len(values)} values; use 1 to {MAX_SWEEP}")
    cleaned = [clean(name, value, words) for value in values]
    if len(set(cleaned)) < len(cleaned):
        raise ValueError(f"{name}={cleaned} repeats a value; list each once")
    return cleaned


def sweep_labels(name: str, values: list[Any]) -> pd.Index:
    """Label a sweep as it was given, or by text if netCDF could not hold that."""
    labels = pd.Index(values, name=name)
    return labels if labels.dtype.kind in "ifm" else pd.Index(list(map(str, values)), name=name)
