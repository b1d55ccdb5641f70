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
    assert "19 series of tas in K" in text and "Another 1 had no data" in text
    assert "ok in 18 of 19" in text and "no_data" not in text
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
        f"/{node}: The data were 19 series of {name}"
        for node in ("future", "past")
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


def evaluated(text, **known):
    """Work out the level from the formula and the parameters that a paragraph prints."""
    names = {"μ": "mu", "σ": "sigma", "ξ": "xi", "λ": "lam", "θ": "theta"}
    for symbol, name in names.items():
        if f"{symbol} = " in text:
            known[name] = read(text, f"{symbol} = #")
    if found := re.search(f"(?:from the data|quantile|mildest event), {NUMBER}", text):
        known["u"] = float(found[1])
    known["T"] = read(text, "T was #")
    if "for s steps a year" in text:
        known["s"] = read(text, "years of # steps")

    def value(formula):
        formula = formula.replace("−", "-").replace("^", "**")
        formula = re.sub(r"\b([μσξλθpsT]{2,3})\b", lambda x: "*".join(x[1]), formula)
        formula = re.sub(r"\b([σs])\(", r"\1*(", formula).translate(str.maketrans(names))
        return eval(formula, {"log": np.log, "exp": np.exp}, known)

    level, m = re.search(r"That level is (.*?), with m = (.*?)(?: for s|\. )", text).groups()
    known["m"] = value(m)
    return value(level)


def monthly():
    return series(600).set_axis(pd.date_range("1950", periods=600, freq="MS"))


def long_spells():
    x = series(14_600, theta=0.02)
    return x + 3 * np.cos(2 * np.pi * x.index.day_of_year / 365.25)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("period_type", ["annual", "recurrence"])
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (monthly, {"quantile": 0.7, "run_length": 1}),
        (monthly, {"quantile": 0.6, "fit": "all"}),
        (monthly, {"fit": "maxima"}),
        (monthly, {"quantile": 0.7, "run_length": 1, "covariate": "year"}),
        (monthly, {"fit": "maxima", "covariate": "year", "at": 1960}),
        (lambda: monthly()[::3], {"fit": "events", "years": 50}),
        (lambda: series(14_600), {"duration": 5, "aggregate": "sum"}),
        (long_spells, {}),
    ],
)
def test_each_printed_formula_gives_the_level(make, options, period_type, sign):
    tail, period = "upper" if sign > 0 else "lower", 1.5 if options else 3
    result = (sign * make()).extremal.return_level(
        period, period_type=period_type, tail=tail, **options
    )
    assert ("annual_peaks" in result.quality_flags) == (not options and period_type == "annual")
    assert abs(evaluated(result.extremal.describe()) - result.return_level) < 0.03 * result.se


@pytest.mark.parametrize("period_type", ["annual", "recurrence"])
def test_the_formula_allows_for_years_of_zero(period_type):
    peaks = (monthly().resample("YS").max() + 5).where(np.arange(50) % 5 > 0, 0)
    result = peaks.extremal.return_level(3, period_type=period_type)
    level = evaluated(result.extremal.describe(), p=0.8)
    assert level == pytest.approx(result.return_level, rel=1e-3)


def test_the_formula_holds_for_deficits_with_years_of_zero():
    stats = series(14_600).extremal.cluster_stats(quantile=0.997, by="year")
    result = stats.excess_sum.extremal.return_level(20)
    text = result.extremal.describe()
    assert "were censored at the largest value left out" in text
    assert evaluated(text) == pytest.approx(result.return_level, rel=1e-3)


def rain():
    x = series(14_600) + 5
    x.attrs = {"units": "mm/day"}
    return x


def yearly(field):
    stats = rain()[60:].extremal.cluster_stats(threshold=5, tail="lower", by="year", year_start=7)
    return stats[field].extremal


