"""Rules that move an error or a status too little for the simulations to notice."""

import literal
import numpy as np
import pytest
from scipy import stats
from support import quiet, series

from extremal_accessor import simulate
from extremal_accessor.estimators.run_length import _evidence
from extremal_accessor.samples.band import BAND

pytestmark = quiet


def test_a_run_that_outlasts_most_waits_between_clusters_is_unstable():
    x = simulate.max_autoregressive(100_000, 0.5, seed=1)  # the mean wait is 20 steps
    assert x.extremal.auto(quantile=0.9, run_length=[40, 80]).status.tolist() == ["ok", "unstable"]


def test_few_clusters_lower_the_degrees_of_freedom():
    x = series(400, theta=0.3).to_numpy()
    result = series(400, theta=0.3).extremal.auto(quantile=0.9, run_length=3)
    thresholds = np.sort(x)[-(BAND * (1 - 0.9) * x.size + 1).astype(int)]
    starts = np.mean(
        [sum(w[-1] > u >= w[:-1].max() for w in literal.windows(x, 4)) for u in thresholds]
    )
    t = np.log(result.theta / result.lower) * result.theta / result.se
    assert t == pytest.approx(stats.t.ppf(0.975, 1 / (1 / 19 + 3 / starts)))


@pytest.mark.parametrize(("beyond", "weight"), [(10, 0.5), (40, 1)])
def test_the_evidence_is_a_deviance_that_few_starts_discount(beyond, weight):
    observed = np.array([2 * beyond, beyond])
    deviance = stats.power_divergence(observed, observed.sum() * np.array([0.1, 0.9]), lambda_=0)
    starts, at_risk = (np.reshape(x, (1, 2, 1)) for x in ([3.0 * beyond, beyond], [1000, 900]))
    z = _evidence(starts, at_risk, np.ones(1))
    assert z.item() ** 2 == pytest.approx(weight * deviance.statistic)
