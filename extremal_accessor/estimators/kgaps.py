"""The K-gaps estimator of Süveges and Davison (2010), with its information matrix test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import Fields
from .fields import THRESHOLD_FIELDS, Field
from .likelihood import GapsLikelihood, Terms, per, times_log


@dataclass(frozen=True, kw_only=True)
class KGaps(GapsLikelihood):
    fields = (
        *THRESHOLD_FIELDS,
        Field("imt", "information matrix test statistic"),
        Field("imt_p", "p-value of the information matrix test"),
    )

    def estimate(self, exceedances: Exceedances, sample: Sample) -> Fields:
        terms, q = self.terms(exceedances), exceedances.rate
        n0, w = terms.n_short, terms.weight
        c = self.long_time(terms, q)

        def likelihood(theta: Array) -> Array:
            return times_log(n0, 1 - theta) + times_log(w, theta) - theta * c

        def score(theta: Array) -> Array:
            return per(w, theta) - per(n0, 1 - theta) - c

        theta = self.maximum(terms, q)
        information = per(n0, (1 - theta) ** 2) + per(w, theta**2)
        imt = self.information_matrix_test(terms, q, theta, information)
        test = {"imt": imt, "imt_p": erfc(np.sqrt(imt / 2))}  # the χ² tail, for one degree
        return self.inference(terms, theta, information, likelihood, score) | test

    def long_time(self, terms: Terms, q: Array) -> Array:
        return q * (terms.total_time - self.run_length * terms.n_long)

    def maximum(self, terms: Terms, q: Array) -> Array:
        """Give the smaller root of cθ² - (n0 + w + c)θ + w, in the form that does not cancel."""
        n0, w, c = terms.n_short, terms.weight, self.long_time(terms, q)
        b = n0 + w + c
        return np.where(n0 == 0, np.minimum(w / c, 1), 2 * w / (b + np.sqrt(b * b - 4 * c * w)))

    def information_matrix_test(
        self, terms: Terms, q: Array, theta: Array, information: Array
    ) -> Array:
        """Compare squared scores s² with informations i; d = s² - i is 0 for short differences."""
        slope = np.zeros(theta.size)  # Σd′
        for w, times in terms.long:
            c = q * (times.sum() - self.run_length * times.counts)
            slope += 2 * w * c / theta**2 - 2 * w * (w - 1) * times.counts / theta**3
        ratio = slope / information

        total = np.zeros(theta.size)
        squares = per(terms.n_short, (1 - theta) ** 2) * ratio**2
        for w, times in terms.long:
            s = times.spread(-q)
            s *= times.values
            s += times.spread(w / theta + q * self.run_length)
            total += times.sum(s * s) - times.counts * w / theta**2
            s *= s - times.spread(ratio)
            s -= times.spread(w / theta**2)  # now d - s · ratio
            squares += times.sum(np.square(s, out=s))
        return total**2 / squares
