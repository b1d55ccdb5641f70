"""Does the covariate act as `effect` says?"""

import numpy as np

from ...array_types import Array
from ...tails.effect import other_effect_is_better
from ...tails.fit import TailFit
from ..options import Options
from ..selection.selected import Selection

MOST_ZEROS = 0.1  # the share of years without an event, which no scale can change


def has_wrong_effect(selection: Selection, fit: TailFit, options: Options) -> Array | bool:
    """A scale means nothing without a true zero, and a tail that ends at zero cannot shift."""
    if not fit.tail.slopes.shape[1] or fit.endpoint == 0:
        return False
    if options.is_statistic:  # which cannot fall below zero, and so does not shift
        many_zeros = np.greater(selection.zero_share, MOST_ZEROS)
        return many_zeros | (not options.multiplicative)
    return (options.multiplicative or options.has_true_zero) and other_effect_is_better(fit)
