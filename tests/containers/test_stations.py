"""Long tables, with a (station, time) index."""

import numpy as np
import pandas as pd
import pytest
from support import ALIGNED, EVENTS, METHODS, assert_same, call, cube, quiet, series

from extremal_accessor.containers import long_tables


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_each_station_equals_its_result_alone(method):
    alone = {
        "a": series(seed=1).drop(series().index[200:300]),
        "b": series(seed=2)[300:],
        "c": series()[:1],
    }
    long = pd.concat(alone, names=["station"]).sample(frac=1, random_state=0)
    result = call(long, method)
    for name in "ab":
        if method in ALIGNED:
            assert_same(result.xs(name).sort_index(), call(alone[name], method))
        elif method in EVENTS:
            assert_same(result.loc[name], call(alone[name], method))
        else:
            assert result.loc[name].to_dict() == call(alone[name], method).to_dict()
            assert result.status["c"] != "ok"


def test_long_tables_chain():
    wide = pd.DataFrame({"a": series(seed=1), "b": series(seed=2)}).rename_axis(columns="station")
    long, expected = wide.stack(), wide.extremal.sliding_theta("20D")
    assert_same(long.pipe(lambda x: x.extremal.sliding_theta("20D")), expected)
    applied = long.groupby("station").apply(lambda x: x.extremal.sliding_theta("20D").item())
    assert_same(applied, expected)
    for u in (wide.quantile(0.95), wide.rolling(5, min_periods=1).mean() + 1):
        in_long_form = u.stack() if u.ndim == 2 else u
        result = long.extremal.runs(threshold=in_long_form, by="season")
        assert (
            result.theta.to_dict() == wide.extremal.runs(threshold=u, by="season").theta.to_dict()
        )
    x = cube(gaps=False)
    yearly = x.groupby("time.year").map(lambda year: year.extremal.runs(threshold=3).theta)
    assert_same(yearly.transpose("year", ...), x.extremal.runs(threshold=3, by="year").theta)


def test_station_names_that_look_like_dates():
    alone = {"20110203": series(seed=1), "20110204": series(seed=2)}
    long = pd.concat(alone).rename_axis([None, None])
    result = long.extremal.sliding_theta(20, threshold={"20110203": 3, "20110204": 4})
    assert result["20110204"] == alone["20110204"].extremal.sliding_theta(20, threshold=4)


def many_stations():
    """Give stations with shared axes, own starts, gaps, working days and another step."""
    alone = {f"s{i:02}": series(seed=i) for i in range(30)}
    for i in range(9):
        alone[f"s{i:02}"] = alone[f"s{i:02}"][20 * i :].drop(series().index[700 : 700 + 3 * i])
    for i in range(20, 30):
        alone[f"s{i}"] = alone[f"s{i}"][:300]
    alone["s12"] = alone["s12"].loc[lambda x: x.index.day_of_week < 5]
    alone["s13"] = alone["s13"][::2]
    return alone


@quiet
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("sliding", {}),
        ("sliding", {"r": [10, 20], "by": "year"}),
        ("sliding", {"min_valid": 0.99}),
        ("kgaps", {"quantile": None, "threshold": {f"s{i:02}": 3 + i / 50 for i in range(30)}}),
        ("auto", {"max_gap": 4}),
        ("return_level", {}),
    ],
)
def test_stations_that_run_together_equal_their_results_alone(method, options):
    alone = many_stations()
    long = pd.concat(alone, names=["station"]).sample(frac=1, random_state=0)
    result = call(long, method, **options)
    assert result.index.unique("station").tolist() == list(alone)
    for name, ts in alone.items():
        arguments = {key: x[name] if isinstance(x, dict) else x for key, x in options.items()}
        np.testing.assert_equal(
            result.loc[name].values.tolist(), call(ts, method, **arguments).values.tolist()
        )
    if "threshold" not in options:
        both = call(pd.DataFrame({"x": long, "y": -long}), method, **options)
        np.testing.assert_equal(both.xs("x", level=1).values.tolist(), result.values.tolist())


def test_a_duplicate_among_many_stations_is_named():
    long = pd.concat(many_stations())
    with pytest.raises(ValueError, match=r"duplicate along .* at 's00'"):
        pd.concat([long, long[:1]]).extremal.sliding(20)


