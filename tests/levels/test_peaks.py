"""Return levels and periods from cluster peaks."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import gumbel
from scipy.stats import genpareto, norm
from support import assert_same, cube, series

import extremal_accessor as ea
from extremal_accessor import simulate

PERIODS = [2, 10, 100]


def peaks_of(ts, fit):
    return ts.extremal.decluster(
        threshold=fit.threshold, run_length=int(fit.run_length_opt)
    ).dropna()


def test_the_fit_is_that_of_the_peaks_that_it_reports():
    ts = series(14_610)
    fit = ts.extremal.return_level(50)
    excesses = peaks_of(ts, fit) - fit.threshold
    assert len(excesses) == fit.n_clusters == pytest.approx(160, abs=8)
    assert fit.theta == fit.n_clusters / (ts > fit.threshold).sum()
    xi, _, sigma = genpareto.fit(excesses, floc=0)
    assert (fit.gpd_shape, fit.gpd_scale) == pytest.approx((xi, sigma), abs=1e-3)
    m = len(excesses) / 40 / -np.log(1 - 1 / 50)
    assert fit.return_level == pytest.approx(fit.threshold + sigma * (m**xi - 1) / xi, abs=0.01)


@pytest.mark.parametrize("period", PERIODS)
def test_the_limits_are_those_of_the_posterior_on_a_plain_grid(period):
    ts = series(7305, seed=3)
    fit = ts.extremal.return_level(period, level=0.9)
    y = (peaks_of(ts, fit) - fit.threshold).to_numpy()
    sigma, xi = np.meshgrid(np.geomspace(0.4, 2.5, 150), np.linspace(-0.7, 0.9, 150))
    weights = np.exp(genpareto.logpdf(y[:, None, None], xi, scale=sigma).sum(axis=0))
    weights *= norm.pdf(xi, scale=0.3)
    log_m = np.log(y.size / 20 / -np.log(1 - 1 / period))
    for limit, chance in ((fit.lower, 0.05), (fit.upper, 0.95)):
        rarity = -genpareto.logsf(limit - fit.threshold, xi, scale=sigma)
        below = norm.cdf((rarity - log_m) * np.sqrt(y.size))
        assert np.average(below, weights=weights) == pytest.approx(chance, abs=0.006)


@pytest.mark.parametrize(
    ("xi", "change"),
    [
        (-0.25, lambda x: x),
        (0.25, lambda x: x),
        (1e-9, np.round),
        (1e-9, lambda x: x.where(np.random.default_rng(0).random(x.shape) > 0.1)),
    ],
)
@pytest.mark.slow
def test_intervals_cover(xi, change):
    x = simulate.max_autoregressive(14_610, 0.25, seed=9, shape={"series": 1000}, start="1981")
    result = change((x**xi - 1) / xi).extremal.return_level(PERIODS, level=0.9)
    exact = (((4 + 364.25) / -np.log1p(-1 / result.period)) ** xi - 1) / xi
    covered = ((result.lower < exact) & (exact < result.upper)).mean("series")
    assert ((covered > 0.85) & (covered < 0.96)).all(), covered.values
    assert (result.status == 0).mean() > 0.95


@pytest.mark.parametrize("fit", ["peaks", "all"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("period_type", ["annual", "recurrence"])
def test_the_period_is_the_inverse_of_the_level(fit, tail, period_type):
    accessor = (series(14_610) * (1 if tail == "upper" else -1)).extremal
    options = {"fit": fit, "tail": tail, "period_type": period_type}
    level = accessor.return_level(20, **options)
    near, far = sorted([level.lower, level.upper], key=abs)
    periods = accessor.return_period([level.return_level, near, far], **options)
    found = [periods.return_period.iloc[0], periods.upper.iloc[1], periods.lower.iloc[2]]
    assert found == pytest.approx([20] * 3, rel=1e-3)


def test_a_value_for_each_cell():
    x = cube(7300, gaps=False)
    levels = x.extremal.return_level(30).return_level
    periods = x.chunk(time=2000).extremal.return_period(levels[::-1])
    np.testing.assert_allclose(periods.return_period, 30)
    assert periods.return_period.units == "year"


def test_beyond_a_bounded_tail_and_below_the_threshold():
    table = (-np.exp(-series(36_500) / 3)).extremal.return_period([5, -0.9])
    assert table.loc[5, ["return_period", "lower", "upper"]].tolist() == [np.inf] * 3
    assert table.status.tolist() == ["ok", "below_threshold"]


def test_levels_that_recur_within_a_year():
    ts = series(36_525)
    table = ts.extremal.return_level([0.1, 1], period_type="recurrence")
    for period, level in table.return_level.items():
        events = ts.extremal.clusters(threshold=level, run_length=3).max()
        assert events == pytest.approx(100 / period, rel=0.15)


def test_a_fit_that_the_maxima_contradict_says_so():
    ts = series(36_525, theta=0.1)
    assert ts.extremal.return_level(10, theta=1).status == "contradicted"
    assert ts.extremal.return_level(10, theta=0.1).status == "ok"


def test_positive_data_gets_positive_levels():
    flow = np.exp(simulate.gaussian_ar(5000, 0.98, seed=4, start="2000"))
    with pytest.warns(ea.ExtremalWarning, match="positive=True"):
        free = flow.extremal.return_level(100, tail="lower")
    assert free.lower < 0 and free.status == "use_positive"
    held = flow.extremal.return_level(100, tail="lower", positive=True)
    assert 0 < held.lower < held.return_level < held.upper and held.status == "ok"


def test_chosen_thresholds_are_the_same_in_any_chunks():
    x = cube(3000)
    assert_same(*(y.extremal.return_level(PERIODS) for y in (x, x.chunk(time=200, lon=2))))


def test_half_of_real_maxima_exceed_the_two_year_level(real_data):
    records = [
        pd.read_csv(real_data / file, index_col=0, parse_dates=True).iloc[:, 0]
        for file in ("buoy_waves.csv.gz", "red_river_fargo.csv")
    ]
    assert records[0].extremal.return_level(2, fit="all").status == "contradicted"
    records += [x.to_series() for x in xr.load_dataset(real_data / "ahccd_stations.nc").pr]
    for ts in records:
        maxima, fit = ts.groupby(np.asarray(ts.index.year)).max(), ts.extremal.return_level(2)
        assert 0.35 <= (maxima.dropna() > fit.return_level).mean() <= 0.65 and fit.status == "ok"


@pytest.mark.parametrize("step", ["MS", "YS"])
def test_monthly_and_annual_maxima_give_the_level_of_the_days(step):
    ts = series(73_050, theta=1)
    fit = ts.resample(step).max().extremal.return_level(20)
    assert fit.status == "ok" and fit.lower < np.log(365.25 / -np.log(0.95)) < fit.upper


def test_a_short_period_in_a_list_leaves_the_others_alone():
    x, periods = gumbel(), [0.25, 100]
    listed = x.extremal.return_level(periods, period_type="recurrence")
    for period in periods:
        alone = x.extremal.return_level(period, period_type="recurrence")
        assert listed.loc[period].to_dict() == alone.to_dict()
    assert listed.n_clusters[0.25] > 1.8 * listed.n_clusters[100]
