"""Does the covariate act as `effect` says?"""

from ...array_types import Array
from ...tails.effect import other_effect_is_better
from ...tails.fit import TailFit
from ..options import Options
from ..selection.selected import Selection


def has_wrong_effect(selection: Selection, fit: TailFit, options: Options) -> Array | bool:
    """A scale means nothing without a true zero, and a tail that ends at zero cannot shift."""
    if not fit.tail.slopes.shape[1] or fit.end == 0:
        return False
    return (options.multiplicative or options.has_true_zero) and other_effect_is_better(fit)
