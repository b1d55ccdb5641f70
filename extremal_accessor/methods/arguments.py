"""Every argument of the methods, declared once: its type, its check and its description."""

import math
from typing import NamedTuple

from ..jobs.estimation import MAX_SWEEP
from .checks import Check, choice, integer, labelled, names, number, steps

MAX_RESAMPLES = 1_000_000


class Argument(NamedTuple):
    kind: str
    check: Check | None  # None if only the data can tell
    text: str
    sweeps: bool = False  # whether a list adds a dimension of that name


_flag = choice(True, False)
_positive = number(lambda x: 0 < x < math.inf, "a finite number above 0")
_fraction = number(lambda x: 0 < x < 1, "a number between 0 and 1, such as 0.95")

ARGUMENTS = {
    "r": Argument(
        "int, duration or list",
        steps(least=1),
        """The block size, in time steps or as a duration such as ``"90D"``. Blocks should be much
        longer than a cluster, and many.""",
        sweeps=True,
    ),
    "tau": Argument(
        "float or list",
        number(lambda x: 0 < x < math.inf, "0 < tau < r"),
        "The number of exceedances per block, which sets the threshold.",
        sweeps=True,
    ),
    "threshold": Argument(
        "float or labelled, optional",
        labelled(number(lambda x: not math.isnan(x), "a number")),
        """The threshold, in the data's own sign and units: a number, or a Series, DataFrame or
        DataArray that is aligned by label, per column, per cell or along time.""",
    ),
    "quantile": Argument(
        "float or list, optional",
        _fraction,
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
    "bias_correction": Argument(
        "bool", _flag, "Whether to subtract the bias that comes from having few blocks."
    ),
    "clip": Argument("bool", _flag, "Whether to keep the estimate and its limits within [0, 1]."),
    "censored": Argument(
        "bool",
        _flag,
        "Whether to use the times before a stretch's first exceedance and after its last.",
    ),
    "sliding": Argument("bool", _flag, "Whether to use all windows, or only back-to-back blocks."),
    "n_boot": Argument(
        "int",
        integer(0, MAX_RESAMPLES, refuse={1: "gives no spread; use 0 to skip them, or 200, say"}),
        "The number of bootstrap resamples. 0 skips them, and leaves `se` and the limits NaN.",
    ),
    "seed": Argument(
        "int",
        integer(0, 2**63 - 1),
        "Fixes the resamples. They do not depend on chunks, threads or other cells.",
    ),
    "lag": Argument(
        "int, duration or list",
        steps(least=1),
        "The number of steps after an exceedance.",
        sweeps=True,
    ),
    "size": Argument("int", integer(1), "The number of exceedances in a cluster.", sweeps=True),
    "max_size": Argument(
        "int", integer(1, MAX_SWEEP), "The last size listed, which also counts all larger clusters."
    ),
    "window": Argument(
        "int or duration", steps(least=2), "The length of each window. Absent rows count as steps."
    ),
    "step": Argument(
        "int or duration",
        steps(least=1),
        "Estimate in the first complete window, and then in every `step`-th one.",
    ),
    "center": Argument(
        "bool", _flag, "Whether an estimate stands at its window's middle, instead of at its end."
    ),
    "period": Argument(
        "float or list",
        _positive,
        "The return period, in years.",
        sweeps=True,
    ),
    "value": Argument(
        "float, list or labelled",
        labelled(number(math.isfinite, "a finite number")),
        "The level whose period is wanted, in the units of the data. It may differ by cell.",
        sweeps=True,
    ),
    "fit": Argument(
        '{"peaks", "all"}, optional',
        choice("peaks", "all"),
        """Whether the tail is fitted to cluster peaks, or to all exceedances and corrected by θ.
        By default to peaks, unless `theta` is given.""",
    ),
    "period_type": Argument(
        '{"annual", "recurrence"}',
        choice("annual", "recurrence"),
        """Whether a year's maximum exceeds the level with chance 1/period, or the period is the
        mean time between events. Only the second can be a year or less.""",
    ),
    "positive": Argument(
        "bool", _flag, "Whether a lower tail must end above zero, as low flows do. It needs peaks."
    ),
    "peaks_per_year": Argument("float", _positive, "How many peaks a chosen threshold leaves."),
    "theta": Argument(
        "float, labelled or result, optional",
        labelled(number(lambda x: 0 < x <= 1, "0 < theta <= 1")),
        """The extremal index, for ``fit="all"``. A result of an estimator brings its standard error
        with it. By default, the intervals estimator gives both, at the same threshold.""",
    ),
    "theta_se": Argument(
        "float or labelled, optional",
        labelled(number(lambda x: 0 <= x < math.inf, "theta_se >= 0")),
        "The standard error of the `theta` passed. Without one, θ is taken as known.",
    ),
    "steps_per_year": Argument(
        "float, optional",
        _positive,
        """The number of time steps in a year. By default it comes from the record, and counts
        only those days of the year on which the cell ever has data.""",
    ),
    "season": Argument("bool", _flag, "Whether to take out the cycles of the year and the day."),
    "trend": Argument("bool", _flag, "Whether to take out slow change in the centre and spread."),
    "base": Argument(
        "slice, optional",
        None,
        """The period to fit on, such as ``slice("1991", "2020")``. The fit is applied to all
        times, and outside that period its trend stays where it ended.""",
    ),
    "tail": Argument(
        '{"upper", "lower"}',
        choice("upper", "lower"),
        "Whether the extremes are the largest values or the smallest.",
    ),
    "level": Argument("float", _fraction, "The confidence level of `lower` and `upper`."),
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
        '{"season", "month", "year"} or labels along time, optional',
        None,
        "Gives one estimate per group. Each unbroken spell of a group is a stretch of its own.",
    ),
    "pool": Argument(
        "str or list, optional",
        names,
        """Gives one estimate from all the series along these dimensions: in pandas ``"columns"``
        or index levels, and in NumPy axes. They share one threshold, and may share storms.""",
    ),
    "other": Argument(
        "like the data", None, "The second record. Labels are matched, whatever their order."
    ),
    "weights": Argument(
        "labelled, optional",
        labelled(_positive),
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
        "A value for each time or each year, such as the global temperature. By default, time.",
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
