"""Step 4, inference: the limits of levels, periods and ratios. One file for each kind."""

from ..fit import Fit
from ..options import Options
from .adjusted import AdjustedNormal
from .base import Inference
from .normal import Normal
from .posterior import Posterior
from .profile import Profile


def infer(fit: Fit, options: Options) -> Inference:
    if options.fit == "all" and options.interval == "posterior" and not options.has_shape:
        return AdjustedNormal(fit)
    if options.interval == "posterior":
        return Posterior(fit)
    return Profile(fit) if options.interval == "profile" else Normal(fit)
