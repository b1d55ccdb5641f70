"""One estimate from several series, which are stretches of one record with one threshold.

They may share their storms, so the standard error comes from dropping one span of time from all
of them at once or, if they are short, one group of them.
"""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtrc

from ..array_types import Array
from ..samples.clock import SPANS
from ..samples.exceedances import Exceedances
from ..samples.members import (
    LONG_SPAN,
    ErrorUnits,
    design_effect,
    from_tables,
    in_canonical_order,
    spans_of,
    surplus,
)
from ..samples.sample import Sample
from .base import Estimator, FieldValues, flagged, flags_in
from .bootstrap import Bootstrapped
from .status import Rule, Status, flags_of, without

LEAST_VARIATION = 0.02  # a squared variation of the series' rates that lowers θ̂ by up to as much
TEST_SIZE = 0.002  # the size of that test, so that a map of even pools has few marks
FEWEST_SPANS = 6  # which give near, middle and far pairs of spans
PERSISTENCE_Z = 2.5  # standard errors by which a series' surplus must persist between far spans


def pooled_depth(estimator: Estimator, n: int, sign: int, members: int) -> int:
    return max(estimator.depth(n * members, sign), members * estimator.depth(n, sign))


def pooled(estimator: Estimator, sample: Sample) -> FieldValues:
    if isinstance(estimator, Bootstrapped):
        estimator = replace(estimator, n_boot=0)
    sample = in_canonical_order(sample, _largest_values(estimator, sample))
    fields = estimator(sample)
    found = estimator.extremes(fields, sample)
    if sample.with_errors and not estimator.errors_by_span:
        fields |= _jackknife(estimator, fields, sample, found)
    spans = spans_of(sample, LONG_SPAN, FEWEST_SPANS, SPANS)
    uneven = from_tables(_rates_differ, sample, found, spans) > 0
    return flagged(fields, (uneven, Status.UNEVEN_POOL))


def _largest_values(estimator: Estimator, sample: Sample) -> Exceedances:
    """Give the values that the estimator may look at, whatever else the summary was kept for."""
    sizes = zip(sample.n_steps.tolist(), sample.n_series.tolist(), strict=True)
    depth = np.array([pooled_depth(estimator, -(-n // m), sample.sign, m) for n, m in sizes])
    lowest = sample.largest(np.minimum(depth, sample.n_valid))
    return sample.above(np.where(depth > 0, lowest, sample.summary.bound))


def _jackknife(
    estimator: Estimator, fields: FieldValues, sample: Sample, found: Exceedances
) -> FieldValues:
    theta, r = fields["theta"], fields.get("r_opt", estimator.block_size() or 0)
    units = ErrorUnits(sample, found, r)
    # Unclipped, or estimates that all stop at 1 would seem certain. And at one threshold and
    # block size, since choosing them again adds a noise that the jackknife magnifies.
    changes: dict[str, Any] = {"clip": False, "quantile": None, "tau": None}
    unclipped = replace(estimator, **{k: x for k, x in changes.items() if hasattr(estimator, k)})
    sample = copy(sample)
    sample.inputs = {
        **sample.inputs,
        "threshold": sample.sign * found.threshold,
        "r": np.asarray(r),
    }
    others = np.zeros((theta.size, units.count.max()))
    for unit in range(others.shape[1]):
        if unit < SPANS and not units.are_groups.all():
            others[:, unit] = unclipped(sample.without_span(unit))["theta"]
        if units.are_groups.any():
            left = unclipped(sample.without_members(units.group == unit))["theta"]
            others[:, unit] = np.where(units.are_groups, left, others[:, unit])
    count = units.count[:, None]
    used = np.arange(others.shape[1]) < count
    mean = np.where(used, others, 0).cumsum(axis=1)[:, -1:] / count
    se = np.sqrt(units.variance(np.where(used, (mean - others) * (count - 1) / count, 0)))
    clip = getattr(estimator, "clip", True)
    limits = estimator.log_interval(theta, se / theta, units.degrees, clip)
    flags = without(flags_in(fields), Status.NO_STANDARD_ERROR) | flags_of(
        (np.isnan(limits["se"]), Status.NO_STANDARD_ERROR),
        (units.are_dependent, Rule.DEPENDENT_POOL),
    )
    return limits | {"quality_flags": flags}


def _rates_differ(counts: Array, steps: Array) -> Array:
    """Test, by an analysis of variance, whether some series keep exceeding more than others."""
    spans, lengths = counts.shape[2], steps.sum(axis=2)
    series, n, lengths = (lengths > 0).sum(axis=1), lengths.sum(axis=1), np.maximum(lengths, 1)
    within_series, common = surplus(counts, steps), surplus(counts, steps, (1, 2))
    between = (common.sum(axis=2) ** 2 / lengths).sum(axis=1) / (series - 1)
    within = (within_series**2).sum(axis=(1, 2)) / (
        n - ((steps**2).sum(axis=2) / lengths).sum(axis=1)
    )
    variation = (between - within) * (series - 1) * n / counts.sum(axis=(1, 2)) ** 2
    degrees = np.maximum(series / design_effect(np.diff(within_series)) - 1, 1)
    significant = fdtrc(degrees, (spans - 1) * degrees, between / within) < TEST_SIZE

    # A long cluster also raises a short series' rate. But it fades, and an offset does not.
    lag = np.subtract.outer(np.arange(spans), np.arange(spans))
    lags = lag == 1, (lag > spans / 4) & (lag < spans / 2), lag >= spans / 2
    products, pairs = _products(common), _products(steps)
    near, middle, far = (products[:, x].sum(axis=1) / pairs[:, x].sum(axis=1) for x in lags)
    noise = within * spans * series / n + 2 * np.maximum(near - far, 0)
    fades = far - np.maximum(middle - far, 0) < PERSISTENCE_Z * noise / np.sqrt(
        degrees * lags[2].sum()
    )
    return significant & (variation > LEAST_VARIATION) & ~fades


def _products(table: Array) -> Array:
    """Sum over the series the products of each two spans."""
    return table.swapaxes(1, 2) @ table