@pytest.mark.parametrize(
    ("ask", "phrases"),
    [
        (
            lambda: rain().extremal.return_level(10, duration=[1, "1W"], aggregate="sum"),
            [
                "Windows of 1 day and 1 week",
                "sum of its values, in mm,",
                "of the same kind for all",
                "For duration 1W, u = ",
            ],
        ),
        (
            lambda: rain().extremal.return_period(3, duration=3, aggregate="spell", tail="lower"),
            ["Windows of 3 days", "Its highest value", "The event was the value 3 mm/day."],
        ),
        (
            lambda: rain().extremal.return_period(rain() * 0 + 8, duration=3, aggregate="spell"),
            ["was subtracted from the record", "the value given for each time"],
        ),
        (
            lambda: rain().extremal.return_level(1e3, duration=range(1, 9), aggregate="spell"),
            ["sorted into order"],
        ),
        (
            lambda: rain().extremal.return_level(10, duration=180, aggregate="sum"),
            ["annual maxima", "each event counted as 1/(1 + w)"],
        ),
        (lambda: rain().extremal.return_level(10, year_start="OCT"), ["Years began in October"]),
        (
            lambda: yearly("duration_max").return_period(12),
            [
                "below the threshold given, 5 mm/day.",
                "Years began in July",
                "A year was left out if less than 90%",
                "The event was at least 12.",
            ],
        ),
        (lambda: yearly("excess_sum").return_level(10), ["one year's statistic of the events"]),
        (
            lambda: rain().extremal.return_level([0.25, 100], period_type="recurrence"),
            ["8 for T = 0.25 and 4 for T = 100", "For period 0.25, u = "],
        ),
        (
            lambda: series(14_600, theta=0.15).extremal.return_level(2),
            ["the limits were widened"],
        ),
    ],
)
def test_the_choices_of_a_level_are_said(ask, phrases):
    text = ask().extremal.describe()
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert not re.search(r"[{}]|\bnan\b|None|  | [.,]|\.\.", text)


def test_a_plain_level_speaks_of_none_of_those():
    text = rain().extremal.return_level(10).extremal.describe()
    assert not re.search("Windows|Years began|statistic|widened|whole numbers", text)


def test_the_events_behind_a_map_of_lengths_survive_a_file(tmp_path):
    stats = cube(7300).extremal.cluster_stats(threshold=1, run_length=2, by="year")
    stats.to_netcdf(tmp_path / "stats.nc")
    result = xr.load_dataset(tmp_path / "stats.nc").duration_max.extremal.return_level(10)
    text = result.extremal.describe()
    assert "above the threshold given, 1 K." in text and "at least 2 steps without" in text


def test_stations_with_different_fits_get_a_paragraph_each():
    stations = {"listed": rain().resample("YS").max(), "daily": rain()}
    result = pd.concat(stations, names=["station", "time"]).extremal.return_level(10)
    peaks, maxima = result.extremal.describe().split("\n\n")
    for text, station in (peaks, "daily"), (maxima, "listed"):
        assert "The data were one series" in text
        assert evaluated(text) == pytest.approx(result.return_level[station], rel=1e-3)


def test_a_map_gives_its_confidence_and_no_range_of_likelihoods():
    text = cube(7300).extremal.return_level(10, level=0.68).extremal.describe()
    assert "The confidence level was 68%." in text and "AIC" not in text


def test_zarr_does_not_reorder_the_clauses(tmp_path):
    x = cube(7300, lat=1, lon=2, gaps=False)
    years = np.arange(2000, 2020)
    covariates = {name: pd.Series(np.cos(k * years), years) for k, name in enumerate("zma", 1)}
    result = x.extremal.attribution(
        [7, 8],
        covariate=covariates,
        reference={"z": 0, "a": 0},
        duration=[1, 2],
        aggregate="mean",
    )
    result.to_zarr(tmp_path / "result.zarr", consolidated=False)
    saved = xr.open_zarr(tmp_path / "result.zarr", consolidated=False)
    assert saved.extremal.describe() == result.extremal.describe()
    assert result[sorted(result)[::-1]].extremal.describe() == result.extremal.describe()


def test_saved_scores_say_how_they_were_made(tmp_path):
    x = cube(3000, gaps=False)
    x.extremal.standardize(trend=False, base=slice("2001", "2005")).to_netcdf(tmp_path / "x.nc")
    scores = xr.load_dataarray(tmp_path / "x.nc")
    for data in scores, scores.to_dataset(), scores.chunk():
        text = data.extremal.auto().extremal.describe()
        assert (
            "follows the time of year smoothly was fitted to the base period 2001 to 2005" in text
        )
        assert "the era" not in text
    assert "scores" not in (x * (scores > 0.5)).extremal.auto().extremal.describe()
