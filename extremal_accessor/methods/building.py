"""From the arguments of a method to the parts of its job."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.base import Estimator
from ..jobs.estimation import MAX_SWEEP, Estimation
from ..jobs.job import Scope
from ..jobs.record import is_number
from .arguments import ARGUMENTS

#: The words that an argument takes in place of a number, by its name.
Words = Mapping[str, str]

OPTIMAL: Words = {"r": "optimal", "tau": "optimal"}
AUTO: Words = {"run_length": "auto"}


def checked(name: str, value: Any, words: Words | None = None) -> Any:
    """Check what can be checked without the data."""
    is_numpy = isinstance(value, np.generic | np.ndarray)
    if is_numpy and value.ndim == 0 and value.dtype.kind not in "mM":
        value = value.item()
    if words and isinstance(value, str) and value == words.get(name):
        return value
    check = ARGUMENTS[name].check
    return check(name.rpartition(".")[2], value) if check else value


def swept(name: str, values: Any, words: Words | None = None) -> object:
    """Check an argument that may also be a list."""
    may_sweep = ARGUMENTS[name].sweeps and pd.api.types.is_list_like(values)
    if not (may_sweep and getattr(values, "ndim", 1) > 0):
        return checked(name, values, words)
    values = values.values if hasattr(values, "dims") else values
    if not hasattr(values, "__len__"):
        values = list(values)
    if not 0 < len(values) <= MAX_SWEEP:
        raise ValueError(f"{name} lists {len(values)} values; use 1 to {MAX_SWEEP}")
    cleaned = [checked(name, value, words) for value in values]
    if len(set(cleaned)) < len(cleaned):
        raise ValueError(f"{name}={cleaned} repeats a value; list each once")
    return cleaned


def scope_of(
    tail: str,
    gaps: str,
    max_gap: object,
    dim: Hashable | None,
    *,
    by: Any = None,
    pool: object = None,
    min_valid: float = 0.0,
) -> Scope:
    return Scope(
        tail=checked("tail", tail),
        gaps=checked("gaps", gaps),
        max_gap=checked("max_gap", max_gap),
        min_valid=checked("min_valid", min_valid),
        by=by,
        pool=checked("pool", pool),
        dim=dim,
    )


def inputs_of(**given: Any) -> dict[str, Any]:
    """Check the arguments that may be labelled per cell, and leave out those not given."""
    return {name: checked(name, value) for name, value in given.items() if value is not None}


def require_one_threshold(method: str, threshold: Any, quantile: object) -> None:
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
    labelled: Mapping[str, Any] | None = None,
    optional: tuple[str, ...] = ("quantile",),
    **arguments: Any,
) -> Estimation:
    """Build the job of an estimator. A `threshold` takes the place of `quantile` or `tau`.

    `labelled` are further arguments that may differ by cell, and the `optional` ones may be None.
    """
    if {"quantile", "threshold"} <= set(arguments):
        require_one_threshold(method, arguments["threshold"], arguments["quantile"])
    inputs = inputs_of(**{"threshold": arguments.pop("threshold", None), **(labelled or {})})
    unused = {name for name in optional if arguments.get(name) is None}
    if "threshold" in inputs:
        tau = arguments.get("tau", 1)
        if not (is_number(tau) and tau == 1):
            raise ValueError(f"tau={tau!r} and threshold both set the threshold; drop one")
        unused.add("tau")
    return job(
        name=method,
        scope=scope,
        inputs=inputs,
        kinds=kinds,
        arguments={k: None if k in unused else swept(k, x, words) for k, x in arguments.items()},
    )
