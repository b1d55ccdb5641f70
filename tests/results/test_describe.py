"""The paragraph of `describe`."""

import re
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import ALIGNED, METHODS, call, cube, quiet, series

import extremal_accessor as ea
from extremal_accessor.accessors import SeriesExtremal
from extremal_accessor.descriptions.paragraph import ACCOUNTS

pytestmark = quiet
SAVED = Path(__file__).parents[1] / "saved"
NUMBER = r"(-?[\d.]*\d(?:e-?\d+)?)"


def read(text, pattern):
    return float(re.search(pattern.replace("#", NUMBER), text)[1])


def test_every_method_has_an_account():
    methods = {x.removesuffix("_theta") for x in dir(SeriesExtremal) if x[0] != "_"}
    assert methods - {"plot", "summary", "describe"} == {*ACCOUNTS}


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_result_says_the_same(method, tmp_path):
    result = call(cube(lat=3, lon=3), method)
    text = result.extremal.describe()
    assert f"the method {method} of extremal-accessor {ea.__version__}." in text
    assert not re.search(r"[{}]|\bnan\b|None|  | [.,]|\.\.", text)
    result.to_netcdf(tmp_path / "result.nc")
    opener = xr.load_dataarray if method in ALIGNED else xr.load_dataset
    assert opener(tmp_path / "result.nc").extremal.describe() == text


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda x: x.extremal.compare(n_boot=0), "For estimator kgaps, the estimate of θ is 0."),
        (lambda x: x.extremal.change(x), "their ratio is 1 (95% interval"),
        (lambda x: x.extremal.trend(), "linear in time, in decades"),
        (lambda x: x.extremal.sliding_theta(["10D", "20D"]), "r = 10D and 20D"),
        (lambda x: x.extremal.runs(quantile=0.9, tail="lower"), "below the 0.1 quantile"),
        (lambda x: x.extremal.runs(threshold=3.1), "above the threshold given, 3.1."),
        (lambda x: x.extremal.extremogram(quantile=0.9), "The extremogram ranges from"),
        (lambda x: x.extremal.cluster_sizes(quantile=0.9), "after at least 1 step without"),
        (lambda x: x[:300].to_frame().extremal.local_persistence(), "the dimension ranges"),
        (lambda x: x.extremal.auto(by="season"), "For season JJA,"),
        (lambda x: x.extremal.auto(by=(x.index.year % 2).rename("odd")), "For odd 1, the"),
        (lambda x: x.extremal.sliding([10, 20]).reset_index(), "For r 20, the"),
        (lambda x: x.rename("{r} flow").extremal.sliding(20), "one series of {r} flow, with 1500"),
        (lambda x: (x * np.nan).extremal.return_level(10), "with the status no_data"),
        (lambda x: x.extremal.return_level(1e5), "extrapolated (the period"),
    ],
)
def test_what_was_done_is_said(ask, words):
    assert words in ask(series()).extremal.describe()


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_fit_to_peaks_can_be_repeated_from_the_words_alone(tail):
    sign = 1 if tail == "upper" else -1
    x = sign * series(14_600)
    result = x.extremal.return_level(50, tail=tail)
    text = result.extremal.describe()
    u, run_length = read(text, "from the data, #"), read(text, "at least # step")
    times = np.flatnonzero(sign * x > sign * u)
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) - 1 >= run_length)
    peaks = np.maximum.reduceat(sign * (x.to_numpy()[times] - u), starts)
    assert (times.size, peaks.size) == (read(text, "# of them"), read(text, "the # clusters"))
    xi, _, sigma = stats.genpareto.fit(peaks, floc=0)
    assert (xi, sigma) == pytest.approx((read(text, "ξ = #"), read(text, "σ = #")), abs=2e-3)
    m = -peaks.size / read(text, "cover # years") / np.log(1 - 1 / read(text, "T was #"))
    assert u + sign * sigma * (m**xi - 1) / xi == pytest.approx(result.return_level, rel=1e-3)
    assert read(text, "return level is #") == pytest.approx(result.return_level, rel=1e-3)


def test_a_map_gives_ranges_and_counts():
    result = cube().extremal.sliding(20)
    text = result.extremal.describe()
    assert "20 series of tas in K" in text and "ok in 18 of 20" in text
    assert f"from {result.theta.min():.4g} to {result.theta.max():.4g}" in text


def test_a_selection_speaks_of_itself():
    result = cube(gaps=False).extremal.return_level([10, 20]).sel(period=20).isel(lat=0, lon=0)
    text = result.extremal.describe()
    assert "one series" in text and "T was 20." in text and "period 10" not in text


def test_each_variable_and_each_node_gets_a_paragraph():
    data = xr.Dataset({"a": cube(), "b": cube()})
    tree = xr.DataTree.from_dict({"past": data, "future": data})
    paragraphs = tree.extremal.sliding(20).extremal.describe().split("\n\n")
    assert [x.split(",")[0] for x in paragraphs] == [
        f"/{node}: The data were 20 series of {name}"
        for node in ("past", "future")
        for name in "ab"
    ]


def test_lazy_scores_are_not_computed():
    scores = cube().chunk(time=500).extremal.standardize()
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        assert "percentile" in scores.extremal.describe()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_is_described(version):
    with xr.open_datatree(SAVED / f"format_{version}.nc") as tree:
        assert tree.extremal.describe().count("The status is ok in") == len(tree.children)
        text = tree["return_level"].to_dataset().extremal.describe()
    assert ("runs declustering" in text) == ("posterior" in text) == (version > 1)
    assert ("records no version" in text) == (version < 3)


def test_parquet_keeps_the_attributes_and_csv_does_not(tmp_path):
    table = series().extremal.return_level([10, 20])
    table.to_parquet(tmp_path / "parquet")
    table.to_csv(tmp_path / "csv")
    assert pd.read_parquet(tmp_path / "parquet").extremal.describe() == table.extremal.describe()
    with pytest.raises(ValueError, match="CSV does not"):
        pd.read_csv(tmp_path / "csv").extremal.describe()
