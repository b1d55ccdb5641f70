"""The D-gaps estimator of Holešovský and Fusek (2020)."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import Fields
from .likelihood import GapsLikelihood, per, solve, times_log

GRID = np.append(0, np.geomspace(1e-4, 1, 24))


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

        # With a long run length there can be two peaks, so a grid picks one first.
        best = likelihood(GRID[:, None]).argmax(axis=0)
        at_one = (GRID[best] == 1) & (score(np.ones(q.size)) >= 0)
        left, right = GRID.take([best - 1, best + 1], mode="clip")
        guess = np.where(at_one | (w == 0), np.nan, (left + right) / 2)
        interior = solve(score, lambda x: -information(x), guess, left, right)
        theta = np.where(w == 0, 0.0, np.where(at_one, 1.0, interior))
        return self.inference(terms, theta, information(theta), likelihood, score)
