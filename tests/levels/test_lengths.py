"""Each year's longest spell, or largest deficit, as the record."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, WARMING
from support import forbid_computing, quiet

from extremal_accessor import ExtremalWarning, simulate

pytestmark = quiet

DRY = {"threshold": 1, "tail": "lower", "by": "year"}


def rain(series=3):
    z = simulate.gaussian_ar(DAYS.size, 0.6, seed=2, shape={"series": series}, start="1981")
    return (8 * (z - 0.3)).clip(min=0).drop_vars("true_theta").assign_attrs(units="mm")


def test_a_length_is_whole_and_means_at_least():
    longest = rain().extremal.cluster_stats(**DRY).duration_max
    plain = xr.DataArray(longest.values.astype(float), {"year": longest.year}, longest.dims)
    found, continuous = (x.extremal.return_level(50) for x in (longest, plain))
    for name in ("return_level", "lower", "upper"):
        np.testing.assert_array_equal(found[name], continuous[name].round())
    for days in (30, 29.2):
        period = longest.extremal.return_period(days).return_period
        np.testing.assert_allclose(period, plain.extremal.return_period(29.5).return_period)
    assert (longest.extremal.return_period(found.return_level).return_period <= 50).all()
    assert (longest.extremal.return_period(found.return_level + 1).return_period > 50).all()
    assert ((longest / 7).extremal.return_level(50).return_level % 1 != 0).all()


@pytest.mark.parametrize("field", ["duration_max", "duration_sum", "excess_sum", "n_clusters"])
def test_a_partly_observed_year_is_left_out_in_every_container(field):
    x = rain().sel(time=slice("1981-11", None))
    x.loc["1990-03":"1990-12", 1] = np.nan
    stats = x.extremal.cluster_stats(**DRY)[field]
    found = stats.extremal.return_level(50)
    assert found.n_maxima.values.tolist() == [39, 38, 39]
    with forbid_computing():
        lazy = x.chunk(time=2000).extremal.cluster_stats(**DRY)[field].extremal.return_level(50)
    xr.testing.assert_allclose(lazy.compute(), found)
    frame = x.to_pandas()
    for data in (frame, frame.unstack().dropna()):
        table = data.extremal.cluster_stats(**DRY)[field].extremal.return_level(50)
        np.testing.assert_allclose(table.return_level, found.return_level)
        assert table.quality_flags.str.contains("year_dropped").all()
    one = frame[1].extremal.cluster_stats(**DRY)[field].extremal.return_level(50)
    assert one.return_level == pytest.approx(found.return_level[1].item())


def test_gaps_that_may_cut_the_spells_are_doubted():
    x = rain(1)[:, 0].to_series().mask(np.random.default_rng(0).random(DAYS.size) < 0.02)
    result = x.extremal.cluster_stats(**DRY).duration_max.extremal.return_level(50)
    assert result.status == "scattered_gaps"
    assert "max_gap" in result.extremal.summary().advice["scattered_gaps"]


def test_lengths_under_a_covariate_are_scaled_or_doubted():
    z = simulate.gaussian_ar(DAYS.size, 0.8, seed=3, start="1981")
    x = pd.Series(z + 0.4 * WARMING[DAYS.year].to_numpy(), DAYS)
    call = {"covariate": WARMING, "reference": 0}
    longest = x.extremal.cluster_stats(threshold=1, by="year").duration_max
    shifted = longest.extremal.attribution(15, **call)
    assert shifted.status == "wrong_effect"
    assert "effect='scale'" in shifted.extremal.summary().advice["wrong_effect"]
    assert longest.extremal.attribution(15, effect="scale", **call).status == "ok"
    rare = x.extremal.cluster_stats(threshold=2.8, by="year").duration_max
    assert (rare == 0).mean() > 0.1
    assert rare.extremal.attribution(3, effect="scale", **call).status == "wrong_effect"


@pytest.mark.parametrize("field", ["duration_max", "excess_sum"])
def test_the_sizes_of_rare_events_are_not_taken_for_a_heavy_tail(field):
    z = simulate.gaussian_ar(DAYS.size, 0.95, seed=5, shape={"series": 150}, start="1981")
    yearly = z.extremal.cluster_stats(threshold=2.2, run_length=5, by="year")[field]
    assert 0.1 < (yearly == 0).mean() < 0.5
    truth, result = yearly.quantile(0.99).item(), yearly.extremal.return_level(100, level=0.9)
    assert result.return_level.median() == pytest.approx(truth, rel=0.3)
    assert ((result.lower <= truth) & (truth <= result.upper)).mean() > 0.85


def test_a_period_in_which_no_event_is_expected_has_the_length_zero():
    x = simulate.gaussian_ar(DAYS.size, 0.6, seed=6, start="1981")
    longest = x.extremal.cluster_stats(threshold=2.9, by="year").duration_max
    result = longest.extremal.return_level([1.05, 20])
    assert result.return_level.iloc[0] == 0 < result.return_level.iloc[1]
    assert result.upper.iloc[0] == 0


def test_lengths_stay_whole_beside_other_fields():
    stats = rain().extremal.cluster_stats(**DRY)
    both = stats[["duration_max", "excess_sum"]].extremal.return_level(100)
    for field in ("duration_max", "excess_sum"):
        alone = stats[field].extremal.return_level(100).return_level
        np.testing.assert_allclose(both.return_level.sel(variable=field), alone)


def test_stations_of_days_and_of_years_share_a_table_and_its_warning():
    days = rain(1)[:, 0].to_series()
    stations = {"years": days.resample("YS").max(), "days": days, "short": days[:200]}
    with pytest.warns(ExtremalWarning, match="1 of 3 estimates"):
        result = pd.concat(stations, names=["station", "time"]).extremal.return_level(100)
    assert (result.status[["years", "days"]] == "ok").all()


def test_the_result_knows_the_step_that_lengths_count():
    for x in rain(), rain().chunk(time=4000), rain().isel(series=0).to_pandas():
        longest = x.extremal.cluster_stats(**DRY).duration_max
        assert longest.extremal.return_level(20).attrs["events_time_step"] == "1 d"


@pytest.mark.parametrize("effect", ["scale", "shift"])
# Above 2.6, some years have no event.
@pytest.mark.parametrize(("above", "fit"), [(0.5, "maxima"), (2.6, "maxima"), (-0.5, "peaks")])
def test_lengths_stay_whole_numbers_under_a_covariate(effect, above, fit):
    z = simulate.gaussian_ar(DAYS.size, 0.6, seed=2, shape={"series": 40}, start="1981")
    lengths = z.extremal.cluster_stats(threshold=above, by="year").duration_max
    call = {"covariate": "year", "effect": effect, "at": 2000.5, "fit": fit}
    level = lengths.extremal.return_level(10, **call).return_level.dropna("series")
    assert level.size > 30 and (level % 1 == 0).all()
    n = lengths.quantile(0.8, "year", method="higher").drop_vars("quantile")
    at_least, above_half = (lengths.extremal.return_period(x, **call) for x in (n, n - 0.5))
    xr.testing.assert_equal(at_least.return_period, above_half.return_period)
