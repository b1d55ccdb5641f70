"""Each argument's description, written once and put into every method that takes it."""

import inspect
import textwrap

from ..kernels.compile import Function

_PARAMETERS = {
    "r": """int, duration or list
        The block size, in time steps or as a duration such as ``"90D"``. Blocks should be much
        longer than a cluster, and many.""",
    "tau": """float or list
        The number of exceedances per block, which sets the threshold.""",
    "threshold": """float or labelled, optional
        The threshold, in the data's own sign and units: a number, or a Series, DataFrame or
        DataArray that is aligned by label, per column, per cell or along time.""",
    "quantile": """float or list, optional
        Sets each cell's threshold to this quantile of its values. In the lower tail, 0.05 and
        0.95 both mean the lowest 5%.""",
    "run_length": """int, duration or list
        Exceedances at most this many steps apart belong to one cluster.""",
    "bias_correction": """bool
        Whether to subtract the bias that comes from having few blocks.""",
    "clip": """bool
        Whether to keep the estimate and its limits within [0, 1].""",
    "censored": """bool
        Whether to use the times before a stretch's first exceedance and after its last.""",
    "sliding": """bool
        Whether to use all windows, or only back-to-back blocks.""",
    "n_boot": """int
        The number of bootstrap resamples. 0 skips them, and leaves `se` and the limits NaN.""",
    "seed": """int
        Fixes the resamples. They do not depend on chunks, threads or other cells.""",
    "lag": """int, duration or list
        The number of steps after an exceedance.""",
    "max_size": """int
        The last size listed, which also counts all larger clusters.""",
    "window": """int or duration
        The length of each window. Absent rows count as steps.""",
    "step": """int or duration
        Estimate in the first complete window, and then in every `step`-th one.""",
    "center": """bool
        Whether an estimate stands at its window's middle, instead of at its end.""",
    "period": """float or list
        The return period in years: a year's maximum exceeds the level with chance 1/period.""",
    "theta": """float, labelled or result, optional
        The extremal index. A result of an estimator brings its standard error with it. By
        default, the intervals estimator gives both, at the same threshold, with gaps closed up.""",
    "theta_se": """float or labelled, optional
        The standard error of the `theta` passed. Without one, θ is taken as known.""",
    "steps_per_year": """float, optional
        The number of time steps in a year. By default it comes from the calendar, and counts
        only those days of the year on which the cell ever has data.""",
    "tail": """{"upper", "lower"}
        Whether the extremes are the largest values or the smallest.""",
    "level": """float
        The confidence level of `lower` and `upper`.""",
    "gaps": """{"split", "join", "raise"}
        Whether NaN and absent rows end a stretch, are closed up, or are refused.""",
    "by": """{"season", "month", "year"} or labels along time, optional
        Gives one estimate per group. Each unbroken spell of a group is a stretch of its own.""",
    "min_valid": """float
        The least share of time steps that must have data.""",
    "dim": """str, optional
        For xarray, the time dimension. By default ``"time"``, else the one dimension that
        holds times, else the only dimension.""",
}
AXIS = """axis : int
    The axis that holds time."""

_RESULT = """Series, DataFrame or Dataset
    A Series of fields for a Series, one row per column for a DataFrame, and a Dataset for
    xarray, lazy if the data is. A list for an argument adds a dimension or index level of that
    name, and so does `by`. The fields are `theta`, its standard error `se`, the limits `lower`
    and `upper`, `n_valid` and `status`."""
_THRESHOLD_RESULT = _RESULT[:-1] + ", and also `threshold` and `n_exceedances`."
_THETA = """float, Series, DataArray or Dataset
    θ̂, as one number per series, column or cell, lazy if the data is. A list for an argument
    adds a dimension or index level of that name, and so does `by`. Where a cell in memory has
    data but no estimate, one warning says why."""


def describe(name: str) -> str:
    kind, text = _PARAMETERS[name].split("\n", 1)
    return f"{name} : {kind}\n{textwrap.indent(textwrap.dedent(text), '    ')}"


def documented(method: Function) -> Function:
    """Fill in ``{parameters}``, ``{result}``, ``{threshold_result}`` and ``{theta}``."""
    names = list(inspect.signature(method).parameters)[1:]
    method.__doc__ = inspect.cleandoc(method.__doc__ or "")
    for key, text in {
        "parameters": "Parameters\n----------\n" + "\n".join(map(describe, names)),
        "result": _RESULT,
        "threshold_result": _THRESHOLD_RESULT,
        "theta": _THETA,
    }.items():
        method.__doc__ = method.__doc__.replace("{" + key + "}", text)
    return method
