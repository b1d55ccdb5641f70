"""From the arguments of a method to the parts of its job."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import is_lazy
from ..estimators.base import Estimator
from ..jobs.estimation import Estimation
from ..jobs.job import Scope
from ..jobs.sweep import MAX_SWEEP
from ..records.record import IN_DATA_UNITS, Measured, is_number, magnitude
from .arguments import ARGUMENTS
from .base import By, Threshold
from .intake import read_once

#: The words that an argument takes in place of a number, by its name.
Words = Mapping[str, str]

OPTIMAL: Words = {"r": "optimal", "tau": "optimal"}
AUTO: Words = {"run_length": "auto"}


def checked(name: str, value: Any, words: Words | None = None) -> Any:
    """Check what can be checked without the data."""
    if name.endswith(("quantile", "run_length")) and getattr(value, "dims", None) == ():
        value = value.values  # as a result reports it
    is_numpy = isinstance(value, np.generic | np.ndarray)
    if is_numpy and value.ndim == 0 and value.dtype.kind not in "mM":
        value = np.nan if np.ma.is_masked(value) else value.item()
    if words and isinstance(value, str) and value == words.get(name):
        return value
    check = ARGUMENTS[name].check
    return check(name.rpartition(".")[2], value) if check else value


def swept(name: str, values: Any, words: Words | None = None) -> object:
    """Check an argument that may also be a list."""
    may_sweep = ARGUMENTS[name].sweeps and pd.api.types.is_list_like(values)
    if not (may_sweep and getattr(values, "ndim", 1) > 0):
        return checked(name, values, words)
    if not hasattr(values, "__len__") or isinstance(values, range):
        values = read_once(name, values if isinstance(values, range) else iter(values), MAX_SWEEP)
    if not 0 < len(values) <= MAX_SWEEP:
        raise ValueError(f"{name} lists {len(values)} values; use 1 to {MAX_SWEEP}")
    attrs = getattr(values, "attrs", {})
    values, units = magnitude(values.data if hasattr(values, "dims") else values)
    values = np.asarray(values) if is_lazy(values) else values
    cleaned = [checked(name, value, words) for value in values]
    if len(set(cleaned)) < len(cleaned):
        raise ValueError(f"{name}={cleaned} repeats a value; list each once")
    if name.rpartition(".")[2] not in IN_DATA_UNITS:
        return cleaned
    if odd := [x for x in cleaned if not is_number(magnitude(x)[0])]:
        raise ValueError(f"{name} lists {odd[0]!r}, which is not allowed; use numbers")
    if units is None and "units" not in attrs:
        return cleaned
    return [Measured(value, units, attrs) for value in cleaned]


def scope_of(
    tail: str,
    gaps: str,
    max_gap: object,
    dim: Hashable | None,
    *,
    by: By | None = None,
    pool: object = None,
    min_valid: float = 0.0,
    year_start: int | str | None = None,
) -> Scope:
    return Scope(
        tail=checked("tail", tail),
        gaps=checked("gaps", gaps),
        max_gap=checked("max_gap", max_gap),
        min_valid=checked("min_valid", min_valid),
        by=checked("by", by),
        pool=checked("pool", pool),
        dim=dim,
        year_start=checked("year_start", year_start),
    )


def inputs_of(**given: Any) -> dict[str, Any]:
    """Check the arguments that may be labelled per cell, and leave out those not given."""
    return {name: checked(name, value) for name, value in given.items() if value is not None}


def require_one_threshold(method: str, threshold: Threshold | None, quantile: object) -> None:
    if (threshold is None) == (quantile is None):
        problem = "neither" if threshold is None else "both"
        raise ValueError(
            f"{method} takes one of threshold and quantile, and got {problem}; "
            "pass quantile=0.98, say, or threshold="
        )


def estimation(
    method: str,
    kinds: type[Estimator] | Mapping[str, type[Estimator]],
    scope: Scope,
    words: Words | None = None,
    *,
    job: type[Estimation] = Estimation,
    optional: tuple[str, ...] = ("quantile",),
    **arguments: Any,
) -> Estimation:
    """Build the job of an estimator. A `threshold` takes the place of `quantile` or `tau`.

    The `optional` arguments may be None.
    """
    if {"quantile", "threshold"} <= set(arguments):
        require_one_threshold(method, arguments["threshold"], arguments["quantile"])
    inputs = inputs_of(threshold=arguments.pop("threshold", None))
    if "threshold" in inputs:
        tau = arguments.get("tau", 1)
        if not (is_number(tau) and tau == 1):
            raise ValueError(f"tau={tau!r} and threshold both set the threshold; drop one")
        if "tau" in arguments:
            arguments["tau"], optional = None, (*optional, "tau")
    arguments = swept_all(arguments, optional, words)
    return job(name=method, scope=scope, inputs=inputs, kinds=kinds, arguments=arguments)


def swept_all(
    arguments: Mapping[str, Any], optional: tuple[str, ...], words: Words | None = None
) -> dict[str, Any]:
    """Check arguments that may be lists. The `optional` ones may be None."""
    return {
        name: None if x is None and name in optional else swept(name, x, words)
        for name, x in arguments.items()
    }
