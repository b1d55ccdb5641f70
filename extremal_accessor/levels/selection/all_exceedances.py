"""All exceedances, for which the annual maximum has the law F(x)^(θ · steps a year)."""

from dataclasses import replace

import numpy as np

from ...array_types import Array
from ...estimators.base import exceedances_of
from ...estimators.intervals import automatic_run_length, intervals_relative_se, intervals_theta
from ...estimators.status import Status
from ...samples.exceedances import Exceedances
from ...samples.sample import Sample
from ...tails.model import Periods
from ..options import Options
from ..source import Source
from .peaks import above_threshold
from .selected import Clusters, Selection


def all_exceedances(source: Source, options: Options) -> Selection:
    sample, exposure = source.sample.on_cell_steps, source.exposure
    found = exceedances_of(sample, options.quantile)
    # Gaps hide the longest waits between exceedances, which would push the estimate of θ up.
    clusters = Clusters(*_theta(found.joined(), sample))
    selection = above_threshold(
        source,
        found,
        found.times.with_values(np.arange(found.values.size)),
        exposure.observed(found.times.with_values(found.rows), sample.n_steps),
        Periods(True, exposure.steps, clusters.theta),
        clusters,
        keeps_ties=True,  # as in the textbook
    )
    data = replace(
        selection.data,
        theta=clusters.theta,
        theta_se=clusters.theta_se,
        effective_n=_effective_n(found.joined()) / selection.data.design_effect,
    )
    unusable = ~(clusters.theta > 0) | (clusters.theta_se < 0)
    return replace(selection, data=data).flagged((unusable, Status.NO_THETA))


def _effective_n(found: Exceedances) -> Array:
    """N exceedances in clusters of sizes S tell as much as N²/ΣS² independent ones."""
    sizes = found.cluster_sizes(automatic_run_length(found))
    return found.count**2 / sizes.sum(sizes.values**2)


def _theta(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    if "theta" in sample.inputs:  # an estimate above 1 means no clustering
        theta = np.minimum(sample.inputs["theta"], 1)
        return theta, sample.inputs.get("theta_se", np.zeros(theta.size))
    theta = intervals_theta(exceedances)
    return theta, theta * intervals_relative_se(exceedances)
