"""The arguments of return levels and periods."""

import math

from ...levels.options import LEAST_SHAPE, MOST_SHAPE
from ..checks import (
    Argument,
    choice,
    flag,
    labelled,
    number,
    positive,
    steps,
)

_finite = number(math.isfinite, "a finite number")
_COVARIATE = Argument(
    'labelled, "year" or dict, optional',
    None,
    """What the extremes follow, such as the global temperature: a value for each time, month or
    year. Years begin with `year_start`. Steps at which it is NaN count as missing. It may differ
    by member, model or cell. Give several as a dict, a DataFrame or a Dataset.""",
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
        """The size of the event, in the units of the data. It may differ by cell and by duration.
        With ``aggregate="spell"`` it may also be a climatology, or vary in time.""",
        sweeps=True,
    ),
    "attribution.value": Argument(
        "float, list or labelled, optional",
        None,
        """The size of the event, in the units of the data. It may differ by cell and by duration.
        With ``aggregate="spell"`` it may also be a climatology, or vary in time.""",
        sweeps=True,
    ),
    "attribution.period": Argument(
        "float or list, optional",
        None,
        "In place of `value`: the event's return period in the climate `at`, in years.",
        sweeps=True,
    ),
    "fit": Argument(
        '{"peaks", "all", "maxima", "events"}, optional',
        choice("peaks", "all", "maxima", "events"),
        """Whether the tail is fitted to cluster peaks, to all exceedances and corrected by θ, to
        each year's maximum, or to a list in which each row is one separate event. By default to
        peaks, unless `theta` is given or the data is a list of annual values.""",
    ),
    "attribution.fit": Argument(
        '{"peaks", "maxima", "events"}, optional',
        None,
        """Whether the tail is fitted to cluster peaks, to each year's maximum, or to a list of
        separate events. By default to peaks, unless the data is a list of annual values.""",
    ),
    "duration": Argument(
        "int, duration or list, optional",
        steps(least=1),
        """Makes each event a window of so many time steps, or of a duration such as ``"3D"``, up to
        a year. A window needs all its steps, and belongs to its last. The answers for a list of
        durations never cross.""",
        sweeps=True,
    ),
    "aggregate": Argument(
        '{"sum", "mean", "spell"}, optional',
        choice("sum", "mean", "spell"),
        """The size of a window, which `duration` needs: its total, its mean, or the level that is
        passed on every one of its steps.""",
    ),
    "years": Argument(
        "float or labelled, optional",
        labelled(positive),
        """For ``fit="events"``: the years in which such events would have been listed. By default,
        the span of the dates. `threshold` is then the size above which they were listed, by
        default just under the smallest.""",
    ),
    "shape": Argument(
        "float or labelled, optional",
        labelled(
            number(
                lambda x: LEAST_SHAPE < x <= MOST_SHAPE, "-1 < shape <= 5, such as 0 for the Gumbel"
            )
        ),
        """Fixes ξ, which is positive for a heavy tail; 0 is the Gumbel. Where a map has NaN, ξ is
        estimated.""",
    ),
    "shape_se": Argument(
        "float or labelled, optional",
        labelled(number(lambda x: 0 <= x < math.inf, "shape_se >= 0")),
        "Makes `shape` the mean of a normal prior, with this standard deviation.",
    ),
    "region": Argument(
        "dict, str, list or labelled, optional",
        None,
        """The cells that share one shape: a moving window of cells such as ``{"lat": 9, "lon":
        9}``, whole dimensions as in `pool`, or a map of labels. Each cell keeps its own result.""",
    ),
    "interval": Argument(
        '{"posterior", "profile", "normal"}',
        choice("posterior", "profile", "normal"),
        """Whether the limits are quantiles of the posterior, under a normal prior for ξ with mean 0
        and standard deviation 0.3; those of the profile likelihood; or the estimate ± z · se, by
        the delta method. No prior acts in the last two.""",
    ),
    "return_level.covariate": _COVARIATE,
    "return_period.covariate": _COVARIATE,
    "attribution.covariate": _COVARIATE._replace(kind='labelled, "year" or dict'),
    "at": Argument(
        "float, list or dict, optional",
        _finite,
        """The covariate's value for which the result holds, by name if there are several. By
        default, that at the record's end.""",
        sweeps=True,
    ),
    "attribution.reference": Argument(
        "float or dict",
        _finite,
        """The covariate's value to compare with, such as a preindustrial one. Of several, one that
        is left out keeps its value in `at`.""",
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
        only those days of the year on which the cell usually has data. For annual maxima, 1, and
        for maxima of two years, 0.5.""",
    ),
}
