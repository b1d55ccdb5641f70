"""A shift that is fitted to extremes which grow in proportion, and the reverse."""

import numpy as np
import pandas as pd
import pytest
from support import quiet

import extremal_accessor as ea
from extremal_accessor.levels import covariates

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
    assert (wrong.status == "wrong_effect").mean() >= 0.6
    assert "fit_failed" not in {*wrong.status, *right.status}
    assert (right.status == "wrong_effect").mean() <= 0.03
    assert f"effect='{true}'" in wrong.extremal.summary().advice["wrong_effect"]


def heavy(series):
    return pd.DataFrame(np.random.default_rng(5).pareto(3, (DAYS.size, series)), DAYS)


@quiet
@pytest.mark.parametrize("effect", ["shift", "scale"])
def test_a_steady_heavy_tail_suits_both_effects(effect):
    result = heavy(200)[:"1990"].extremal.return_level(50, covariate="year", effect=effect)
    assert (result.status == "wrong_effect").mean() <= 0.02


@quiet
def test_a_covariate_that_changes_within_the_years_is_checked_too():
    months = (DAYS.year - 1961) * 12 + DAYS.month - 1
    index = pd.Series(np.random.default_rng(6).standard_normal(720)[months], DAYS)
    x = (record("scale", 60) / 2.8**AGE).mul(np.exp(0.25 * index), axis=0)
    assert (x.extremal.return_level(50, covariate=index).status == "wrong_effect").mean() >= 0.6


@quiet
def test_a_shift_of_a_heavy_tail_is_that_of_the_sum_over_all_years(monkeypatch):
    """Its lower end comes near the threshold at one end of the record."""
    x = heavy(30) * 2.8**AGE
    found = x.extremal.return_level(50, covariate="year")
    monkeypatch.setattr(covariates, "SLOW", np.inf)
    exact = x.extremal.return_level(50, covariate="year")
    assert (abs(found.slope - exact.slope) < 0.05 * exact.slope_se).all()
    np.testing.assert_allclose(found.return_level, exact.return_level, rtol=0.01)


def test_it_warns():
    with pytest.warns(ea.ExtremalWarning, match="wrong_effect.*effect='scale'"):
        record("scale", 10).extremal.return_level(50, covariate="year")


def test_the_sign_of_a_daily_covariate_changes_nothing():
    x = heavy(30)
    rise = pd.Series(np.linspace(0, 1, len(x)), x.index)
    x = x.mul(6**rise, axis=0)
    up, down = (x.extremal.return_level(100, covariate=sign * rise) for sign in (1, -1))
    np.testing.assert_allclose(up.return_level, down.return_level, rtol=1e-4)
