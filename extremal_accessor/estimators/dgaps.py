"""The D-gaps estimator of Holešovský and Fusek (2020)."""

from dataclasses import dataclass

from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import FieldValues
from .likelihood import GapsLikelihood
from .loops.likelihood import maximise


@dataclass(frozen=True, kw_only=True)
class DGaps(GapsLikelihood):
    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        terms, q = self.terms(exceedances), exceedances.rate
        sums = self.sums(terms, c=q * terms.long.sum(), d=q * self.run_length)
        return self.inference(terms, sums, maximise(sums))
