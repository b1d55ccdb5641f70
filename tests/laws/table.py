"""All the public methods, how the laws call each, and why a law does not apply to some.

A law about `by` or `pool` asks nothing of a method that lacks that argument.
"""

import inspect
import warnings
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.accessors import DataArrayExtremal, SeriesExtremal
from extremal_accessor.estimators.status import MASKS, STORED

LAWS = (
    *("presentation", "units", "mirror", "missing", "replay"),
    *("parts", "bulk", "copies", "shares", "no_change"),
)
PUBLIC = {
    name: method
    for accessor in (SeriesExtremal, DataArrayExtremal)
    for name, method in inspect.getmembers(accessor, inspect.isfunction)
    if not name.startswith("_")
}
SECOND = object()  # stands for a second record, drawn like the first
CLIMATOLOGY = object()  # and this for the climatology of the data, in the same container
DECADES = 365 * 20
WARMING = pd.Series(np.linspace(0, 1, 50) ** 2, range(1990, 2040))
COVARIATES = {"warming": WARMING, "cycle": pd.Series(np.sin(1.3 * np.arange(50)), WARMING.index)}
REGIONS = pd.Series(np.arange(12) // 4, pd.RangeIndex(10, 22, name="site"))


@dataclass(frozen=True)
class Call:
    arguments: dict = field(default_factory=dict)
    exempt: dict = field(default_factory=dict)  # the reason, by law
    steps: int = 365 * 8
    rtol: float = 1e-9  # of what counts as the same
    settings: tuple = ("alone", "by", "pool")


NO_LEVEL = {"bulk": "it gives no return level", "shares": "it states no share"}
NO_CHOICE = {"replay": "it reports no choice"}
NO_TEST = {"no_change": "it neither pools nor compares"}
NO_THETA = {"no_change": "it has no θ"}
PLAIN = NO_LEVEL | NO_CHOICE
ALIGNED = PLAIN | NO_TEST
SEASONAL = {"bulk": NO_LEVEL["bulk"]} | NO_CHOICE | NO_TEST
CLUSTERED = dict.fromkeys(
    ("parts", "bulk", "shares", "no_change"), "these rows are no separate events"
)
WINDOWS = {"parts": "a window that spans two groups counts in neither"}
OF_WINDOWS = {"parts": "a window reaches back into the group before"}
BOOTSTRAP = {"quantile": 0.9, "n_boot": 30}
HEAT_WAVES = {"threshold": CLIMATOLOGY, "min_duration": 3, "run_length": 3}

#: A comma adds another way to call a method.
TABLE = {
    "sliding_theta": Call({"r": 20}, PLAIN),
    "disjoint_theta": Call({"r": 20}, PLAIN),
    "sliding": Call({"r": 20, "tau": "optimal"}, NO_LEVEL),
    "disjoint": Call({"r": "optimal", "threshold": 2.5}, NO_LEVEL),
    "two_scale": Call({"r": 15}, NO_LEVEL),
    "blocks": Call({"r": 8, **BOOTSTRAP}, NO_LEVEL),
    "northrop": Call({"r": 15}, PLAIN),
    "berghaus_bucher": Call({"r": 15}, PLAIN),
    "auto": Call({}, NO_LEVEL),
    "runs": Call({"run_length": 2, **BOOTSTRAP}, NO_LEVEL),
    "intervals": Call(BOOTSTRAP, NO_LEVEL),
    "iwls": Call(BOOTSTRAP, NO_LEVEL),
    "kgaps": Call({"threshold": 2.5}, NO_LEVEL),
    "dgaps": Call({"quantile": 0.9}, NO_LEVEL),
    "compare": Call({"r": 15, **BOOTSTRAP}, PLAIN),
    "extremogram": Call({"lag": [1, 3], "quantile": 0.9}, PLAIN),
    "cluster_sizes": Call({"quantile": 0.9, "max_size": 3, "run_length": "auto"}, PLAIN),
    "change": Call({"other": SECOND}, NO_LEVEL),
    "coincidence": Call({"other": SECOND, "lag": 2, "quantile": 0.9}, PLAIN | NO_THETA | WINDOWS),
    "coincidence, aftershocks": Call(
        {"lag": [-4, 1], "within": 3, "threshold": 2.5}, PLAIN | NO_THETA | WINDOWS
    ),
    "trend": Call({}, NO_LEVEL),
    "return_level": Call({"period": [5, 20]}, steps=DECADES),
    "return_level, all": Call({"period": 10, "fit": "all", "quantile": 0.95}),
    "return_level, maxima": Call(
        {"period": 10, "fit": "maxima"}, NO_CHOICE | NO_THETA, steps=DECADES
    ),
    "return_level, covariate": Call({"period": 10, "covariate": WARMING}, steps=DECADES),
    "return_level, covariates": Call(
        {"period": 10, "covariate": COVARIATES}, steps=DECADES, settings=("pool",)
    ),
    "return_level, profile": Call(
        {"period": 10, "interval": "profile"}, steps=DECADES, settings=("by",)
    ),
    "return_level, region": Call(
        {"period": 10, "region": REGIONS}, steps=DECADES, settings=("alone", "by")
    ),
    "return_level, events": Call({"period": 10, "fit": "events", "threshold": 3.0}, CLUSTERED),
    "return_level, durations": Call(
        {"period": 10, "duration": 3, "aggregate": "mean"}, OF_WINDOWS, steps=DECADES
    ),
    "return_period": Call({"value": 7.0}, steps=DECADES),
    "attribution": Call({"value": 7.0, "covariate": "year", "reference": 2005}, steps=DECADES),
    "exceedances": Call({"quantile": 0.9}, ALIGNED),
    "clusters": Call({"threshold": 2.5, "run_length": 3}, ALIGNED),
    "decluster": Call({"quantile": 0.9, "run_length": "auto"}, ALIGNED),
    "cluster_table": Call({"quantile": 0.95, "run_length": 3}, ALIGNED),
    "cluster_table, heat waves": Call(HEAT_WAVES, ALIGNED),
    "cluster_stats": Call({"quantile": 0.95, "run_length": 3}, ALIGNED),
    "cluster_stats, heat waves": Call(HEAT_WAVES, ALIGNED),
    "climatology": Call({}, SEASONAL),
    "rolling_theta": Call({"window": 500, "r": 10, "step": 200}, ALIGNED),
    "standardize": Call({}, SEASONAL),
    "moving_threshold": Call({"quantile": 0.9}, SEASONAL),
    "local_persistence": Call({"quantile": 0.9}, ALIGNED, steps=400, rtol=1e-5),  # in float32
    "co_recurrence": Call({"other": SECOND, "quantile": 0.9}, ALIGNED, steps=400),
    "summary": Call({}, dict.fromkeys(LAWS, "it reads a result, and no data")),
    "describe": Call({}, dict.fromkeys(LAWS, "it reads a result, and no data")),
}

#: "gaps" puts holes in the data. The rest are passed to the methods that take them.
SETTINGS = {
    "alone": {},
    "by": {"by": "season", "tail": "lower", "gaps": "split", "max_gap": 1},
    "pool": {"pool": "site", "gaps": "split"},
}


def name_of(method):
    return method.partition(",")[0]


def is_level(method):
    return name_of(method) in ("return_level", "return_period", "attribution")


def takes(method, name):
    return name in inspect.signature(PUBLIC[name_of(method)]).parameters


def _is_subsumed(law, method):
    return law in ("units", "mirror") and takes(method, "by") and takes(method, "pool")


def cases(law, settings=tuple(SETTINGS), only=lambda method: True):
    """Parametrize a law over the methods that must obey it, and the settings that they have."""
    pairs = [
        (method, setting)
        for method, call in TABLE.items()
        for setting in settings
        if law not in call.exempt and setting in call.settings and only(method)
        if (setting != "pool" or takes(method, "pool"))
        # Together, the other two settings hold all that this one does.
        if not (setting == "alone" and settings == call.settings and _is_subsumed(law, method))
    ]
    return pytest.mark.parametrize(("method", "setting"), pairs)


@cache
def gumbel(steps, seed, sites=4):
    """The tests share these, so change only a copy."""
    x = simulate.max_autoregressive(
        steps, 0.5, seed=seed, shape={"site": sites}, start="2001-01-01"
    )
    return np.log(x).drop_vars("true_theta").assign_coords(site=np.arange(sites) + 10).rename("x")


def prepared(method, setting, seed=0, steps=None, sites=4):
    """Give a record of [time, site], and the arguments of the call."""
    call, options = TABLE[method], SETTINGS[setting]
    sign = -1 if options.get("tail") == "lower" and takes(method, "tail") else 1

    def draw(seed):
        x = sign * gumbel(steps or call.steps, seed, sites)
        if "gaps" in options:
            x[150:190] = x[301::397] = np.nan
            x[250:260, 0] = np.nan
        return x

    arguments = call.arguments | {k: v for k, v in options.items() if takes(method, k)}
    if arguments.get("fit") == "events":  # which have no gaps to bridge
        arguments.pop("max_gap", None)
    arguments = {k: draw(seed + 100) if v is SECOND else v for k, v in arguments.items()}
    return draw(seed), in_data_units(arguments, lambda value: sign * value)


def like_data(arguments, change):
    """Change the arguments that are records."""
    return {k: change(v) if k == "other" else v for k, v in arguments.items()}


def in_data_units(arguments, change):
    measured = {k: v for k, v in arguments.items() if k in ("threshold", "value")}
    return arguments | {k: change(v) for k, v in measured.items() if v is not CLIMATOLOGY}


def with_climatology(arguments, climatology):
    if arguments.get("threshold") is not CLIMATOLOGY:
        return arguments
    return arguments | {"threshold": climatology(tail=arguments.get("tail", "upper"))}


def run(method, data, arguments):
    """Call a method, and give its result as a Dataset, whatever held it."""
    if {"other", "threshold"} <= {name for name, x in arguments.items() if x is not None}:
        arguments = {"other_threshold": arguments["threshold"]} | arguments
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ExtremalWarning)
        arguments = with_climatology(arguments, data.extremal.climatology)
        result = getattr(data.extremal, name_of(method))(**arguments)
        result = result.compute() if hasattr(result, "compute") else result
    result = as_dataset(result, method)
    return result.assign_attrs(method=method, warnings=[each.category for each in caught])


