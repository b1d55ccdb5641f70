"""Labelled arguments are aligned by label, keep their masks, and have their units checked."""

import itertools
import tracemalloc

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from support import assert_same, cube, forbid_computing, quiet, series

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor.containers.units import Units, in_units

pytestmark = quiet

N = 3650


def with_units(data, units, **attrs):
    data = data.copy()
    data.attrs = {"units": units, **attrs}
    return data


def containers(ts, stations=2):
    """Give the series in each container, and a function that finds it again in a result."""
    long = with_units(pd.concat(dict.fromkeys(range(stations), ts), names=["site"]), None)
    long.attrs = ts.attrs
    frame = ts.to_frame("a")
    frame.attrs = ts.attrs
    array = ts.to_xarray().assign_attrs(ts.attrs)
    return {
        "series": (ts, lambda x: x),
        "frame": (frame, lambda x: x["a"] if "a" in x else x.loc["a"]),
        "long": (long, lambda x: x.loc[1]),
        "dask frame": (dd.from_pandas(ts, npartitions=3, sort=False), lambda x: x.compute()),
        "array": (array, lambda x: x),
        "lazy": (array.chunk(time=1000), lambda x: x.compute()),
        "dataset": (array.to_dataset(name="a"), lambda x: x["a"] if "a" in x else x.squeeze()),
    }


def everywhere(ts, method, *args, field=None, stations=2, **kwargs):
    for data, pick in containers(ts, stations).values():
        result = pick(getattr(data.extremal, method)(*args, **kwargs))
        yield np.asarray(result[field] if field else result, float).ravel()


FEET = np.array([18.0, 22.0])


@pytest.mark.parametrize(
    "value",
    [
        xr.DataArray(FEET, dims="level", attrs={"units": "ft"}),
        xr.DataArray(pint.Quantity(FEET, "ft"), dims="level"),
        pint.Quantity(FEET, "ft"),
    ],
)
def test_listed_values_are_converted(value):
    ts = with_units(series(N), "m")
    expected = ts.extremal.return_period(FEET * 0.3048).return_period
    for found in everywhere(ts, "return_period", value, field="return_period", stations=9):
        np.testing.assert_allclose(found, expected)
    listed = ts.extremal.return_period(with_units(pd.Series(FEET), "ft"))
    np.testing.assert_allclose(listed.return_period, expected)
    np.testing.assert_allclose(listed.index, FEET * 0.3048)
    with pytest.raises(ValueError, match="the units 'K'"):
        with_units(ts, "K").extremal.return_period(value)


def test_units_survive_the_split_by_station_or_variable():
    ts = with_units(series(), "m")
    held, expected = containers(ts), (ts > 3).sum()
    by_site = with_units(pd.Series([300, 300]).rename_axis("site"), "cm")
    by_variable = xr.DataArray([300], {"variable": ["a"]}, attrs={"units": "cm"})
    for name, threshold in [
        ("long", by_site),
        ("long", by_site.to_xarray().assign_attrs(units="cm")),
        ("frame", {"a": pint.Quantity(300, "cm")}),
        ("dataset", by_variable),
        ("dask frame", pint.Quantity(300, "cm")),
    ]:
        data, pick = held[name]
        assert pick(data.extremal.kgaps(threshold=threshold))["n_exceedances"] == expected


@pytest.mark.parametrize(("units", "zero", "step"), [("degC", 273.15, 1), ("mK", 0, 1000)])
def test_a_reference_is_converted(units, zero, step):
    x = (cube(400, gaps=False) + 280).assign_attrs(units="K")
    early, reference = x[:100], x[100:]
    converted = ((reference - zero) * step).assign_attrs(units=units)
    for data in (early, early.chunk(time=50), early.to_dataset()):
        same = (lambda y: y.to_dataset()) if isinstance(data, xr.Dataset) else (lambda y: y)
        xr.testing.assert_allclose(
            data.extremal.local_persistence(0.9, reference=same(converted)),
            early.extremal.local_persistence(0.9, reference=reference),
        )
    with pytest.raises(ValueError, match="reference has the units 'm'"):
        early.extremal.local_persistence(0.9, reference=reference.assign_attrs(units="m"))


DIFFERENCE, ON_SCALE = ({"units_metadata": f"temperature: {x}"} for x in ("difference", "on_scale"))


