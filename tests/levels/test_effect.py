"""A shift that is fitted to extremes which grow in proportion, and the reverse."""

import numpy as np
import pandas as pd
import pytest
from support import quiet

import extremal_accessor as ea

DAYS = pd.date_range("1961", "2020-12-31")
AGE = ((DAYS.year - 1961) / 59).to_numpy()[:, None]


def record(effect, series):
    rng = np.random.default_rng(4)
    x = (rng.random((DAYS.size, series)) < 0.4) * rng.gamma(0.7, 8, (DAYS.size, series))
    return pd.DataFrame(x * 2.8**AGE if effect == "scale" else x + 45 * AGE, DAYS)


@quiet
@pytest.mark.parametrize("fit", ["peaks", "maxima"])
@pytest.mark.parametrize(("true", "other"), [("scale", "shift"), ("shift", "scale")])
def test_the_wrong_effect_is_found_and_the_right_one_passes(fit, true, other):
    x, call = record(true, 150), {"covariate": "year", "fit": fit}
    wrong, right = (x.extremal.return_level(50, effect=e, **call) for e in (other, true))
    assert wrong.status.isin(["wrong_effect", "fit_failed"]).mean() >= 0.6
    assert (right.status == "wrong_effect").mean() <= 0.03
    assert f"effect='{true}'" in wrong.extremal.summary().advice["wrong_effect"]


def test_it_warns():
    with pytest.warns(ea.ExtremalWarning, match="wrong_effect.*effect='scale'"):
        record("scale", 10).extremal.return_level(50, covariate="year")
