"""The rule that shortens the sum over one slow covariate."""

import numpy as np
import pytest

from extremal_accessor.tails.cubature import LOBATTO_POINTS, lobatto_rule

AGE = np.linspace(0, 1, 60)


@pytest.mark.parametrize(
    "c",
    [AGE, AGE**6, 1961 + 59 * AGE, np.round(2 * AGE), (AGE > 0.5) + 1e-15 * AGE, 0 * AGE],
    ids=["even", "skewed", "years", "three values", "a step with rounding errors", "constant"],
)
def test_it_keeps_the_moments_and_both_ends_of_what_was_observed(c):
    time = np.random.default_rng(0).random((3, c.size))
    time[1, :20] = time[2, 4:] = 0
    with np.errstate(all="ignore"):
        weights, points = lobatto_rule(time, np.where(time > 0, c, np.nan))
    assert (weights >= 0).all()
    for before, after, at in zip(time, weights, points, strict=True):
        seen, at, after = c[before > 0], at[after > 0], after[after > 0]
        assert [at.min(), at.max()] == pytest.approx([seen.min(), seen.max()])
        for power in range(2 * LOBATTO_POINTS - 2):
            assert after @ (at - c[0]) ** power == pytest.approx(before @ (c - c[0]) ** power)


def test_it_shortens():
    weights, _ = lobatto_rule(np.ones((1, AGE.size)), AGE[None])
    assert np.count_nonzero(weights) == LOBATTO_POINTS
