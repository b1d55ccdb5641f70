"""Do the covariates shift the extremes, or scale them? The same events are fitted in both ways."""

from dataclasses import replace

import numpy as np

from ..array_types import Array
from .fit import TailFit
from .loops.point_process import SLOPES
from .newton import maximise

#: In log-likelihood, or twice as much in AIC. The log of the ratio of two models that are not
#: nested is about normal, with a variance of twice its mean. So the right one loses by this much
#: with a chance of at most Φ(−√5) = 1.3%, however far apart the two are.
CLEARLY_BETTER = 2.5
TOLERANCE = 0.05  # in log-likelihood, of the other fit


def other_effect_is_better(fit: TailFit) -> Array:
    """Mark the cells that a scale fits clearly better than their shift, or the reverse."""
    y = fit.data.events.y
    has_one_sign = (y.sum(y.values > 0) == 0) | (y.sum(y.values < 0) == 0)
    gain = _other_maximum(fit) - fit.maximum.value
    return has_one_sign & (gain / fit.data.dependence > CLEARLY_BETTER) & np.isfinite(gain)


def _other_maximum(fit: TailFit) -> Array:
    """Start from the slopes that move the mean event as far. The threshold stays as it is."""
    tail, parameters = fit.tail, fit.tail.parameters.copy()
    mean = (fit.data.events.y.sum() / fit.data.n)[:, None]
    parameters[:, SLOPES:] *= mean if tail.multiplicative else 1 / mean
    other = replace(tail, parameters=parameters, multiplicative=not tail.multiplicative)
    likelihood = replace(fit.likelihood, start=other)
    return maximise(likelihood, likelihood.feasible(parameters), likelihood.units, TOLERANCE).value
