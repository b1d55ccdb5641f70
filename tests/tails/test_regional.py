"""The prior that a region gives, against DerSimonian and Laird's formula."""

import numpy as np
import pytest

from extremal_accessor.tails.regional import BARTLETT, SHAPES, ShapeProfile, regional_shapes


def test_the_variance_of_shapes_allows_for_unequal_records():
    w, shapes = np.array([2000.0, 60, 60, 60, 60]), np.array([0.1, 0.4, -0.2, 0.35, -0.15])
    apart = SHAPES[:, None] - shapes
    profile = ShapeProfile(np.zeros(5, int), w, -w * apart**2 / 2, -w * apart, np.eye(5))
    found = regional_shapes(lambda x: x.sum(axis=1, keepdims=True) + 0 * x, profile)

    q = (w * (shapes - np.average(shapes, weights=w)) ** 2).sum() / (1 + BARTLETT * 5 / w.sum())
    variance = (q - 4) / (w.sum() - (w**2).sum() / w.sum())
    assert found.prior.sd == pytest.approx(np.sqrt(1 / (w.sum() - w) + variance), rel=1e-4)
