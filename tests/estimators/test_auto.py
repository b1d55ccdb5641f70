"""`auto` against its definition, and on processes with known θ."""

from functools import partial

import literal
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import STARRED, coverage, draw, quiet, rmse

from extremal_accessor import simulate
from extremal_accessor.samples.band import BAND


def weather(slow, series):
    """Give fast weather, with that share of its variance from a slow component."""
    fast, slow_part = (
        simulate.gaussian_ar(14_610, phi, seed=seed, shape={"series": series}, start="1981")
        for seed, phi in enumerate((0.75, 0.995))
    )
    return np.sqrt(1 - slow) * fast / fast.std() + np.sqrt(slow) * slow_part / slow_part.std()


@pytest.mark.slow
def test_auto_is_accurate_and_its_intervals_cover():
    errors = []
    for name, process in STARRED.items():
        result = draw(process, 800).extremal.auto(level=0.9)
        assert 0.85 <= coverage(result) <= (1 if name == "max-AR 1" else 0.975), name
        assert (result.status == 0).mean() > 0.99
        assert ((result.theta >= 0) & (result.theta <= 1)).all()
        errors.append(rmse(result))
    assert np.exp(np.log(errors).mean()) <= 0.021


def test_auto_beats_northrop_on_hard_cases():
    half = draw(STARRED["max-AR 0.5"], 100)
    for x in (
        draw(partial(simulate.max_autoregressive, theta=0.05), 100),
        draw(partial(simulate.moving_maximum, weights=[1, *[0] * 19, 1]), 100),
        np.log(half).round(),
        half.where(half > 40, 0),
    ):
        assert rmse(x.extremal.auto()) < rmse(x.extremal.northrop(50)) / 2


def test_the_error_of_auto_falls_with_n():
    errors = [
        rmse(draw(simulate.moving_maximum, 30, n).extremal.auto()) for n in (10**3, 10**4, 10**5)
    ]
    assert errors[0] > 1.5 * errors[1] > 1.5**2 * errors[2]


def test_auto_flags_trends_and_cycles():
    noise = np.log(draw(STARRED["max-AR 1"], 30))
    time = xr.DataArray(np.arange(10_000), dims="time")
    for signal in (time / 3000, time / 100, 3 * np.sin(2 * np.pi * time / 365)):
        assert ((noise + signal).extremal.auto().status == 10).all()


@pytest.mark.parametrize("change", [lambda x: x, np.round, lambda x: x.mask(x.index % 97 < 2)])
@pytest.mark.parametrize("seed", range(3))
def test_auto_follows_its_definition(change, seed):
    x = change(3 * np.log(simulate.max_autoregressive(4000, 0.4, seed=seed)))
    result, valid = x.extremal.auto(quantile=0.95), np.sort(x.dropna())
    assert result.run_length_opt == 3
    thresholds = valid[-(BAND * (1 - 0.95) * valid.size + 1).astype(int)]
    plain = literal.after_runs(x.to_numpy(), thresholds, 3)
    variance = (result.se / result.theta) ** 2 / 1.2
    assert result.theta == pytest.approx(plain / (1 + variance), rel=1e-6)


@pytest.mark.parametrize("phi", [0.5, 0.8, 0.95])
def test_the_errors_of_auto_are_honest_on_smooth_data(phi):
    result = draw(partial(simulate.gaussian_ar, phi=phi), 400, 14_610).extremal.auto()
    assert result.theta.std() < 1.25 * result.se.median()
    assert np.ptp(result.quantile_opt.values) == 0


@quiet
@pytest.mark.parametrize("slow", [0.05, 0.15, 0.5])
def test_the_error_of_auto_allows_for_the_choice_of_the_run_length(slow):
    for run_length in (None, 5):
        result = weather(slow, 200).extremal.auto(run_length=run_length)
        assert 0.75 < result.theta.std() / result.se.median() < 1.3


@quiet
def test_neighbouring_sea_cells_seldom_differ_much(real_data):
    sst = xr.load_dataset(real_data / "ostia_sst_second.nc").sst
    logs = np.log(sst.extremal.standardize().extremal.auto().theta.values)
    jumps = np.concatenate([abs(np.diff(logs, axis=axis)).ravel() for axis in (0, 1)])
    assert np.mean(jumps > np.log(1.4)) < 0.02


@pytest.mark.parametrize("n", [2001, 30_011])
def test_auto_covers_on_arch(n):
    for lam, least in ((0.5, 0.75), (0.7, 0.7)):
        result = draw(partial(simulate.arch, lam=lam), 300, n).extremal.auto(level=0.9)
        assert coverage(result) >= least