@pytest.mark.parametrize(
    ("given", "wanted", "expected"),
    [
        ({"units": "degC", **DIFFERENCE}, {"units": "K", **DIFFERENCE}, 2),
        ({"units": "degC"}, {"units": "K", **DIFFERENCE}, 2),
        ({"units": "K", **DIFFERENCE}, {"units": "degF"}, 3.6),
        ({"units": "delta_degC"}, {"units": "K"}, 2),
        ({"units": "degC", **ON_SCALE}, {"units": "K"}, 275.15),
        ({"units": "degree_K"}, {"units": "K"}, 2),
        ({"units": "kg.m-2.s-1"}, {"units": "kg m-2 s-1"}, 2),
        ({"units": "g*m**-2*s^-1"}, {"units": "kg/m2/s"}, 0.002),
        ({"units": "m^3 s^-1"}, {"units": "m3/s"}, 2),
        ({"units": "dBm"}, {"units": "mW"}, 10**0.2),
        ({"units": "mW"}, {"units": "dBm"}, 10 * np.log10(2)),
        ({"units": "dBW"}, {"units": "dBm"}, 32),
    ],
)
def test_conversions(given, wanted, expected):
    units, listed = Units.of(xr.DataArray(0, attrs=wanted)), pd.Series([2.0])
    listed.attrs = given
    for value in (xr.DataArray(2.0, attrs=given), listed):
        np.testing.assert_allclose(in_units("threshold", value, units), expected)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(
    ("given", "tie"),
    [((86, "degF"), (30, "degC")), ((32, "degF"), (0, "degC")), ((70, "cm"), (0.7, "m"))],
)
def test_a_converted_threshold_still_ties(given, tie, tail):
    x = xr.DataArray(tie[0] + np.array([-1.0, 0, 1]), dims="time", attrs={"units": tie[1]})
    along = xr.full_like(x, given[0]).assign_attrs(units=given[1])
    for threshold in (pint.Quantity(*given), along, along.chunk()):
        assert x.extremal.exceedances(threshold=threshold, tail=tail).sum() == 1


def test_a_temperature_is_no_difference():
    anomalies = cube().assign_attrs(DIFFERENCE)
    assert Units.of(anomalies.extremal.kgaps(quantile=0.9).threshold).is_difference
    with pytest.raises(ValueError, match="difference of temperatures"):
        anomalies.extremal.runs(threshold=xr.DataArray(2, attrs={"units": "degC", **ON_SCALE}))


def test_masks_are_honoured():
    ts, hidden = series(N), np.arange(N) % 1000 < 100
    values = np.arange(N) / N
    masked = np.ma.array(np.where(hidden, 1e20, values), mask=hidden)
    expected = ts.extremal.trend(np.where(hidden, np.nan, values)).slope
    for found in everywhere(ts, "trend", masked, field="slope"):
        np.testing.assert_allclose(found, expected)
    np.testing.assert_allclose(ea.trend(ts.values, masked).slope, expected)
    groups = ts.extremal.kgaps(quantile=0.9, by=np.ma.array(ts.index.year % 2, mask=hidden))
    assert groups.n_valid.sum() == N - hidden.sum()
    with pytest.raises(ValueError, match="threshold=nan"):
        ts.extremal.runs(threshold=np.ma.masked)
    with pytest.raises(ValueError, match="value=nan"):
        ts.extremal.return_period(np.ma.array([5, 6], mask=[0, 1]))

    maps = pd.DataFrame(np.random.default_rng(0).random((300, 3)))
    weights = np.ma.array([1, 2, 1e20], mask=[0, 0, 1])
    expected = maps[[0, 1]].extremal.local_persistence(0.9, weights=[1, 2]).dimension
    for data in (maps, xr.DataArray(maps.values, dims=["time", "x"])):
        found = data.extremal.local_persistence(0.9, weights=weights).dimension
        np.testing.assert_allclose(found, expected)


def test_a_mask_as_base_is_aligned():
    ts = series(N) + np.arange(N) / 1000
    expected = ts.extremal.standardize(base=slice(None, "2004"))
    early = pd.Series(ts.index.year < 2005, ts.index)
    yearly = pd.Series(np.arange(1990, 2020) < 2005, range(1990, 2020))
    for base in (early, early.to_xarray(), early.astype("boolean").where(early), yearly):
        for found in everywhere(ts[::-1], "standardize", base=base):
            np.testing.assert_array_equal(found, expected[::-1])
    found = ea.standardize(ts.values[::-1], time=ts.index[::-1], base=early)
    np.testing.assert_array_equal(found, expected[::-1])
    by_site = pd.concat({"b": ~early, "a": early}, names=["site"]).swaplevel()
    long = pd.concat({"a": ts, "b": ts}, names=["site"]).extremal.standardize(base=by_site)
    assert_same(long["a"], expected)
    assert_same(long["b"], ts.extremal.standardize(base=slice("2005", None)))
    assert_same(ts.extremal.standardize(base=early.reset_index(drop=True)), expected)
    with pytest.raises(ValueError, match="labels of base"):
        ts.extremal.standardize(base=early[100:])


