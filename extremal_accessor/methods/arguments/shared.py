"""The arguments that several families of methods take."""

import math
from typing import Any

import pandas as pd

from ..checks import (
    Argument,
    choice,
    flag,
    fraction,
    labelled,
    month,
    names,
    number,
    positive,
    steps,
)


def _grouping(name: str, value: Any) -> object:
    """A Grouper without a frequency only names a column."""
    if type(value) is not pd.Grouper:
        return value
    if value.key is None:
        raise ValueError(
            f"{name} is a Grouper with neither freq nor key; use pd.Grouper(freq='YS'), say. The "
            "stations of a long table get a result each without it"
        )
    return value.key


ARGUMENTS = {
    "threshold": Argument(
        "float or labelled, optional",
        labelled(number(lambda x: not math.isnan(x), "a number")),
        """The threshold, in the data's own sign and units: a number, or a Series, DataFrame or
        DataArray that is aligned by label, per column, per cell or along time. It may also be a
        result of `climatology`.""",
    ),
    "quantile": Argument(
        "float or list, optional",
        fraction,
        """Sets each cell's threshold to this quantile of its values. In the lower tail, 0.05 and
        0.95 both mean the lowest 5%.""",
        sweeps=True,
    ),
    "run_length": Argument(
        "int, duration or list",
        steps(least=0),
        "Exceedances at most this many steps apart belong to one cluster.",
        sweeps=True,
    ),
    "season": Argument(
        "bool", flag, "Whether to take out the cycles of the year, the week and the day."
    ),
    "trend": Argument("bool", flag, "Whether to take out slow change in the centre and spread."),
    "base": Argument(
        "slice or booleans along time, optional",
        None,
        """The period to fit on, such as ``slice("1991", "2020")``. The fit is applied to all
        times, and outside that period its trend stays where it ended.""",
    ),
    "tail": Argument(
        '{"upper", "lower"}',
        choice("upper", "lower"),
        "Whether the extremes are the largest values or the smallest.",
    ),
    "level": Argument("float", fraction, "The confidence level of `lower` and `upper`."),
    "gaps": Argument(
        '{"split", "join", "raise"}',
        choice("split", "join", "raise"),
        "Whether NaN and absent rows end a stretch, are closed up, or are refused.",
    ),
    "max_gap": Argument(
        "int or duration",
        steps(least=0, whole=False),
        "Gaps up to this long end no stretch. They count as time without an exceedance.",
    ),
    "by": Argument(
        '{"season", "month", "year", "hour"}, Grouper or labels along time, optional',
        _grouping,
        """Gives one estimate per group, as in ``pd.Grouper(freq="10YS")``. Each unbroken spell of
        a group is a stretch of its own.""",
    ),
    "year_start": Argument(
        "int or str, optional",
        month,
        """The month in which a year starts, such as ``10`` or ``"OCT"`` for water years. By
        default, January. A year is labelled by the calendar year in which it ends.""",
    ),
    "pool": Argument(
        "str or list, optional",
        names,
        """Gives one estimate from all the series along these dimensions: in pandas ``"columns"``
        or index levels, and in NumPy axes. They share one threshold, and may share storms.""",
    ),
    "rolling_theta.window": Argument(
        "int or duration",
        steps(least=2),
        """The length of each window: steps, of which absent rows count, or a duration such as
        ``"90D"``, ``"4Y"`` or, for trading days, ``"20B"``.""",
    ),
    "rolling_theta.step": Argument(
        "int or duration",
        steps(least=1),
        """The distance between estimates, from the first complete window on. ``"ME"`` puts one at
        the end of each month, and ``"1B"`` at the close of each trading day.""",
    ),
    "other": Argument(
        "like the data", None, "The second record. Labels are matched, whatever their order."
    ),
    "weights": Argument(
        "labelled, optional",
        labelled(positive),
        "Multiplies each cell's squared difference, as the cosine of latitude should.",
    ),
    "exclude": Argument(
        "int or duration",
        steps(least=0, whole=False),
        "Maps this close in time are no neighbours. The map itself never is.",
    ),
    "reference": Argument(
        "like the data, optional", None, "Another record on the same cells, to find neighbours in."
    ),
    "covariate": Argument(
        "labelled, optional",
        None,
        """A value for each time, month or year, such as the global temperature, or ``"year"``.
        Years may be labelled by numbers, by periods or by one date in each. By default, time.""",
    ),
    "min_valid": Argument(
        "float",
        number(lambda x: 0 <= x <= 1, "a share from 0 to 1"),
        "The least share of time steps that must have data.",
    ),
    "dim": Argument(
        "str, optional",
        None,
        """For xarray, the time dimension. By default ``"time"``, else the one dimension that
        holds times, else the only dimension.""",
    ),
    "x": Argument("array_like", None, "The data."),
    "time": Argument("array of dates, optional", None, "The time of each step along `axis`."),
    "axis": Argument("int", None, "The axis that holds time."),
}
