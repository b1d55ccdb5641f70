"""The D-gaps estimator of Holešovský and Fusek (2020)."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import Fields
from .likelihood import GapsLikelihood, per, solve, times_log


@dataclass(frozen=True, kw_only=True)
class DGaps(GapsLikelihood):
    def estimate(self, exceedances: Exceedances, sample: Sample) -> Fields:
        terms, q = self.terms(exceedances), exceedances.rate
        n0, w, c, d = terms.n_short, terms.weight, q * terms.total_time, q * self.run_length

        def likelihood(theta: Array) -> Array:
            return times_log(n0, 1 - theta * np.exp(-theta * d)) + times_log(w, theta) - theta * c

        def score(theta: Array) -> Array:
            return per(w, theta) - c - per(n0, np.exp(theta * d) - theta) * (1 - theta * d)

        def information(theta: Array) -> Array:
            growth = np.exp(theta * d)
            bend = 1 - d * growth * (2 - theta * d)
            return per(w, theta**2) + per(n0, (growth - theta) ** 2) * bend

        at_one = score(np.ones(q.size)) >= 0
        guess = np.where(at_one | (w == 0), np.nan, w / (n0 + w + c))
        interior = solve(score, lambda x: -information(x), guess, 0.0, 1.0)
        theta = np.where(w == 0, 0.0, np.where(at_one, 1.0, interior))
        return self.inference(terms, theta, information(theta), likelihood, score)