@pytest.mark.parametrize("end", ["2004-12-31", pd.Timestamp("2004-12-31"), "2004-12", 2004])
def test_a_base_may_end_on_a_day_that_the_calendar_lacks(end):
    days = xr.date_range("2000", periods=N, calendar="360_day")
    x = xr.DataArray(series(N).values, {"time": days})
    expected = x.extremal.standardize(base=days.year < 2005)
    assert_same(x.extremal.standardize(base=slice("2000-01-01", end)), expected)


YEARS = np.arange(1995, 2015)
WARMING = np.sqrt(YEARS - 1990.0)
MODEL_YEARS = xr.date_range("1995-07-01", periods=20, freq="YS-JUL", calendar="360_day")


@pytest.mark.parametrize(
    "covariate",
    [
        pd.Series(WARMING, YEARS)[::-1],
        pd.Series(WARMING, YEARS + 0.5, dtype="Float64"),
        pd.Series(WARMING, pd.period_range("1995", periods=20, freq="Y")),
        pd.Series(WARMING, pd.date_range("1995", periods=20, freq="YE")),
        pd.Series(WARMING.repeat(12), pd.date_range("1995", periods=240, freq="MS")),
        xr.DataArray(WARMING, {"time": MODEL_YEARS}),
        xr.DataArray(WARMING, {"yr": YEARS}).expand_dims(member=2),
        dict(zip(YEARS.tolist(), WARMING, strict=True)),
    ],
)
def test_a_yearly_covariate(covariate):
    ts = series(N)
    expected = ts.extremal.trend(np.sqrt(ts.index.year - 1990.0)).slope
    for found in everywhere(ts, "trend", covariate, field="slope"):
        np.testing.assert_allclose(found, expected)
    np.testing.assert_allclose(ea.trend(ts.values, covariate, time=ts.index).slope, expected)


def test_values_of_a_covariate_may_be_taken_from_it():
    warming = xr.DataArray(WARMING, {"year": YEARS}, name="gmst", attrs={"units": "K"})
    x, early = cube(N, 1, 1, gaps=False), warming[:5].mean(keep_attrs=True)
    expected = x.extremal.attribution(7, covariate=warming, reference=early.item(), at=WARMING[-1])
    given = {"covariate": warming.to_dataset(), "reference": early, "at": warming[-1]}
    assert_same(x.extremal.attribution(7, **given), expected)
    with pytest.raises(ValueError, match="at has the units 'degC', and covariate 'K'"):
        x.extremal.return_level(10, covariate=warming, at=warming[-2:].assign_attrs(units="degC"))


def test_a_long_table_on_a_model_calendar():
    x = xr.DataArray(
        series(N).values, {"time": xr.date_range("2000", periods=N, calendar="noleap")}
    )
    long, early = x.expand_dims(site=["a", "b"]).to_series(), x.time.dt.year < 2005
    expected = x.extremal.standardize(base=early)
    np.testing.assert_array_equal(long.extremal.standardize(base=early.to_series())["b"], expected)
    for data in (long, long.unstack("site"), long.to_frame("a")):
        assert np.all(data.extremal.exceedances(threshold=x.to_series() - 1))


def test_a_threshold_or_groups_for_each_year():
    ts = series(N)
    medians = ts.groupby(ts.index.year).median()
    for threshold in (medians, medians.rename_axis(None)[::-1], ts.resample("YE").median()):
        for found in everywhere(ts, "exceedances", threshold=threshold):
            np.testing.assert_array_equal(found, ts > medians[ts.index.year].values)
    odd = pd.Series(YEARS % 2, YEARS)
    expected = ts.extremal.kgaps(quantile=0.9, by=ts.index.year % 2).theta
    for found in everywhere(ts, "kgaps", quantile=0.9, by=odd, field="theta"):
        np.testing.assert_array_equal(found, expected)


def test_a_long_table_takes_arguments_by_station_and_month_or_year():
    alone = {"a": series(N), "b": series(N, seed=1) + 1}
    long = pd.concat(alone, names=["site"])
    usual = {k: x.groupby(x.index.month.rename("month")).quantile(0.9) for k, x in alone.items()}
    warming = {"a": pd.Series(WARMING, YEARS), "b": pd.Series(WARMING**2, YEARS)}
    marked = long.extremal.exceedances(threshold=pd.concat(usual, names=["site"]).swaplevel())
    slopes = long.extremal.trend(pd.concat(warming, names=["site"])).slope
    for site, ts in alone.items():
        assert_same(marked[site], ts.extremal.exceedances(threshold=usual[site]))
        assert slopes[site] == ts.extremal.trend(warming[site]).slope


