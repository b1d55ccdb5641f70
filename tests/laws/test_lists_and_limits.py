"""An entry of a list gives what it gives alone, and limits hold their estimate."""

import inspect

import numpy as np
import pytest
from laws.table import PUBLIC, TABLE, assert_agree, cases, name_of, prepared, run

LISTS = {
    "r": [12, 25],
    "tau": [0.7, 1.5],
    "quantile": [0.93, 0.98],
    "other_quantile": [0.8, 0.95],
    "run_length": [1, 4],
    "lag": [1, 5],
    "within": [1, 4],
    "period": [3, 40],
    "value": [6.0, 8.0],
    "at": [0.2, 0.9],
}
#: A call with the second has no use for the first.
REPLACED = {"tau": "threshold", "quantile": "threshold", "period": "value"}


def may_list(method, name):
    parameter = inspect.signature(PUBLIC[name_of(method)]).parameters.get(name)
    arguments = TABLE[method].arguments
    unused = {
        "maxima": ("quantile", "run_length"),
        "events": ("run_length",),
        "all": ("run_length",),
    }
    if name in unused.get(arguments.get("fit"), ()) or REPLACED.get(name) in arguments:
        return False
    if name == "at":
        return method == "return_level, covariate"
    return parameter is not None and "Sequence[" in str(parameter.annotation)


@pytest.mark.parametrize(
    ("method", "name"), [(x, name) for x in TABLE for name in LISTS if may_list(x, name)]
)
def test_an_entry_of_a_list_gives_what_it_gives_alone(method, name):
    x, arguments = prepared(method, "alone")
    together = run(method, x, arguments | {name: LISTS[name]})
    for value in LISTS[name]:
        alone = run(method, x, arguments | {name: [value]})
        assert_agree(together.sel({name: [value]}), alone)


def test_a_short_period_in_the_list_changes_no_other():
    x, arguments = prepared("return_level", "alone")
    arguments = arguments | {"period_type": "recurrence"}
    together, alone = (
        run("return_level", x, arguments | {"period": periods}) for periods in ([0.25, 100], [100])
    )
    assert_agree(together.sel(period=[100]), alone)


WITHOUT_LIMITS = {
    *("sliding_theta", "disjoint_theta", "extremogram", "cluster_sizes", "rolling_theta"),
    *("exceedances", "clusters", "decluster", "cluster_table", "cluster_stats", "climatology"),
    *("standardize", "moving_threshold", "local_persistence", "co_recurrence"),
}
ESTIMATES = "risk_ratio", "return_level", "return_period", "chance", "ratio", "slope", "theta"


@cases("presentation", only=lambda method: name_of(method) not in WITHOUT_LIMITS)
def test_limits_hold_their_estimate_or_the_status_says_so(method, setting):
    result = run(method, *prepared(method, setting, sites=12))
    estimate = result[next(name for name in ESTIMATES if name in result)]
    outside = (estimate < result.lower) | (estimate > result.upper)
    assert np.isfinite(result.lower).any()
    assert not (outside & (result.status == "ok")).any()