def as_dataset(result, method):
    if name_of(method) == "cluster_table":
        result = result.set_index("site", append=True) if "site" in result else result
        result = result.drop(columns=["node", "variable"], errors="ignore")
    if isinstance(result, xr.DataTree):
        result = result["model"].to_dataset()
    if isinstance(result, xr.Dataset):
        result = result.squeeze("variable", drop=True) if "variable" in result.dims else result
        result = result if len(result) > 1 else next(iter(result.values()))
    elif isinstance(result, float):
        result = xr.DataArray(result)
    elif isinstance(result, pd.Series) and result.dtype == object:
        result = xr.Dataset(result.to_dict())
    elif isinstance(result, pd.DataFrame) and result.columns.name == "site":
        result = xr.DataArray(result)
    elif not isinstance(result, xr.DataArray):
        result = result.rename_axis([x or "site" for x in result.index.names]).to_xarray()
    result = result.to_dataset(name=name_of(method)) if isinstance(result, xr.DataArray) else result
    coded = {k: x for k, x in result.variables.items() if "flag_meanings" in x.attrs}
    return result.assign({name: (x.dims, _in_words(x)) for name, x in coded.items()})


def flag_words(bits):
    def words(each):
        return " ".join(flag.word for flag in STORED if each & MASKS[flag])

    return np.vectorize(words, [object])(bits)


def _in_words(x):
    if "flag_masks" in x.attrs:
        return flag_words(x.values)
    return np.array(x.attrs["flag_meanings"].split(), object)[x.values]


def assert_agree(found, expected, rtol=0.0, note=""):
    """Compare the fields by their labels, in whatever order those come."""
    rtol = max(rtol, TABLE[expected.attrs["method"]].rtol)
    assert set(found) == set(expected), note
    assert found.sizes == expected.sizes, note
    found = found.sel({dim: expected[dim].values for dim in expected.dims})
    for name, wanted in expected.items():
        actual, message = found[name].transpose(*wanted.dims).values, f"{name} {note}"
        if wanted.dtype.kind == "f":
            np.testing.assert_allclose(actual, wanted.values, rtol, rtol / 10, err_msg=message)
        else:
            assert (pd.isna(actual) & pd.isna(wanted.values) | (actual == wanted.values)).all(), (
                message
            )