def test_covariates_that_are_refused():
    ts, x = series(N), cube(N, gaps=False)
    for dates in (ts.index, ts.index.values, ts.index.to_series(), x.time, x.time - x.time[0]):
        with pytest.raises(TypeError, match="dates or durations"):
            ts.extremal.trend(dates)
    with pytest.raises(ValueError, match="covariate lacks 2008, 2009"):
        ts.extremal.trend(pd.Series(WARMING, YEARS)[:13])
    with pytest.raises(ValueError, match="labels of covariate"):  # which count rows, not years
        ts.extremal.trend(ts.reset_index(drop=True))
    long = x.isel(lon=0).to_series()
    for data, covariate in [(x, x.resample(time="YS").mean()), (x, x.chunk()), (long, long)]:
        with pytest.raises(ValueError, match="covariate differs by member"):
            data.extremal.trend(covariate, pool="lat")
    with pytest.raises(ValueError, match="by differs by member"):
        long.extremal.auto(by=long > 0, pool="lat")


def test_iterators_are_read_once():
    ts = series(N)
    assert_same(ts.extremal.return_level(x for x in (2, 10)), ts.extremal.return_level([2, 10]))
    assert_same(ts.extremal.return_period(iter([6, 7])), ts.extremal.return_period([6, 7]))
    both = xr.Dataset({"a": ts, "b": ts}).extremal.sliding_theta(20, by=iter(ts.index.year // 5))
    assert_same(both.a, both.b)


@pytest.mark.parametrize(
    "call",
    [
        lambda ts, maps: ts.extremal.return_period(range(10**10)),
        lambda ts, maps: ts.extremal.return_level(range(2, 10**30)),
        lambda ts, maps: ts.extremal.sliding(itertools.count(2)),
        lambda ts, maps: ts.extremal.auto(by=itertools.cycle("ab")),
        lambda ts, maps: ts.extremal.standardize(base=range(10**10)),
        lambda ts, maps: ea.trend(ts.values, itertools.count()),
        lambda ts, maps: maps.extremal.local_persistence(),
        lambda ts, maps: maps[:1000].extremal.local_persistence(reference=maps),
        lambda ts, maps: maps[:1000].extremal.co_recurrence(maps),
    ],
)
def test_a_refusal_comes_before_anything_is_built(call):
    ts, maps = series(), xr.DataArray(da.zeros((10**8, 4), chunks=10**7), dims=["time", "x"])
    tracemalloc.start()
    try:
        with forbid_computing(), pytest.raises(ValueError, match="use 1 to"):
            call(ts, maps)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("duration", "same"),
    [
        ("P1M", "1M"),
        ("P0Y1M0DT0H0M0S", "1M"),
        ("P0M3D", 3),
        ("P2DT23H60M", 3),
        (np.timedelta64(1, "M"), "1M"),
        (pd.DateOffset(3), 3),
    ],
)
def test_durations(duration, same):
    ts = pd.Series(1.0, series().index).drop(series().index[[5, 6, 7, *range(20, 45)]])
    clusters = ts.extremal.clusters(threshold=0, run_length=50, max_gap=duration)
    assert_same(clusters, ts.extremal.clusters(threshold=0, run_length=50, max_gap=same))
    assert clusters.max() == (1 if same == "1M" else 2)


@pytest.mark.parametrize("duration", ["P1M2D", "P0.5Y", pd.DateOffset(day=1), np.timedelta64(3)])
def test_durations_that_are_refused(duration):
    with pytest.raises(ValueError, match="max_gap="):
        series().extremal.runs(quantile=0.9, max_gap=duration)


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize("step", ["MS", "D"])
def test_stamps_at_the_end_of_their_bounds(step, calendar, recwarn):
    edges = xr.date_range("1900", periods=1501, freq=step, calendar=calendar).values
    bounds = (("time", "side"), np.column_stack([edges[:-1], edges[1:]]))

    def warned(stamps, pick, **options):
        time = ("time", stamps, {"bounds": "time_bnds"})
        data = xr.Dataset({"a": ("time", series().values), "time_bnds": bounds}, {"time": time})
        recwarn.clear()
        pick(data).extremal.kgaps(quantile=0.9, **options)
        return any("end of their intervals" in str(each.message) for each in recwarn)

    for pick in (
        lambda x: x,
        lambda x: x.a,
        lambda x: x.isel(time=slice(40, None)),
        xr.Dataset.chunk,
    ):
        assert warned(edges[1:], pick, by="season")
        assert not warned(edges[:-1], pick, by="season") and not warned(edges[1:], pick)
