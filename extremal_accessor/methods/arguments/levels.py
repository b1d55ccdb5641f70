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

_finite = number(math.isfinite, "a finite number")
_COVARIATE = Argument(
    'labelled or "year", optional',
    None,
    """What the extremes follow, such as the global temperature: a value for each time, month or
    year. Years are calendar years. Steps at which it is NaN count as missing.""",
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
        labelled(_finite),
        "The size of the event, in the units of the data. It may differ by cell.",
        sweeps=True,
    ),
    "fit": Argument(
        '{"peaks", "all", "maxima"}, optional',
        choice("peaks", "all", "maxima"),
        """Whether the tail is fitted to cluster peaks, to all exceedances and corrected by θ, or to
        each year's maximum. By default to peaks, unless `theta` is given or the data is a list of
        annual values.""",
    ),
    "attribution.fit": Argument(
        '{"peaks", "maxima"}, optional',
        None,
        """Whether the tail is fitted to cluster peaks or to each year's maximum. By default to
        peaks, unless the data is a list of annual values.""",
    ),
    "return_level.covariate": _COVARIATE,
    "return_period.covariate": _COVARIATE,
    "attribution.covariate": _COVARIATE._replace(kind='labelled or "year"'),
    "at": Argument(
        "float or list, optional",
        _finite,
        "The covariate's value for which the result holds. By default, that at the record's end.",
        sweeps=True,
    ),
    "attribution.reference": Argument(
        "float", _finite, "The covariate's value to compare with, such as a preindustrial one."
    ),
    "effect": Argument(
        '{"shift", "scale"}',
        choice("shift", "scale"),
        """Whether the covariate adds slope · covariate to the extremes, as suits temperature and
        sea level, or multiplies them by exp(slope · covariate), as suits rain and floods.""",
    ),
    "period_type": Argument(
        '{"annual", "recurrence"}',
        choice("annual", "recurrence"),
        """Whether a year's maximum exceeds the level with chance 1/period, or the period is the
        mean time between events. Only the second can be a year or less.""",
    ),
    "positive": Argument(
        "bool", flag, "Whether a lower tail must end above zero, as low flows do."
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
        only those days of the year on which the cell usually has data. For annual maxima, 1.""",
    ),
}
