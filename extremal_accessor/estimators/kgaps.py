"""The K-gaps estimator of Süveges and Davison (2010), with its information matrix test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from ..array_types import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import FieldValues
from .fields import THRESHOLD_FIELDS, Field
from .likelihood import GapsLikelihood, Terms


@dataclass(frozen=True, kw_only=True)
class KGaps(GapsLikelihood):
    fields = (
        *THRESHOLD_FIELDS,
        Field("imt", "information matrix test statistic"),
        Field("imt_p", "p-value of the information matrix test"),
    )

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        terms, q = self.terms(exceedances), exceedances.rate
        sums, theta = self.maximum(terms, q)
        fields = self.inference(terms, sums, theta)
        imt = self.information_matrix_test(terms, q, theta, fields["information"])
        return fields | {"imt": imt, "imt_p": erfc(np.sqrt(imt / 2))}  # the χ² tail, for one degree

    def maximum(self, terms: Terms, q: Array) -> tuple[Array, Array]:
        """Give the sums, and the smaller root of cθ² - (n0 + w + c)θ + w, which does not cancel."""
        sums = self.sums(terms, q * (terms.long.sum() - self.run_length * terms.long.counts), 0)
        n0, w, c, _ = sums.T
        b = n0 + w + c
        root = 2 * w / (b + np.sqrt(b * b - 4 * c * w))
        return sums, np.where(n0 == 0, np.minimum(w / c, 1), root)

    def information_matrix_test(
        self, terms: Terms, q: Array, theta: Array, information: Array
    ) -> Array:
        """Compare squared scores s² with informations i; d = s² - i is 0 for short differences."""
        long, w, cell = (
            terms.long,
            terms.weights.astype(float),
            terms.long.repeat_per_value(np.arange(q.size)),
        )
        c, inverse = q[cell] * (long.values - self.run_length), 1 / theta[cell]
        s, i = w * inverse - c, w * inverse * inverse
        d = s * s - i
        ratio = long.sum(2 * i * (c - (w - 1) * inverse)) / information  # Σd′ / Σi
        short = np.where(terms.n_short, terms.n_short * (ratio / (1 - theta)) ** 2, 0)
        return long.sum(d) ** 2 / (short + long.sum((d - s * ratio[cell]) ** 2))