def test_auto_at_a_stated_quantile():
    ts = simulate.gaussian_ar(50_000, 0.8, seed=1)
    table = ts.extremal.auto(quantile=[0.9, 0.98, 0.995, 0.99999])
    assert table.quantile_opt.tolist()[:3] == pytest.approx([0.9, 0.98, 0.995])
    assert table.theta.iloc[:3].is_monotonic_increasing
    assert table.status.tolist() == ["ok", "ok", "ok", "too_few_exceedances"]
    chosen = ts.extremal.auto()
    assert ts.extremal.auto(quantile=chosen.quantile_opt).theta == pytest.approx(chosen.theta)
    assert ts.extremal.auto(quantile=0.02, tail="lower").quantile_opt == 0.02


def test_a_quantile_inside_a_tie_is_not_supported():
    rare = simulate.max_autoregressive(20_000, 0.5, seed=1).loc[lambda x: x > 200]
    rain = rare.reindex(pd.RangeIndex(20_000), fill_value=0)
    assert rain.extremal.auto(quantile=0.9).status == "too_few_exceedances"
    assert rain.extremal.auto().quantile_opt == pytest.approx((rain == 0).mean())


def test_auto_moves_little_when_the_data_do():
    x = draw(partial(simulate.gaussian_ar, phi=0.9), 200, 14_610)
    nudged = x + 0.01 * np.random.default_rng(0).standard_normal(x.shape)
    assert abs(np.log(nudged.extremal.auto().theta / x.extremal.auto().theta)).max() < 0.15


@pytest.mark.parametrize("run_length", [1, 7, "7D"])
def test_run_length_can_be_fixed(run_length):
    x = simulate.gaussian_ar(4000, 0.8, seed=1, start="2000")
    result, steps = (
        x.extremal.auto(quantile=0.95, run_length=run_length),
        1 if run_length == 1 else 7,
    )
    thresholds = np.sort(x)[-(BAND * (1 - 0.95) * x.size + 1).astype(int)]
    assert result.run_length_opt == steps
    plain = literal.after_runs(x.to_numpy(), thresholds, steps)
    assert plain / 1.02 < result.theta < plain


def test_run_lengths_are_swept_and_checked():
    x = simulate.moving_maximum(4000, [1, 0, 0, 0, 0, 0, 1], seed=1)
    assert x.extremal.auto(run_length=[2, 6]).theta.tolist() == pytest.approx([1, 0.5], abs=0.06)
    assert x.extremal.compare(run_length=2, n_boot=0).theta["auto"] == x.extremal.auto().theta
    for bad in (0, 0.5, -1, np.nan, np.inf, True, 4000, "soon"):
        with pytest.raises(ValueError, match="run_length="):
            x.extremal.auto(run_length=bad)


@quiet
@pytest.mark.parametrize("options", [{}, {"quantile": 0.93}, {"tail": "lower", "max_gap": 2}])
@pytest.mark.parametrize("method", ["auto", "trend", "change"])
def test_the_reported_choices_give_the_result_again(method, options):
    x = weather(0.2, 8).to_pandas()
    run_lengths = []
    for frame in (x, (4 * x).round(), x.clip(-2.3, 2.3).mask(x.abs() < 0.01), x.clip(lower=2.2)):
        for _, ts in frame.items():
            run = getattr(ts.extremal, method)
            run = partial(run, frame[0][:5000]) if method == "change" else run
            first = run(**options)
            if np.isfinite(first.theta):
                chosen = {"quantile": first.quantile_opt, "run_length": first.run_length_opt}
                again = run(**options | chosen)
                assert again.theta == pytest.approx(first.theta, rel=1e-12)
                assert again.quantile_opt == pytest.approx(first.quantile_opt, rel=1e-12)
                run_lengths.append(first.run_length_opt)
    assert len({*run_lengths}) > 1


def test_a_dataset_replays_its_own_choices():
    x = simulate.gaussian_ar(5000, 0.9, seed=1, start="2000").to_xarray()
    fit = x.extremal.auto()
    again = x.extremal.auto(quantile=fit.quantile_opt, run_length=fit.run_length_opt)
    assert again.theta == fit.theta


def test_a_quantile_inside_a_tie_of_most_values_is_in_doubt():
    x = simulate.max_autoregressive(10_000, 0.5, seed=1)
    rain = (x - x.quantile(0.56)).clip(lower=0)
    assert rain.extremal.auto(tail="lower", quantile=0.49).status == "threshold_too_low"
