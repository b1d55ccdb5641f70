"""All exceedances, for which the annual maximum has the law F(x)^(θ · steps a year)."""

from dataclasses import replace

import numpy as np

from ...array_types import Array
from ...estimators.base import exceedances_of
from ...estimators.intervals import intervals_relative_se, intervals_theta
from ...estimators.status import Status, flags_of
from ...samples.exceedances import Exceedances
from ...samples.sample import Sample
from ..model import Periods
from ..options import Options
from ..source import Source
from .extremes import Clusters, Extremes
from .peaks import above_threshold


def all_exceedances(source: Source, options: Options) -> Extremes:
    sample, exposure = source.sample, source.exposure
    found = exceedances_of(sample, options.quantile)
    # Gaps hide the longest waits between exceedances, which would push the estimate of θ up.
    clusters = Clusters(*_theta(found.joined(), sample))
    extremes = above_threshold(
        source,
        found,
        found.times.with_values(np.arange(found.values.size)),
        exposure.observed(found.times.with_values(found.rows), sample.n_steps),
        Periods(True, exposure.steps, clusters.theta),
        clusters,
        spreads=False,  # as in the textbook
    )
    unusable = ~(clusters.theta > 0) | (clusters.theta_se < 0)
    return replace(extremes, flags=extremes.flags | flags_of((unusable, Status.NO_THETA)))


def _theta(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    if "theta" in sample.inputs:  # an estimate above 1 means no clustering
        theta = np.minimum(sample.inputs["theta"], 1)
        return theta, sample.inputs.get("theta_se", np.zeros(theta.size))
    theta = intervals_theta(exceedances)
    return theta, theta * intervals_relative_se(exceedances)
