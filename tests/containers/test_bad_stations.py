"""In a long table, a bad station never fails its neighbours."""

import numpy as np
import pandas as pd
import pytest
from support import METHODS, assert_same, quiet, series

import extremal_accessor as ea

GOOD = series(365 * 12)
ODD_TIMES = pd.Timestamp("2001") + pd.to_timedelta(np.random.default_rng(0).random(5000) * 900, "D")
BAD = {
    "one row": GOOD[:1],
    "two rows": GOOD.iloc[[0, 9]],
    "200 days": GOOD[:200],
    "no values": GOOD[:500] * np.nan,
    "weekly": GOOD[::7],
    "irregular, and the longest": series(5000).set_axis(ODD_TIMES),
}
WARMING = pd.Series(np.linspace(0, 1, 12) ** 2, range(2000, 2012))
CALLS = [
    *METHODS.items(),
    ("sliding", {"r": "20D", "by": "season"}),
    ("trend", {}),
    ("trend", {"covariate": WARMING}),
    ("return_level", {"period": 10, "covariate": "year"}),
    ("return_level", {"period": [5, 10], "covariate": WARMING, "fit": "maxima"}),
    ("attribution", {"value": 7, "covariate": "year", "reference": 2002}),
    ("cluster_table", {"quantile": 0.9, "run_length": "3D"}),
    ("sliding_theta", {"r": "20D"}),
]


@quiet
@pytest.mark.parametrize(("method", "options"), CALLS)
def test_the_good_station_gets_its_result(method, options):
    def run(stations):
        return getattr(pd.concat(stations, names=["station", "time"]).extremal, method)(**options)

    expected, result = run({"good": GOOD}), run(BAD | {"good": GOOD})
    found = result.loc[["good"]]
    found = found[expected.columns] if found.ndim == 2 else found
    assert list(found.index) == list(expected.index)
    np.testing.assert_equal(found.values.tolist(), expected.values.tolist())
    if method != "cluster_table":
        assert set(result.index.get_level_values(0)) == {*BAD, "good"}
    if "status" in getattr(result, "columns", ()):
        assert (result.status.loc[["one row", "no values"]] != "ok").all() or "by" in options


@quiet
@pytest.mark.parametrize("method", ["trend", "return_level"])
def test_a_covariate_that_is_constant_at_the_longest_station(method):
    x = pd.concat({"a": GOOD, "b": GOOD[400:]}, names=["station", "time"])
    covariate = x * 0 + (x.index.get_level_values(0) == "b") * x.index.get_level_values(1).year
    options = {"period": 10} if method == "return_level" else {}
    with pytest.warns(ea.ExtremalWarning, match=r"1 of 2 stations .*\['a'\].*does not vary"):
        result = getattr(x.extremal, method)(covariate=covariate, **options)
    assert result.status["a"] == "collinear" and result.n_valid["a"] == GOOD.size
    assert result.iloc[:, 0].isna().tolist() == [True, False]
    with pytest.raises(ValueError, match="does not vary"):
        getattr(x.extremal, method)(covariate=0 * covariate, **options)


@quiet
def test_a_region_goes_on_without_its_bad_station():
    good = {name: series(365 * 12, seed=i) for i, name in enumerate("ac")}
    options = {"period": 10, "covariate": "year", "region": "station"}
    result = pd.concat(good | {"b": GOOD[:200]}, names=["station"]).extremal.return_level(**options)
    assert result.status["b"] == "too_short"
    assert_same(
        result.drop("b"), pd.concat(good, names=["station"]).extremal.return_level(**options)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": 9000}, "r=9000"),
        ({"r": "36h"}, "not a whole number"),
        ({"r": 20, "gaps": "raise"}, "gaps='raise'"),
        ({"r": 20, "by": WARMING[:-1]}, "lacks 2011"),
    ],
)
def test_faults_of_the_arguments_are_still_refused(options, message):
    x = pd.concat({"a": GOOD.drop(GOOD.index[900]), "b": GOOD[:1], "c": GOOD[:800]})
    with pytest.raises(ValueError, match=message):
        x.extremal.sliding(**options)
