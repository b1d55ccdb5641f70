"""Limits hold their estimate, and cover where the model is only nearly right."""

import numpy as np
import pytest
from levels.records import DAYS, WARMING, covered, gumbel
from support import quiet

import extremal_accessor as ea


def smooth_river(series, seed):
    z = ea.simulate.gaussian_ar(DAYS.size, 0.93, seed=seed, shape={"series": series}, start="1981")
    return np.exp(3 + 0.6 * np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25) + 0.6 * z)


@quiet
def test_the_two_year_level_of_a_smooth_river_is_covered():
    truth = smooth_river(500, seed=1).resample(time="YS").max().median().item()
    assert covered(smooth_river(400, seed=2).extremal.return_level(2, level=0.9), truth) >= 0.85


@quiet
@pytest.mark.parametrize("interval", ["posterior", "profile", "normal"])
@pytest.mark.parametrize("event", [{"value": 27}, {"period": 20}])
def test_a_climate_against_itself_has_the_ratio_one(interval, event):
    model = {"covariate": WARMING, "at": 0, "reference": 0, "interval": interval}
    result = gumbel(6).extremal.attribution(**event, **model)
    assert (result[["risk_ratio", "lower", "upper"]].to_dataarray() == 1).all()
    assert (result[["intensity_lower", "intensity_upper"]].to_dataarray() == 0).all()


def test_an_uncertain_shape_is_warned_of():
    heavy = np.exp(1.2 * (gumbel() - 10) / 2)
    with pytest.warns(ea.ExtremalWarning, match="uncertain_shape"):
        assert heavy.extremal.return_level(100).status == "uncertain_shape"
