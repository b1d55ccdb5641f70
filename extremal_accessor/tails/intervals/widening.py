"""Errors that lie outside the likelihood.

These are the errors of θ, of the share of years with an event, and of the Poisson law for a year's
count of events. They are independent of the tail's error, and so add to it in quadrature.
"""

import numpy as np

from ...array_types import Array
from ..model import Periods
from .base import Inference, two_sided


def other_periods(inference: Inference, periods: Periods, confidence: float) -> list[Periods]:
    """Give the periods with those at their lower limits and at their upper ones.

    The list is empty where none has an error.
    """
    data, share = inference.fit.data, np.asarray(periods.nonzero_share)
    variance = (1 - share) * data.design_effect / data.n  # of the log of a binomial share
    of_theta = 0.0 if inference.carries_theta_error else np.divide(data.theta_se, data.theta)
    if not (np.any(share < 1) or np.any(of_theta) or np.any(data.dispersion_sd)):
        return []
    return [
        periods._replace(
            nonzero_share=np.minimum(share * np.exp(z * np.sqrt(variance)), 1),
            steps=1 / (1 / np.asarray(periods.steps) + z * data.dispersion_sd),
            theta=periods.theta * np.exp(z * of_theta),
        )
        for z in (-two_sided(confidence), two_sided(confidence))
    ]


def widened(estimate: Array, limit: Array, other: Array) -> Array:
    """Add to a limit the move of the estimate to an `other` value. One on the wrong side stays."""
    margin, move = limit - estimate, other - estimate
    is_added = (np.sign(margin) != -np.sign(move)) & np.isfinite(move) & (move != 0)
    return np.where(is_added, estimate + np.sign(move) * np.hypot(margin, move), limit)
