"""Covariates as attribution studies use them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, WARMING, covered, gumbel, gumbel_level
from support import assert_same, quiet

from extremal_accessor import ExtremalWarning
from extremal_accessor.tails import cubature

ENSO = pd.Series(np.sin(1.7 * np.arange(40)), WARMING.index)
BOTH = {"gmst": WARMING, "enso": ENSO}
FITS = pytest.mark.parametrize("fit", ["peaks", "maxima"])


def by_day(yearly):
    return xr.DataArray(yearly[DAYS.year].to_numpy(), {"time": DAYS})


def driven(series=1, seed=0):
    return gumbel(series, seed) + by_day(2 * WARMING + ENSO)


def alone(x):
    return x.isel(series=0).to_series()


@quiet
@FITS
@pytest.mark.slow
def test_intervals_cover(fit):
    x, options = driven(300, seed=3), {"covariate": BOTH, "fit": fit, "level": 0.9}
    at = {"gmst": 1.0, "enso": 0.5}
    result = x.extremal.return_level(20, at=at, **options)
    assert 0.84 < covered(result, gumbel_level(20) + 2.5) < 0.96
    assert [result.slope_gmst.mean(), result.slope_enso.mean()] == pytest.approx([2, 1], abs=0.1)
    event = x.extremal.attribution(period=20, at=at, reference={"gmst": 0}, **options)
    assert 0.84 < covered(event, 0.05 / (1 - 0.95 ** np.exp(-1))) < 0.96
    assert 0.84 < covered(event, 2, "intensity_lower", "intensity_upper") < 0.96


@FITS
def test_a_dict_a_frame_and_a_dataset_are_the_same(fit):
    x = driven(2)
    expected = x.extremal.return_level(20, covariate=BOTH, fit=fit)
    assert expected.attrs["covariate_name"] == "gmst, enso"
    for form in pd.DataFrame(BOTH), pd.DataFrame(BOTH).to_xarray():
        assert_same(x.extremal.return_level(20, covariate=form, fit=fit), expected)
    lazy = x.chunk(time=3000).extremal.return_level(20, covariate=BOTH, fit=fit)
    assert_same(lazy, expected)
    turned = x.extremal.return_level(20, covariate={"enso": ENSO, "gmst": WARMING}, fit=fit)
    xr.testing.assert_allclose(turned, expected, rtol=1e-6)


def test_names_that_are_left_out():
    ts = alone(driven()).extremal
    some = ts.attribution(28, covariate=BOTH, at={"gmst": 1}, reference={"gmst": 0})
    end = ENSO.iloc[-1]
    named = {"at": {"gmst": 1, "enso": end}, "reference": {"gmst": 0, "enso": end}}
    assert some.at_opt_enso == pytest.approx(end)
    assert some.risk_ratio == pytest.approx(ts.attribution(28, covariate=BOTH, **named).risk_ratio)
    assert some.intensity_change == pytest.approx(some.slope_gmst)
    assert some.ratio_p_value == pytest.approx(some.p_value_gmst)
    with pytest.raises(ValueError, match="which covariate"):
        ts.return_level(10, covariate=BOTH, at=1)
    with pytest.raises(ValueError, match="nino"):
        ts.return_level(10, covariate=BOTH, at={"nino": 1})


def test_collinear_covariates_are_named():
    ts = alone(driven()).extremal
    with pytest.raises(ValueError, match="'gmst' and 'twice' are collinear"):
        ts.return_level(10, covariate=BOTH | {"twice": 2 * WARMING + 1})
    with pytest.warns(ExtremalWarning, match="'gmst' and 'time' are nearly collinear"):
        ts.return_level(10, covariate=BOTH | {"time": "year"})


def models():
    rates = xr.DataArray([0.5, 1.0, 2.0], {"model": [*"abc"]})
    warming = WARMING.to_xarray() * rates
    x = gumbel(3, seed=4).rename(series="model").assign_coords(model=[*"abc"])
    return x + 2 * by_day(WARMING) * rates, warming.isel(model=[2, 0, 1])


@FITS
def test_each_model_has_its_own_covariate(fit):
    x, warming = models()
    options = {"fit": fit, "at": 1.0}
    result = x.extremal.return_level(20, covariate=warming, **options)
    frame = x.to_pandas().extremal.return_level(20, covariate=warming.to_pandas(), **options)
    long = x.to_series().extremal.return_level(20, covariate=warming.to_series(), **options)
    for model in "abc":
        part = x.sel(model=model).extremal.return_level(
            20, covariate=warming.sel(model=model), **options
        )
        found = result.sel(model=model), frame.loc[model], long.loc[model]
        for each in found:
            assert float(each.return_level) == pytest.approx(float(part.return_level))


@FITS
def test_pooled_models_give_the_level_at_two_degrees(fit):
    x, warming = models()
    options = {"covariate": warming, "at": 2.0, "pool": "model", "fit": fit}
    result = x.extremal.return_level(20, **options)
    assert result.lower < gumbel_level(20) + 4 < result.upper
    assert abs(result.slope - 2) < 2.5 * result.slope_se < 1
    assert_same(x.chunk(time=4000, model=1).extremal.return_level(20, **options), result)


@pytest.mark.parametrize("interval", ["posterior", "profile", "normal"])
def test_an_event_of_a_given_rarity(interval):
    ts, options = alone(driven()).extremal, {"covariate": BOTH, "interval": interval}
    event = ts.attribution(period=30, reference={"gmst": 0.5}, **options)
    assert event.return_level == pytest.approx(ts.return_level(30, **options).return_level)
    assert event.return_period == pytest.approx(30)
    by_value = ts.attribution(event.return_level, reference={"gmst": 0.5}, **options)
    assert event.risk_ratio == pytest.approx(by_value.risk_ratio)
    for each in event, by_value:
        assert 1 < each.lower < each.risk_ratio < each.upper < np.inf
    with pytest.raises(ValueError, match="both"):
        ts.attribution(20, period=30, reference={"gmst": 0.5}, **options)


@quiet
def test_falling_pollution_is_fitted_or_leads_to_a_scale():
    days = pd.date_range("1991", "2020-12-31")
    x = np.random.default_rng(0).lognormal(3, 0.6, (days.size, 40))
    x = pd.DataFrame(x * np.exp(-1.8 * np.linspace(0, 1, days.size))[:, None], days)
    shifted = x.extremal.return_level(10, covariate="year")
    assert (shifted.status == "ok").mean() < 0.1
    summary = shifted.extremal.summary()
    assert (
        summary.advice[summary.field == "status"]
        .drop("ok", errors="ignore")
        .str.contains("effect='scale'")
        .all()
    )
    scaled = x.extremal.return_level(10, covariate="year", effect="scale")
    truth = np.exp(3 + 0.6 * 3.443 - 1.77)  # the normal quantile of 1 − 0.105/365.25
    assert scaled.return_level.median() == pytest.approx(truth, rel=0.05)
    assert (scaled.status == "ok").mean() > 0.85


@pytest.mark.parametrize("argument", ["at", "reference"])
def test_a_climate_far_outside_the_covariate_is_extrapolated(argument):
    ts, covariate = gumbel(), 0.33 + 0.29 * WARMING / WARMING.max()
    with pytest.warns(ExtremalWarning, match=f"{argument}=-1 is far outside"):
        event = ts.extremal.attribution(
            25, covariate=covariate, **{"reference": 0.4} | {argument: -1}
        )
    assert event.status == "extrapolated"


def test_a_lazy_yearly_covariate_adds_few_tasks():
    x, warming = gumbel(2).chunk(time=4000), WARMING.to_xarray()
    plain, lazy = (x.extremal.return_level(10, covariate=c) for c in (warming, warming.chunk(5)))
    assert len(lazy.__dask_graph__()) < len(plain.__dask_graph__()) + 100
    assert_same(lazy, plain)


def test_fewer_terms_for_many_daily_covariates_change_next_to_nothing(monkeypatch):
    rng = np.random.default_rng(5)
    daily = pd.DataFrame(rng.normal(size=(DAYS.size, 4)), DAYS, list("abcd"))
    x = gumbel() + daily @ [1.0, 0.5, -0.5, 0.0]
    found = x.extremal.return_level(100, covariate=daily)
    monkeypatch.setattr(cubature, "MANY_TERMS", np.inf)
    exact = x.extremal.return_level(100, covariate=daily)
    assert found.return_level != exact.return_level
    for name in ("return_level", "lower", "upper"):
        assert found[name] == pytest.approx(exact[name], abs=0.01 * (exact.upper - exact.lower))
    assert found.slope_a == pytest.approx(exact.slope_a, abs=0.02 * exact.slope_se_a)
