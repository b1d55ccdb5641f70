"""Errors that lie outside the likelihood: those of θ, and of the share of years with an event.

They are independent of the tail's, and so add to it in quadrature.
"""

import numpy as np

from ...array_types import Array
from ..model import Periods
from .adjusted import AdjustedNormal
from .base import Inference, two_sided


def other_periods(inference: Inference, periods: Periods, confidence: float) -> list[Periods]:
    """Give the periods with those two at their lower limits, and at their upper ones."""
    extremes, share = inference.fit.extremes, np.asarray(periods.nonzero_share)
    variance = (1 - share) * extremes.design_effect / extremes.n  # of the log of a binomial share
    of_theta: Array | float = 0.0
    if isinstance(periods.theta, np.ndarray) and not isinstance(inference, AdjustedNormal):
        assert extremes.clusters is not None
        of_theta = extremes.clusters.theta_se / periods.theta
    return [
        periods._replace(
            nonzero_share=np.minimum(share * np.exp(z * np.sqrt(variance)), 1),
            theta=periods.theta * np.exp(z * of_theta),
        )
        for z in (-two_sided(confidence), two_sided(confidence))
    ]


def widened(estimate: Array, limit: Array, other: Array) -> Array:
    """Add to a limit the move of the estimate to an `other` value. One on the wrong side stays."""
    own, move = limit - estimate, other - estimate
    is_added = (np.sign(own) != -np.sign(move)) & np.isfinite(move) & (move != 0)
    return np.where(is_added, estimate + np.sign(move) * np.hypot(own, move), limit)
