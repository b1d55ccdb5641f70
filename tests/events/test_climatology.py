"""The climatology, and passing it as a threshold."""

import dask
import dask.dataframe as dd
import literal_events as literal
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, cube, forbid_computing, quiet, series

import extremal_accessor as ea
import extremal_accessor.dask_dataframe

RULE = {"min_duration": 2, "run_length": 3}


def record(kind):
    ts, generator = series(4400), np.random.default_rng(1)
    if kind in ("noleap", "360_day", "all_leap"):
        return ts.set_axis(xr.date_range("2001", periods=ts.size, calendar=kind))
    return {
        "plain": ts,
        "float32": ts.astype("f4"),
        "ties": ts.round().clip(lower=2),
        "gaps": ts.where(generator.random(ts.size) > 0.3),
        "summer": ts[ts.index.month.isin([6, 7, 8])],
        "8-hourly": ts.set_axis(pd.date_range("2001-02-28 08:00", periods=ts.size, freq="8h")),
    }[kind]


@pytest.mark.parametrize(
    ("quantile", "window", "smooth"), [(0.9, 11, 31), (0.2, 5, 1), (0.99, 1, 3)]
)
@pytest.mark.parametrize(
    "kind",
    ["plain", "float32", "ties", "gaps", "summer", "8-hourly", "noleap", "360_day", "all_leap"],
)
@pytest.mark.filterwarnings("ignore:.*next to no data")
def test_it_equals_a_loop_in_any_chunks(kind, quantile, window, smooth):
    ts, options = record(kind), {"quantile": quantile, "window": window, "smooth": smooth}
    found = ts.extremal.climatology(**options)
    days = {"noleap": 365, "360_day": 360}.get(kind, 366)
    np.testing.assert_allclose(found, literal.climatology(ts, days, **options), atol=1e-10)
    with dask.config.set({"array.chunk-size": "4kB"}):  # a few chunks at once
        lazy = ts.rename_axis("time").to_xarray().chunk(time=59).extremal.climatology(**options)
    np.testing.assert_array_equal(lazy.to_dataframe(), found)


def test_the_base_is_a_selection():
    ts = series(4400)
    part = ts["2003":"2008"].extremal.climatology()
    for base in (slice("2003", "2008"), (2003, 2008), ts.index.year.isin(range(2003, 2009))):
        assert_same(
            ts[::-1].extremal.climatology(base=base[::-1] if np.size(base) > 2 else base), part
        )


def test_a_constant_season_has_no_events():
    sea = (series(4400) / 100 + 272).astype("f4")
    sea[sea.index.month <= 4] = 271.35
    for tail in ("upper", "lower"):
        usual = sea.extremal.climatology(tail=tail)
        beyond = sea.extremal.exceedances(threshold=usual, tail=tail)
        assert not beyond[sea.index.month.isin([2, 3])].any() and beyond.any()


@pytest.mark.parametrize("calendar", ["standard", "noleap", "all_leap"])
@pytest.mark.parametrize("other", ["standard", "noleap", "all_leap"])
def test_a_date_finds_its_own_day_on_any_calendar(calendar, other):
    def dates(calendar):
        time = xr.date_range("2001", "2008-12-31", calendar=calendar)
        return xr.DataArray(100.0 * time.month + time.day, {"time": time})

    usual, x = dates(calendar).extremal.climatology(window=1, smooth=1), dates(other)
    if calendar == "standard":
        x = x.where(x != 229, drop=True)  # whose threshold is the mean of its neighbours
    for threshold in (usual, usual.threshold):
        assert (x + 0.5).extremal.exceedances(threshold=threshold).all()
        assert not x.extremal.exceedances(threshold=threshold).where(x != 229, False).any()


def test_a_saved_baseline_serves_a_scenario_in_other_units_and_order(tmp_path):
    x = cube(2200)
    x.chunk(time=500).extremal.climatology(base=slice("2000", "2003")).to_netcdf(tmp_path / "a.nc")
    expected = x.extremal.cluster_stats(threshold=x[:1461].extremal.climatology(), **RULE)
    scenario = (x - 273.15).assign_attrs(units="degC")[:, ::-1].T
    with xr.open_dataset(tmp_path / "a.nc", chunks={}) as usual, forbid_computing():
        found = scenario.chunk(time=500).extremal.cluster_stats(threshold=usual, **RULE)
    found = found.compute().reindex_like(expected).transpose(*expected.dims)
    live = ["n_clusters", "intensity_sum"]
    xr.testing.assert_allclose(
        found[live].isel(lat=slice(1, None)), expected[live].isel(lat=slice(1, None))
    )


