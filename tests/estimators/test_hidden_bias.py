"""Gaps and ties that bias θ̂ although every count is in order."""

import numpy as np
import pytest
from support import quiet

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.estimators.status import Status


def rain():
    return simulate.gaussian_ar(14_600, 0.7, seed=1, start="1980").clip(lower=0) ** 2


@pytest.mark.parametrize("least", [0, 2])
def test_wet_days_alone_are_doubted_and_the_advice_gives_the_full_record(least):
    full = rain()
    wet = full[full > least]
    with pytest.warns(ExtremalWarning, match=r"wet days.*asfreq\('D'\).fillna\(0\)"):
        assert wet.extremal.auto().status in ("short_stretches", "too_short")
    advised = wet.asfreq("D").fillna(0).extremal.auto(quantile=0.97)
    assert advised.status == "ok"
    assert advised.theta == pytest.approx(full.extremal.auto(quantile=0.97).theta, abs=0.01)


@quiet
@pytest.mark.parametrize("missing", [0.1, 0.2, 0.3])
def test_scattered_gaps_are_doubted_where_they_raise_theta(missing):
    shape = {"site": 60}
    smooth = simulate.gaussian_ar(14_600, 0.95, seed=2, shape=shape)
    kept = np.random.default_rng(0).random(smooth.shape) > missing
    fit = smooth.where(kept).extremal.auto()
    is_high = fit.theta > 1.2 * smooth.extremal.auto().theta
    assert (is_high & (fit.status == Status.OK)).mean() < 0.15 < is_high.mean()
    rough = simulate.max_autoregressive(14_600, 0.5, seed=2, shape=shape).where(kept)
    assert (rough.extremal.auto().status == Status.OK).mean() > 0.95


@pytest.mark.parametrize("method", ["northrop", "berghaus_bucher"])
def test_block_maxima_that_tie_at_a_limit_are_doubted(method):
    sound = simulate.max_autoregressive(14_600, 0.5, seed=1)
    capped = getattr(sound.clip(upper=sound.quantile(0.99)).extremal, method)
    with pytest.warns(ExtremalWarning, match="clipped.*smaller r"):
        assert capped(300).theta > 0.7
    assert capped(30).status == "ok"
    assert capped(30).theta == pytest.approx(getattr(sound.extremal, method)(30).theta, abs=0.03)
