"""The prior that a region gives, against DerSimonian and Laird's formula."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genextreme

from extremal_accessor.tails.data import TailData
from extremal_accessor.tails.detrending import Detrending
from extremal_accessor.tails.fit import fit_tail
from extremal_accessor.tails.loops.point_process import SHAPE
from extremal_accessor.tails.model import Points
from extremal_accessor.tails.regional import BARTLETT, SHAPES, ShapeProfile, regional_shapes


def test_the_variance_of_shapes_allows_for_unequal_records():
    w, shapes = np.array([2000.0, 60, 60, 60, 60]), np.array([0.1, 0.4, -0.2, 0.35, -0.15])
    apart = SHAPES[:, None] - shapes
    profile = ShapeProfile(np.zeros(5, int), w, -w * apart**2 / 2, -w * apart, np.eye(5))
    found = regional_shapes(lambda x: x.sum(axis=1, keepdims=True) + 0 * x, profile)

    q = (w * (shapes - np.average(shapes, weights=w)) ** 2).sum() / (1 + BARTLETT * 5 / w.sum())
    variance = (q - 4) / (w.sum() - (w**2).sum() / w.sum())
    assert found.prior.sd == pytest.approx(np.sqrt(1 / (w.sum() - w) + variance), rel=1e-4)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_yearly_scores_under_a_scale_are_the_slopes_of_each_years_density():
    c = np.linspace(-1, 1, 40)[:, None]
    y = genextreme.rvs(-0.1, 50, 12, 40, random_state=0) * np.exp(0.3 * c[:, 0])
    plain = TailData.of_maxima(y)
    points, detrending = Points(plain.events.y, c), Detrending(True, c[:1] * 0, c[-1:])
    data = replace(
        plain, events=points, censoring=points, detrending=detrending, event_exposures=np.ones(40)
    )
    fit = fit_tail(data)

    def log_density(step):
        along = fit.covariance[0, SHAPE] / fit.covariance[0, SHAPE, SHAPE]
        log_rate, log_scale, xi, slope = fit.tail.parameters[0] + step * along
        scale, factor = np.exp(log_scale + xi * log_rate), np.exp(slope * c[:, 0])
        location = fit.tail.u + (scale - np.exp(log_scale)) / xi
        return genextreme.logpdf(y, -xi, location * factor, scale * factor)

    found = ShapeProfile.of(fit, fit.flags, np.arange(40), 40).scores[:, 0]
    np.testing.assert_allclose(found, (log_density(1e-5) - log_density(-1e-5)) / 2e-5, atol=1e-4)
