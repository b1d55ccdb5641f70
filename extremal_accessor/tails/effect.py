"""Do the covariates shift the extremes, or scale them? The same events are fitted in both ways."""

from dataclasses import replace

import numpy as np

from ..array_types import Array
from .fit import TailFit, fit_tail

#: In log-likelihood, or twice as much in AIC. The log of the ratio of two models that are not
#: nested is about normal, with a variance of twice its mean. So the right one loses by this much
#: with a chance of at most Φ(−√5) = 1.3%, however far apart the two are.
CLEARLY_BETTER = 2.5


def other_effect_is_better(fit: TailFit) -> Array:
    """Mark the cells that a scale fits clearly better than their shift, or the reverse."""
    data, (multiplicative, slopes, _) = fit.data, fit.data.detrending
    u = data.threshold[:, None]
    detrending = data.detrending._replace(
        multiplicative=not multiplicative, slopes=slopes * u if multiplicative else slopes / u
    )
    other = fit_tail(replace(data, detrending=detrending), fit.prior)
    y = data.events.y
    has_one_sign = (y.sum(y.values > 0) == 0) | (y.sum(y.values < 0) == 0)
    gain = (other.maximum.value - fit.maximum.value) / data.dependence
    return has_one_sign & (gain > CLEARLY_BETTER) & np.isfinite(gain)
