"""One estimate from several series, which are stretches of one record with one threshold.

They may share their storms, so the standard error comes from dropping one span of time from all
of them at once.
"""

from dataclasses import replace

import numpy as np

from ..samples.clock import SPANS
from ..samples.sample import Sample
from .base import Estimator, Fields
from .bootstrap import Bootstrapped
from .status import Status, with_doubt

SPARE = 1.25  # times the values needed are kept, since a span may hold more than its share


def pooled_depth(estimator: Estimator, n: int, sign: int, members: int) -> int:
    depth = max(estimator.depth(n * members, sign), members * estimator.depth(n, sign))
    return depth if estimator.errors_by_span or not depth else int(SPARE * depth) + 20


def pooled(estimator: Estimator, sample: Sample) -> Fields:
    if isinstance(estimator, Bootstrapped):
        estimator = replace(estimator, n_boot=0)
    fields = estimator(sample)
    if sample.with_errors and not estimator.errors_by_span:
        fields |= _jackknife(estimator, fields, sample)
    by_member = sample.by_member(estimator.extremes(fields, sample)).sum(axis=2)
    members = sample.clock.members
    # Halfway from an even share to all of them: over half, however many there are.
    uneven = by_member.max(axis=1) > by_member.sum(axis=1) * (1 + 1 / members) / 2
    return fields | {"status": with_doubt(fields["status"], uneven, Status.UNEVEN_POOL)}


def _jackknife(estimator: Estimator, fields: Fields, sample: Sample) -> Fields:
    theta = fields["theta"]
    # Unclipped, or estimates that all stop at 1 would seem certain.
    free = replace(estimator, clip=False) if hasattr(estimator, "clip") else estimator  # type: ignore[call-arg]
    others = np.column_stack([free(sample.without_span(span))["theta"] for span in range(SPANS)])
    se = np.sqrt((SPANS - 1) * others.var(axis=1))
    clip = getattr(estimator, "clip", True)
    status = np.where(fields["status"] == Status.NO_STANDARD_ERROR.value, 0, fields["status"])
    limits = estimator.log_interval(theta, se / theta, np.array(SPANS - 1), clip)
    return limits | {"status": with_doubt(status, np.isnan(limits["se"]), Status.NO_STANDARD_ERROR)}