def test_every_container_takes_its_own_climatology(tmp_path):
    x = cube(gaps=False)[:, 1].rename(lon="site").drop_vars("lat")
    frame, expected = x.to_pandas(), None
    long, pair = frame.unstack(), xr.Dataset({"a": x, "b": x})
    table = pd.DataFrame({"a": long, "b": long})
    for data, pick in [
        (x, lambda r: r),
        (x.chunk(time=400, site=2), lambda r: r),
        (pair, lambda r: r.sel(variable="b")),
        (frame, lambda r: r),
        (long, lambda r: r),
        (table, lambda r: r.xs("b", level=1)),
        (dd.from_pandas(frame, npartitions=3), lambda r: r.compute()),
    ]:
        usual = data.extremal.climatology()
        stats = pick(data.extremal.cluster_stats(threshold=usual, **RULE))
        theta = pick(data.extremal.kgaps(threshold=usual)).theta
        found = np.array([stats.intensity_sum, theta])
        expected = found if expected is None else expected
        np.testing.assert_array_equal(found, expected)
        events = dask.compute(data.extremal.cluster_table(threshold=usual, **RULE))[0]
        assert events.intensity_sum.sum() == pytest.approx(
            found[0].sum() * (1 + (data is pair or data is table))
        )
    usual = ea.climatology(x.T.values, time=frame.index, axis=1)
    stats = ea.cluster_stats(x.T.values, threshold=usual, **RULE, time=frame.index, axis=1)
    np.testing.assert_array_equal(stats.intensity_sum, expected[0])
    frame[0.0].extremal.climatology().to_csv(tmp_path / "usual.csv")
    stats = frame[0.0].extremal.cluster_stats(threshold=pd.read_csv(tmp_path / "usual.csv"), **RULE)
    assert stats.intensity_sum == pytest.approx(expected[0, 0])


def test_pooled_series_keep_their_own_thresholds():
    x = cube(gaps=False)
    usual = x.extremal.climatology()
    beyond = x.extremal.exceedances(threshold=usual).sum(["time", "lon"])
    for data in (x, x.chunk(time=400, lon=2)):
        assert_same(data.extremal.kgaps(threshold=usual, pool="lon").n_exceedances, beyond)


@quiet
def test_a_short_station_does_not_fail_the_others():
    ts = series(2000)
    usual = pd.concat({"a": ts, "b": ts[:400]}).extremal.climatology()
    assert usual.loc["b"].isna().all(axis=None)
    assert_same(usual.loc["a"], ts.extremal.climatology())


def test_the_wrong_tail_is_noticed():
    ts = series()
    with pytest.warns(ea.ExtremalWarning, match="Pass tail='lower'"):
        ts.extremal.cluster_table(threshold=ts.extremal.climatology(0.1))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x, {"window": 10}, "window=10 has no middle day"),
        (lambda x: x, {"smooth": 999}, "smooth=999"),
        (lambda x: x, {"base": slice("2001", "2001")}, "1.0 years"),
        (lambda x: x.reset_index(drop=True), {}, "needs dates"),
        (lambda x: x.resample("MS").mean(), {}, "too long for a climatology"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(ValueError, match=message):
        change(series()).extremal.climatology(**options)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_sea_ice_ties_with_a_baseline_in_other_units(dtype, tail):
    ts = series(4400).rename_axis("time")
    celsius = ts.where(ts.index.month > 4, -1.8).to_xarray()
    pair = [
        (celsius + x).astype(dtype).assign_attrs(units=u) for x, u in ((0, "degC"), (273.15, "K"))
    ]
    for x, other in (pair, pair[::-1]):
        beyond = x.extremal.exceedances(threshold=other.extremal.climatology(tail=tail), tail=tail)
        assert not beyond[ts.index.month.isin([2, 3])].any() and beyond.any()


def test_variables_keep_their_own_units(tmp_path):
    x = cube(gaps=False)
    xr.Dataset({"t": x, "p": x.assign_attrs(units="mm")}).extremal.climatology().to_netcdf(
        tmp_path / "a.nc"
    )
    data = xr.Dataset(
        {"t": (x - 273.15).assign_attrs(units="degC"), "p": x.assign_attrs(units="mm")}
    )
    counts = data.extremal.cluster_stats(threshold=xr.load_dataset(tmp_path / "a.nc")).n_clusters
    assert (counts[0] == counts[1]).all() and (counts > 20).all()


def test_a_cell_with_one_year_has_no_climatology():
    frame = pd.DataFrame({"a": series(), "b": series()[-400:]})
    with pytest.warns(ea.ExtremalWarning, match="1 series have data in fewer than 3 years"):
        usual = frame.extremal.climatology()
    assert usual.loc["a"].notna().all(axis=None) and usual.loc["b"].isna().all(axis=None)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda x, usual: x.mask(x.index == "2001", -9999).extremal.climatology(), "fill value"),
        (lambda x, usual: x.extremal.climatology(base=(1991, 2020)), "only 2000 to 2004"),
        (lambda x, usual: x.extremal.clusters(threshold=usual.threshold.to_xarray()), "a day off"),
        (lambda x, usual: (x + 273).extremal.cluster_table(threshold=usual), "Nearly every"),
        (lambda x, usual: (x + 273).extremal.cluster_stats(threshold=usual), "Nearly every"),
    ],
)
def test_doubts(act, message):
    with pytest.warns(ea.ExtremalWarning, match=message):
        act(series(), series().extremal.climatology())


def test_a_climatology_that_does_not_suit_the_data():
    x = cube(gaps=False)
    for data, other, message in [
        (x[:, 0, 0], x, r"along \['lat', 'lon'\]"),
        (x[:, 0, 0].to_series(), x[:, 0].to_pandas(), r"\.loc\["),
        (x.resample(time="MS").mean(), x, "too long for a climatology"),
    ]:
        with pytest.raises(ValueError, match=message):
            data.extremal.cluster_stats(threshold=other.extremal.climatology())


def test_a_quantile_that_falls_on_a_value_is_that_value():
    """Rounding makes (11 - 1) * (1 - 0.9) a little less than 1."""
    time = xr.date_range("2001", periods=11 * 365, calendar="noleap")
    ts = pd.Series(np.repeat([*range(-9, 1), 1e3], 365), time)
    usual = ts.extremal.climatology(0.9, window=1, smooth=1)
    assert (usual.threshold == 0).all()
