"""The arguments of return levels and periods."""

import math

from ..checks import (
    Argument,
    choice,
    flag,
    labelled,
    number,
    positive,
)

ARGUMENTS = {
    "period": Argument(
        "float or list",
        positive,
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
        "bool", flag, "Whether a lower tail must end above zero, as low flows do. It needs peaks."
    ),
    "peaks_per_year": Argument("float", positive, "How many peaks a chosen threshold leaves."),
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
        positive,
        """The number of time steps in a year. By default it comes from the record, and counts
        only those days of the year on which the cell ever has data.""",
    ),
}