@quiet
@pytest.mark.parametrize("options", [{}, {"period": [10, 20]}])
@pytest.mark.parametrize("many", [1, 9])
@pytest.mark.parametrize("odd", ["a", "z"])
def test_fields_are_joined_by_name(odd, many, options):
    daily = series(365 * 20)
    annual = {f"m{i}": series(365 * 30, seed=i).resample("YS").max() for i in range(many)}
    for other in (daily, daily[:1]):
        alone, arguments = annual | {odd: other}, {"period": 10} | options
        result = pd.concat(alone).extremal.return_level(**arguments)
        for name in ("m0", odd)[: 1 + (other is daily)]:
            expected = alone[name].extremal.return_level(**arguments)
            found = result.loc[name][expected.axes[-1]]
            np.testing.assert_equal(found.values.tolist(), expected.values.tolist())
        assert result.status.map(type).eq(str).all() and result.return_level.dtype == float


def unlike_dates(years=12):
    """Give stations with their own starts, ends and gaps, and some that cannot share an axis."""
    alone = {}
    for i in range(10):
        x = series(365 * years, seed=i)[170 * i : -1 - 90 * i]
        alone[f"s{i}"] = x.drop(x.index[500 : 500 + 80 * i]).iloc[
            np.arange(x.size - 80 * i) % 97 != i
        ]
    alone["s10"] = series(365 * years).loc[lambda x: x.index.day_of_week < 6]
    alone["s11"] = series(200)
    return alone


WARMING = pd.Series(np.linspace(0, 1, 13) ** 2, range(2000, 2013))


@quiet
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("auto", {"by": "season"}),
        ("sliding", {"by": "year", "r": [5, 10]}),
        ("auto", {"by": pd.Grouper(freq="YS")}),
        ("auto", {"by": pd.Grouper(freq="3YS")}),
        ("trend", {"covariate": WARMING}),
        ("return_level", {"period": [10, 20]}),
        ("return_level", {"period": [10], "covariate": "year"}),
        ("return_level", {"period": [10], "fit": "maxima"}),
        ("cluster_stats", {"quantile": 0.9}),
        ("cluster_stats", {"quantile": 0.9, "by": "year", "min_valid": 0.8}),
        ("cluster_stats", {"quantile": 0.9, "by": "year", "year_start": 2}),
        ("cluster_table", {"quantile": 0.9, "run_length": 3}),
        ("exceedances", {"quantile": 0.9}),
        ("clusters", {"quantile": 0.9, "run_length": 2, "max_gap": 1}),
    ],
)
def test_stations_with_unlike_dates_run_together(method, options, monkeypatch):
    frame = pd.concat(unlike_dates(), names=["station"]).sample(frac=1, random_state=0)
    frame = pd.DataFrame({"x": frame, "y": (-frame).astype("Float64")})
    sizes, find = [], long_tables.batches_of

    def watched(*arguments):
        sizes.extend(batch.codes.size for batch in find(*arguments))
        return find(*arguments)

    monkeypatch.setattr(long_tables, "batches_of", watched)
    together = getattr(frame.extremal, method)(**options)
    assert sizes == ([] if getattr(options.get("by"), "freq", None) == "3YS" else [10])
    monkeypatch.setattr(long_tables, "batches_of", lambda *_: [])
    pd.testing.assert_frame_equal(together, getattr(frame.extremal, method)(**options), rtol=1e-6)


@quiet
@pytest.mark.parametrize("annual", [False, True])
@pytest.mark.parametrize("region", ["station", {"station": 3}])
def test_a_region_of_stations_that_run_together(region, annual, monkeypatch):
    alone = unlike_dates()
    if annual:
        alone = {
            k: series(40, seed=i).set_axis(range(1950 + i, 1990 + i)).drop(1970 + i)
            for i, k in enumerate(alone)
        }
    x = pd.concat(alone, names=["station", "year" if annual else "time"])
    together = x.extremal.return_level(20, region=region)
    monkeypatch.setattr(long_tables, "batches_of", lambda *_: [])
    pd.testing.assert_frame_equal(together, x.extremal.return_level(20, region=region), rtol=1e-5)
