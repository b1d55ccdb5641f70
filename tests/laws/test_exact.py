"""The laws that hold to the last digits, whatever the data."""

import re
import warnings
from functools import partial

import dask.dataframe as dd
import numpy as np
import pytest
import xarray as xr
from laws.table import (
    COVARIATES,
    PUBLIC,
    TABLE,
    assert_agree,
    cases,
    flag_words,
    in_data_units,
    is_level,
    like_data,
    name_of,
    prepared,
    run,
    takes,
    with_climatology,
)

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor.estimators.status import Stationarity, Status

#: Fields that are values of the data. Their limits are too.
LEVELS = {
    "gev_location",
    "threshold",
    "return_level",
    "peak",
    "decluster",
    "moving_threshold",
    "normal",
}
#: Fields that are distances between values, and those that also have a direction.
DISTANCES = {"gpd_scale", "gev_scale", "slope_se", "excess", "excess_sum"}
DIRECTED = {"intensity_max", "intensity_mean", "intensity_sum"}
OF_LEVELS = {"slope", "threshold_slope", "intensity_change", "intensity_lower", "intensity_upper"}
SHARES = {"standardize", "quantile_opt"}  # of the values below


def shuffled(x, dim):
    return x.isel({dim: np.random.default_rng(0).permutation(x.sizes[dim])})


