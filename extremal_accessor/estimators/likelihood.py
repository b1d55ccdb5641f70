"""What the K-gaps and D-gaps estimators share: their terms, and the likelihood interval."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from .base import FieldValues, ThresholdEstimator
from .loops.likelihood import gap_terms, information_and_limits
from .status import Status, flags_of

#: The share of steps in stretches without an exceedance. Beyond it, the likelihood misses so many
#: long waits that θ̂ is too high.
MOST_UNUSED = 0.1


class Terms(NamedTuple):
    n_short: Array  # N₀, the number of differences within the run length
    long: Ragged  # the times T beyond it
    weights: Array  # w, for each of those
    unused: Array  # the share of the steps that lie in stretches without an exceedance


@dataclass(frozen=True, kw_only=True)
class GapsLikelihood(ThresholdEstimator):
    """The log-likelihood is N₀ log(1 - θe^(-θd)) + Σw log θ - θΣc."""

    run_length: int
    censored: bool

    def terms(self, exceedances: Exceedances) -> Terms:
        stretches = exceedances.stretches
        (times, offsets), (lengths, length_offsets) = exceedances.times, stretches.lengths
        long, offsets, weights, (n_short, unused) = gap_terms(
            times, offsets, lengths, length_offsets, self.run_length, self.censored
        )
        return Terms(n_short, Ragged(long, offsets), weights, unused / stretches.n_steps)

    def sums(self, terms: Terms, c: Array, d: Array | float) -> Array:
        """Give a row of (N₀, Σw, Σc, d) for each cell."""
        sums = np.empty((terms.n_short.size, 4))
        sums[:, 0], sums[:, 1] = terms.n_short, terms.long.sum(terms.weights)
        sums[:, 2], sums[:, 3] = c, d
        return sums

    def inference(self, terms: Terms, sums: Array, theta: Array) -> FieldValues:
        drop = self.normal_quantile**2 / 2
        information, lower, upper = information_and_limits(sums, theta, drop)
        se = np.where(information > 0, information**-0.5, np.nan)
        flags = flags_of(
            (terms.n_short + terms.long.counts == 0, Status.TOO_FEW_EXCEEDANCES),
            (terms.unused > MOST_UNUSED, Status.SHORT_STRETCHES),
            (np.isnan(se), Status.NO_STANDARD_ERROR),
        )
        estimate = {"theta": theta, "se": se, "lower": lower, "upper": upper}
        return estimate | {"information": information, "quality_flags": flags}
