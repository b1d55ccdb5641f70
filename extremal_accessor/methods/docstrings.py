"""The parts of docstrings that methods share, put into each."""

import inspect
import re
import textwrap

from ..compiling.kernel import Function
from .arguments import ARGUMENTS

_RESULT = """Series, DataFrame or Dataset
    A Series of fields for a Series, one row per column for a DataFrame, and a Dataset for
    xarray, lazy if the data is. A list for an argument adds a dimension or index level of that
    name, and so does `by`. The fields are `theta`, its standard error `se`, the limits `lower`
    and `upper`, `n_valid`, `status`, `stationarity` and `quality_flags`."""
_THRESHOLD_RESULT = _RESULT[:-1] + ", and also `threshold` and `n_exceedances`."
_THETA = """float, Series, DataArray or Dataset
    θ̂, as one number per series, column or cell, lazy if the data is. A list for an argument
    adds a dimension or index level of that name, and so does `by`. Where a cell in memory has
    data but no estimate, one warning says why."""


def describe(name: str, method: str = "", annotation: object = None) -> str:
    """Describe an argument. It promises a list only where the method's signature takes one."""
    argument = ARGUMENTS.get(f"{method}.{name}") or ARGUMENTS[name]
    kind = argument.kind
    if argument.sweeps and not re.search("Sequence|Any", str(annotation)):
        kind = kind.replace(", duration or list", " or duration").replace(" or list", "")
    return f"{name} : {kind}\n{textwrap.indent(inspect.cleandoc(argument.text), '    ')}"


def documented(method: Function) -> Function:
    """Fill in ``{parameters}``, ``{result}``, ``{threshold_result}`` and ``{theta}``."""
    parameters = list(inspect.signature(method).parameters.values())[1:]
    described = [describe(p.name, method.__name__, p.annotation) for p in parameters]
    method.__doc__ = inspect.cleandoc(method.__doc__ or "")
    for key, text in {
        "parameters": "Parameters\n----------\n" + "\n".join(described),
        "result": _RESULT,
        "threshold_result": _THRESHOLD_RESULT,
        "theta": _THETA,
    }.items():
        method.__doc__ = method.__doc__.replace("{" + key + "}", text)
    return method