FORMS = {
    "shuffled": lambda x: shuffled(shuffled(x, "time"), "site").T,
    "chunks, newest first": lambda x: x[::-1].chunk(time=len(x) // 3 + 7, site=3),
    "tree": lambda x: xr.DataTree.from_dict({"model": x.to_dataset()}),
    "frame": lambda x: x.to_pandas().iloc[:, ::-1],
    "long table": lambda x: x.to_series().sample(frac=1, random_state=0),
    "dask frame": lambda x: dd.from_pandas(x.to_pandas(), npartitions=2),
}


def on_arrays(method, x, arguments, like, held=np.asarray):
    """Call the NumPy function, and label its fields as `like` is."""
    arguments = like_data(arguments, held) | ({"pool": 1} if "pool" in arguments else {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ea.ExtremalWarning)
        dated = {"x": held(x), "time": x.indexes["time"]}
        arguments = with_climatology(arguments, partial(ea.climatology, **dated))
        fields = getattr(ea, name_of(method))(**dated, **arguments)
    fields = dict(fields) if isinstance(fields, dict) else {name_of(method): fields}
    for name, flags in {"status": Status, "stationarity": Stationarity}.items():
        if name in fields:
            fields[name] = np.array([flag.name.lower() for flag in flags], object)[fields[name]]
    if "quality_flags" in fields:
        fields["quality_flags"] = flag_words(fields["quality_flags"])
    return xr.Dataset({k: (like[k].dims, v) for k, v in fields.items()}, like.coords)


def has_function(method, arguments):
    """A table of events has no array to label, and a second array no dates for its seasons."""
    if "region" in arguments:  # whose labels an array lacks
        return False
    return name_of(method) != "cluster_table" and not {"other", "by"} <= {*arguments}


@cases("presentation")
def test_presentation(method, setting):
    x, arguments = prepared(method, setting, sites=2 if is_level(method) else 4)
    expected = run(method, x, arguments)
    for name, form in FORMS.items():
        if setting != "alone" and name in ("tree", "dask frame"):
            continue  # they hand their parts to the other containers
        assert_agree(run(method, form(x), like_data(arguments, form)), expected, note=name)
    if has_function(method, arguments):
        assert_agree(on_arrays(method, x, arguments, expected), expected, note="array")


@cases("presentation", ["pool"])
def test_presentation_of_pooled_dimensions(method, setting):
    def grid(x):
        return x.coarsen(site=2).construct(site=("start", "member")).drop_vars("site")

    x, arguments = prepared(method, setting)
    arguments = like_data(arguments, grid)
    one, two = (
        run(method, grid(x), arguments | {"pool": pool})
        for pool in (["start", "member"], ["member", "start"])
    )
    assert_agree(one, two)


@cases(
    "presentation", ["by"], only=lambda method: takes(method, "by") or takes(method, "threshold")
)
def test_presentation_of_arguments(method, setting):
    x, arguments = prepared(method, setting)
    labelled = {}
    if takes(method, "by") and "other" not in arguments:
        labelled["by"] = (x.time.dt.year % 2).rename("parity")
    if takes(method, "threshold") and arguments.get("fit") != "maxima":
        labelled["threshold"] = x.quantile(0.05, "time").drop_vars("quantile")
        arguments = {k: v for k, v in arguments.items() if k not in ("quantile", "tau")}
    expected = run(method, x, arguments | labelled)
    for form, containers in (
        (lambda y: y[::-1], (x, x.to_pandas())),
        (lambda y: y.to_series().sample(frac=1, random_state=0), (x, x.T.to_series())),
    ):
        for data in containers:
            held = FORMS["frame"] if data.ndim == 2 else FORMS["long table"]
            given = arguments if data is x else like_data(arguments, held)
            found = run(method, data, given | {k: form(v) for k, v in labelled.items()})
            assert_agree(found, expected, note=type(data).__name__)


def following(result, a, b):
    """Give the result for ax + b, from that for x. A negative `a` swaps the tails."""
    result, first = result.copy(), next(iter(result))
    level_limits = {"lower", "upper"} if first in LEVELS else set()
    has_slope = any(field.startswith("slope_se") for field in result)
    for field, x in result.items():
        name = re.sub(f"_({'|'.join(COVARIATES)})$", "", field)
        if name in LEVELS | level_limits:
            result[field] = a * x + b
        elif name in DISTANCES or (name == "se" and level_limits):
            result[field] = abs(a) * x
        elif name in DIRECTED or (name in OF_LEVELS and has_slope):
            result[field] = a * x
        elif name in ("log_likelihood", "aic"):  # a density has the inverse units of the data
            n = next(result[k] for k in ("n_maxima", "n_clusters", "n_exceedances") if k in result)
            result[name] = x + n * np.log(abs(a)) * (2 if name == "aic" else -1)
        elif name in SHARES and a < 0:
            result[field] = 1 - x
    for prefix in ["intensity_"] + [""] * bool(level_limits):
        if a < 0 and f"{prefix}lower" in result:
            lower, upper = f"{prefix}lower", f"{prefix}upper"
            result = result.rename({lower: upper, upper: lower})
    return result


def transformed(method, x, arguments, a, b):
    def change(value):
        return a * value + b

    return run(method, change(x), in_data_units(like_data(arguments, change), change))


@cases("units")
def test_units(method, setting):
    x, arguments = prepared(method, setting, seed=1)
    a, b = 1 / 1.8, -32 / 1.8
    expected = following(run(method, x, arguments), a, b)
    assert_agree(transformed(method, x, arguments, a, b), expected, rtol=1e-5)
    given = in_data_units(arguments, lambda v: xr.DataArray(v, attrs={"units": "degF"}))
    if any(isinstance(given.get(name), xr.DataArray) for name in ("threshold", "value")):
        found = run(method, (a * x + b).assign_attrs(units="degC"), given)
        assert_agree(found, expected, rtol=1e-5)


@cases("mirror", only=lambda method: takes(method, "tail"))
def test_mirror(method, setting):
    x, arguments = prepared(method, setting, seed=2)
    opposite = {"tail": "upper" if arguments.get("tail") == "lower" else "lower"}
    found = transformed(method, x, arguments | opposite, -1, 0)
    assert_agree(found, following(run(method, x, arguments), -1, 0), rtol=1e-7)


@cases("missing", ["by", "pool"])
def test_nan_a_mask_and_an_absent_row_are_the_same(method, setting):
    def masked(y):
        return np.ma.array(y.fillna(1e20).values, mask=y.isnull().values)

    def without_rows(y):
        return y.dropna("time", how="all")

    x, arguments = prepared(method, setting, seed=3)
    expected = run(method, x, arguments)
    if has_function(method, arguments):
        assert_agree(on_arrays(method, x, arguments, expected, masked), expected, note="mask")
    found = run(method, without_rows(x), like_data(arguments, without_rows))
    assert_agree(found, expected.sel(time=found.time) if "time" in found.dims else expected)


@cases("missing", ["pool"], only=lambda method: not is_level(method) and method != "change")
@pytest.mark.parametrize(("steps", "sites"), [(None, 4), (260, 12)])
def test_nan_around_a_pooled_record_is_no_part_of_it(method, setting, steps, sites):
    x, arguments = prepared(method, setting, seed=3, steps=steps, sites=sites)
    inner = x[60:-30]
    assert_agree(run(method, inner.reindex_like(x), arguments), run(method, inner, arguments))


def by_cell(method):
    """The others take all the cells together as one state, or as one region."""
    if "region" in TABLE[method].arguments:
        return False
    return PUBLIC[name_of(method)].__module__ != "extremal_accessor.methods.recurrence"


@cases("missing", ["alone", "by"], only=by_cell)
def test_a_cell_does_not_depend_on_its_neighbours(method, setting):
    def among_bad_cells(y):
        y = y.copy()
        y[:, 0], y[:, 2], y[5:, 3], y[::9, 3] = np.nan, 1.0, np.nan, -9999
        return y

    def alone(y):
        return y.sel(site=[11])

    x, arguments = prepared(method, setting, seed=4)
    one, two = (run(method, f(x), like_data(arguments, f)) for f in (among_bad_cells, alone))
    assert_agree(one.sel({dim: two[dim] for dim in two.dims}), two)


#: The field that reports a choice, and the argument that takes it back.
CHOICES = {
    "at_opt": "at",
    "r_opt": "r",
    "tau_opt": "tau",
    "quantile_opt": "quantile",
    "run_length_opt": "run_length",
    "threshold": "threshold",
}


@cases("replay")
def test_replay(method, setting):
    x, arguments = prepared(method, setting, seed=5, sites=4 if setting == "pool" else 1)
    first = run(method, x, arguments)
    group = {"season": "JJA"} if "season" in first.dims else {}
    first = first.sel(group)
    made = {
        k: first[f].values.flat[0] for f, k in CHOICES.items() if f in first and takes(method, k)
    }
    assert made and np.isfinite(list(made.values())).all(), "say in the table that it has no choice"
    choices = {k: v for k, v in made.items() if k != "threshold"}
    replays = [arguments | choices] if choices else []
    if "threshold" in made and "tau" not in made:
        others = {k: v for k, v in (arguments | made).items() if k not in ("quantile", "tau")}
        replays.append(others)
    for again in replays:
        found = run(method, x, again).sel(group)
        shared = [name for name in first if name in found]
        assert_agree(found[shared], first[shared], rtol=1e-7, note=str(set(again)))
