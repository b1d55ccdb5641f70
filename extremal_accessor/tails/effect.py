"""Do the covariates shift the extremes, or scale them? The same events are fitted in both ways."""

from dataclasses import replace

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .fit import TailFit, fit_tail
from .loops.pareto import fit_pareto

#: In log-likelihood, or twice as much in AIC. The log of the ratio of two models that are not
#: nested is about normal, with a variance of twice its mean. So the right one loses by this much
#: with a chance of at most Φ(−√5) = 1.3%, however far apart the two are.
CLEARLY_BETTER = 2.5


def other_effect_is_better(fit: TailFit) -> Array:
    """Mark the cells that a scale fits clearly better than their shift, or the reverse."""
    y = fit.data.events.y
    has_one_sign = (y.sum(y.values > 0) == 0) | (y.sum(y.values < 0) == 0)
    follows = fit.data.detrending.slopes.any(axis=1) & (not fit.data.yearly)
    gain = _gain_of_excesses(fit) if follows.any() else np.zeros(follows.size)
    if not follows.all():
        gain = np.where(follows, gain, _gain_of_whole_fit(fit))
    return has_one_sign & (gain / fit.data.dependence > CLEARLY_BETTER) & np.isfinite(gain)


def _gain_of_whole_fit(fit: TailFit) -> Array:
    data, (multiplicative, slopes, _) = fit.data, fit.data.detrending
    u = data.threshold[:, None]
    detrending = data.detrending._replace(
        multiplicative=not multiplicative, slopes=slopes * u if multiplicative else slopes / u
    )
    other = fit_tail(replace(data, detrending=detrending), fit.prior)
    return other.maximum.value - fit.maximum.value


def _gain_of_excesses(fit: TailFit) -> Array:
    """Where the threshold follows the covariates, only a scale makes the excesses grow with it."""
    y, u = fit.data.events.y, fit.data.thresholds()
    shifted = _pareto_likelihood(y.with_values(y.values - u))
    scaled = _pareto_likelihood(y.with_values((y.values - u) / abs(u))) - y.sum(np.log(abs(u)))
    return shifted - scaled if fit.tail.multiplicative else scaled - shifted


def _pareto_likelihood(excesses: Ragged) -> Array:
    """Give the maximum of the generalised Pareto log-likelihood."""
    scale, shape = fit_pareto(*excesses)
    return -excesses.counts * (np.log(scale) + 1 + shape)
