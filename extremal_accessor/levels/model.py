"""Fitting the tail that the arguments ask for, once for all the questions of a sweep."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from scipy.special import stdtr

from ..estimators.base import Estimator, Fields, exceedances_of, quantile_depth, threshold_fields
from ..estimators.fields import Field
from ..estimators.status import Stationarity, Status, first_of, has_estimate
from ..kernels.compile import Array
from ..samples.members import in_own_order
from ..samples.sample import Sample
from . import checks, choices
from .all_exceedances import ExceedancesTail
from .covariate import is_far
from .fields import OF_FIT, TREND_P_VALUE
from .maxima import AnnualPeaksTail, MaximaTail
from .peaks import PeaksTail
from .setting import Setting, monthly_maxima
from .tail import Tail

Fit = Literal["peaks", "all", "maxima"]
Effect = Literal["shift", "scale"]
PeriodType = Literal["annual", "recurrence"]

FARTHEST = 10.2  # times the years observed: ten, and a little for leap days and short gaps


class Fitted(NamedTuple):
    cells: Array  # that this tail serves
    tail: Tail
    doubt: Array  # a status
    fields: Fields


@dataclass(frozen=True, kw_only=True)
class TailEstimator(Estimator):
    """The job fills in the arguments from `year` on."""

    errors_by_span: ClassVar[bool] = True

    fit: Fit
    period_type: PeriodType
    quantile: float | None = None
    run_length: int | None = None
    steps_per_year: float | None = None
    positive: bool = False
    peaks_per_year: float = choices.PEAKS_PER_YEAR
    at: float | None = None
    effect: Effect | None = None
    year: float = 1.0  # steps in a whole one
    chooses_threshold: bool = False
    of_covariate: tuple[Field, ...] = ()

    @abstractmethod
    def answer(self, tail: Tail, sample: Sample, at: Array) -> Fields:
        """Give the fields that were asked for, with a status, and the `period` that they reach."""

    def own_fields(self) -> tuple[Field, ...]:
        return (*self.fields, *self.of_covariate, *OF_FIT[self.fit], TREND_P_VALUE)

    def depth(self, n: int, sign: int) -> int:
        if self.chooses_threshold:
            return n + 1 if self.fit == "maxima" else int(choices.deepest_rank(n, self.year))
        return quantile_depth(n, sign, self.quantile)

    def climates(self) -> list[float]:
        """Give the values of the covariate that were asked for."""
        return [] if self.at is None else [self.at]

    def period_of(self, intensity: Array) -> Array:
        return 1 / abs(np.expm1(-intensity) if self.period_type == "annual" else intensity)

    def __call__(self, sample: Sample) -> Fields:
        key = self.quantile, self.run_length
        if key not in sample.memo:
            own = sample
            if self.fit == "all" and sample.clock.members > 1:  # its θ closes up their joins
                own = in_own_order(sample, exceedances_of(sample, self.quantile))
            setting = Setting(own, self.steps_per_year, self.effect == "scale")
            sample.memo = {key: [_checked(*each, setting) for each in self._tails(setting)]}
        first, *others = sample.memo[key]
        fields = self._fields(first, sample)
        for other in others:
            theirs = self._fields(other, sample)
            fields = {name: np.where(other.cells, theirs[name], x) for name, x in fields.items()}
        return fields

    def _fields(self, fitted: Fitted, sample: Sample) -> Fields:
        tail = fitted.tail
        at = tail.drift.end if self.at is None else np.full(tail.origin.size, self.at)
        fields = self.answer(tail, sample, at)
        own, period = fields["status"], fields.pop("period")
        far = (period > FARTHEST * tail.years / tail.copies) & np.isfinite(period)
        far |= any(is_far(at, sample.covariate) for at in self.climates())
        status = first_of(
            (~has_estimate(fitted.doubt), fitted.doubt),
            (~has_estimate(own), own),
            (fitted.doubt > 0, fitted.doubt),
            (own > 0, own),
            (far, Status.EXTRAPOLATED),
        )
        if isinstance(tail, MaximaTail):
            location, scale = tail.parameters(at)
            fields |= {"gev_location": sample.sign * location, "gev_scale": scale}
        return fields | fitted.fields | {"status": status, "at_opt": at}

    def _tails(self, setting: Setting) -> list[tuple[Array, Tail]]:
        """Fit one tail for all cells or, where some take annual peaks, one for each kind."""
        sample, every = setting.sample, np.ones(setting.size, bool)
        bound = 0.0 if self.positive and sample.sign < 0 else np.inf
        if self.fit == "maxima":
            return [(every, MaximaTail(setting, sample.above(np.full(every.size, -np.inf)), bound))]
        if self.fit == "all":
            return [(every, ExceedancesTail(setting, exceedances_of(sample, self.quantile)))]

        whole_year = round(self.year) if self.year >= 2 else None
        calm = 0 if self.run_length == whole_year else self.run_length or 0
        bridged = sample.bridged(max(int(choices.LONGEST_CALM * self.year), calm))
        elapsed = setting.elapsed(bridged)
        threshold, run_length = self._choose(setting, elapsed, whole_year)
        annual, tails = run_length == whole_year, list[tuple[Array, Tail]]()
        if not annual.all():
            found = elapsed.above(np.where(annual, np.inf, threshold))
            tails.append((~annual, PeaksTail(setting, found, bridged, run_length, bound)))
        if annual.any():
            found = elapsed.above(np.where(annual, threshold, np.inf))
            tails.append((annual, AnnualPeaksTail(setting, found, run_length, bound)))
        return tails

    def _choose(
        self, setting: Setting, sample: Sample, whole_year: int | None
    ) -> tuple[Array, Array]:
        """Give the threshold and the run length. A chosen one follows from the threshold alone."""
        lowest = np.full(setting.size, -np.inf)
        if self.chooses_threshold:
            rank = np.minimum(choices.deepest_rank(sample.n_valid, self.year), sample.n_valid)
            threshold = lowest = sample.largest(rank)
        else:
            threshold = exceedances_of(sample, self.quantile).threshold
        if self.run_length is not None:
            run_length = np.full(setting.size, self.run_length)
            if self.chooses_threshold and self.run_length != whole_year:
                threshold = choices.choose_threshold(
                    setting, sample, run_length, self.peaks_per_year
                )
            return threshold, run_length

        run_length = choices.choose_run_length(sample, threshold, self.year)
        if self.chooses_threshold:
            threshold = choices.choose_threshold(setting, sample, run_length, self.peaks_per_year)
            run_length = choices.choose_run_length(sample, threshold, self.year)
        if self.period_type == "annual":
            annual = choices.needs_annual_peaks(setting, sample, threshold, run_length)
            if self.chooses_threshold and annual.any():  # as many years as can be
                lowest = np.where(annual, lowest, np.inf)
                deeper = choices.needs_annual_peaks(setting, sample, lowest, run_length)
                threshold = np.where(deeper, lowest, threshold)
            run_length = np.where(annual, whole_year or 0, run_length)
        return threshold, run_length


def _checked(cells: Array, tail: Tail, setting: Setting) -> Fitted:
    sample, found, drift = setting.sample, tail.exceedances, tail.drift
    if "fill" in sample.inputs:  # seen before the covariate was taken out
        fill, clipped = sample.inputs["fill"], sample.inputs["clipped"] > 0
    elif isinstance(tail, MaximaTail):
        fill, clipped = checks.screened_maxima(monthly_maxima(setting, found)[0], sample.sign)
        fill = np.where(fill == fill, fill, checks.low_fill(tail.maxima))
    else:
        values, tied = found.times.holding(found.values), "threshold" not in sample.inputs
        fill, clipped = checks.screened(values, found.threshold, sample.sign, tied)
    failure = first_of(
        (fill == fill, Status.FILL_VALUE),
        (found.count == 0, Status.NO_EXCEEDANCES),
        (tail.status > 0, tail.status),
    )
    doubt = np.where(failure, failure, checks.doubts(tail, setting, clipped))
    trend = checks.trend_p_value(tail)
    fields = tail.fields | {
        "fill": sample.sign * fill,
        "steps_per_year": tail.steps,
        "trend_p_value": trend,
        "stationarity": (trend < checks.IMPLAUSIBLE) * Stationarity.TREND.value,
    }
    if setting.follows:
        degrees = tail.excesses.counts / tail.copies - 4
        fields |= {
            "slope": drift.slope * (1 if drift.scales else sample.sign),
            "slope_se": drift.se,
            "p_value": 2 * stdtr(degrees, -abs(drift.slope) / drift.se),
        }
    if isinstance(tail, MaximaTail):
        return Fitted(cells, tail, doubt, fields | {"gev_shape": tail.shape})
    # The threshold, and so the scale, is that at the end of the record.
    scale = tail.scale + tail.shape * tail.excess_of(tail.origin, drift.end)
    scale = drift.move(scale, drift.amount(drift.end)) if drift.scales else scale
    fields |= threshold_fields(found, sample, doubt)
    fields |= {"threshold": sample.sign * tail.origin, "gpd_scale": scale, "gpd_shape": tail.shape}
    status = fields.pop("status")  # most of a list of annual peaks may well exceed the threshold
    return Fitted(cells, tail, doubt if setting.year < 2 else status, fields)
