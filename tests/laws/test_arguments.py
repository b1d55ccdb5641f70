"""Law 11: every argument that a call accepts changes its result on some input, or is refused.

The cases come from the signatures, so a new argument fails until it has an entry.
"""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from laws.table import PUBLIC, TABLE, gumbel, is_level, like_data, prepared, run

from extremal_accessor import ExtremalWarning

STEPS = 365 * 4 + 1


class Entry(NamedTuple):
    """Another value for an argument, and what it needs to show."""

    value: object  # or a function of the data
    beside: dict = {}  # noqa: RUF012
    data: Callable = lambda x: x
    refused: str = ""  # the message, where one of the two calls is refused


def with_gaps(x):
    return x.where(np.arange(len(x))[:, None] % 97 != 5)


def independent(x):
    """Give values for which an estimate or its limit passes 1."""
    return x.copy(data=np.random.default_rng(0).random(x.shape))


def with_two_time_axes(x):
    starts = pd.date_range("1990", periods=x.sizes["site"])
    return x.assign_coords(site=starts).rename(time="day", site="issued")


def second(x):
    return gumbel(len(x), 50, x.sizes["site"])


NO_THRESHOLD = {"threshold": None, "quantile": 0.9}
BY_YEAR, ALL = {"covariate": "year"}, {"fit": "all", "quantile": 0.95}
ONLY_RAISE_DIFFERS = {"data": with_gaps, "refused": "gaps='raise'"}

#: By the argument's name, or by "method.argument" where a method needs its own.
ENTRIES = {
    "aggregate": Entry("mean", {"duration": 2, "aggregate": "spell", "value": 5.0}),
    "at": Entry(2010, BY_YEAR),
    "base": Entry(slice("2001", "2003")),
    "bias_correction": Entry(True),
    "by": Entry("season"),
    "censored": Entry(False),
    "center": Entry(True),
    "clip": Entry(True, data=independent),
    "covariate": Entry(lambda x: x.time.dt.year + x.time.dt.year % 3),
    "dim": Entry("day", data=with_two_time_axes, refused="dim="),
    "duration": Entry(2, {"duration": 1, "aggregate": "spell"}),
    "effect": Entry("scale", BY_YEAR | {"value": 17.0}, lambda x: x + 10),
    "exclude": Entry(5),
    "fit": Entry("maxima"),
    "gaps": Entry("join", data=with_gaps),
    "interval": Entry("normal"),
    "lag": Entry([2, 3]),
    "level": Entry(0.5),
    "max_gap": Entry(1, data=with_gaps),
    "max_size": Entry(4),
    "min_duration": Entry(2),
    "min_valid": Entry(0.999, data=with_gaps),
    "n_boot": Entry(20),
    "other": Entry(second),
    "other_quantile": Entry(0.8),
    "other_tail": Entry("lower"),
    "other_threshold": Entry(2.0),
    "period": Entry(50, {"period": 10, "value": None}),
    "period_type": Entry("recurrence"),
    "pool": Entry("site"),
    "positive": Entry(True, {"tail": "lower", "value": 0.15}, np.exp),
    "quantile": Entry(0.85, NO_THRESHOLD),
    "r": Entry(12),
    "reference": Entry(second),
    "region": Entry("site"),
    "run_length": Entry(9),
    "season": Entry(False),
    "seed": Entry(1),
    "shape": Entry(0.1),
    "shape_se": Entry(0.05, {"shape": 0.1}),
    "sliding": Entry(False),
    "smooth": Entry(5),
    "step": Entry(150),
    "steps_per_year": Entry(200),
    "tail": Entry("lower"),
    "tau": Entry(1.5, {"r": 20, "threshold": None}),
    "theta": Entry(0.3, ALL),
    "theta_se": Entry(0.1, ALL | {"theta": 0.3}),
    "threshold": Entry(3.0, {"threshold": 2.5, "quantile": None, "tau": 1.0}),
    "trend": Entry(False),
    "value": Entry(6.0),
    "weights": Entry(lambda x: (x.site - 9) ** 2),
    "where": Entry(lambda x: second(x) > 0),
    "window": Entry(301),
    "within": Entry(3),
    "year_start": Entry(10, {"fit": "maxima"}),
    "years": Entry(30, {"fit": "events"}, lambda x: x[::20] + 2),
    "attribution.positive": Entry(
        True, {"tail": "lower", "value": 0.15, "effect": "scale"}, np.exp
    ),
    "attribution.reference": Entry(2010),
    "cluster_stats.year_start": Entry(10, {"by": "year"}),
    "disjoint.clip": Entry(True, {"r": 20, "threshold": None}, independent),
    "exceedances.gaps": Entry("raise", **ONLY_RAISE_DIFFERS),
    "exceedances.max_gap": Entry(1, {"gaps": "raise"}, **ONLY_RAISE_DIFFERS),
}
#: Released calls must keep working, so these are not refused, but warned of.
IDLE = {"sliding_theta.level", "disjoint_theta.level"}


def arguments_of(method):
    return list(inspect.signature(PUBLIC[method]).parameters)[1:]


CASES = [(method, name) for method in PUBLIC for name in arguments_of(method)]


def outcome(method, x, arguments, refused):
    try:
        return run(method, x, arguments)
    except ValueError as error:
        if not (refused and refused in str(error)):
            raise
        return None


@pytest.mark.parametrize(("method", "name"), CASES)
def test_an_argument_changes_the_result_or_is_refused(method, name):
    entry = ENTRIES.get(f"{method}.{name}") or ENTRIES.get(name)
    assert entry, f"add to ENTRIES a value of {name} that changes the result of {method}"
    steps = None if is_level(method) else min(TABLE[method].steps, STEPS)
    x, arguments = prepared(method, "alone", steps=steps, sites=2 if is_level(method) else 4)
    x, arguments = entry.data(x), like_data(arguments, entry.data)
    arguments |= {k: v for k, v in entry.beside.items() if k in arguments_of(method)}
    changed = arguments | {name: entry.value(x) if callable(entry.value) else entry.value}
    before, after = (outcome(method, x, each, entry.refused) for each in (arguments, changed))
    if entry.refused:
        assert (before is None) != (after is None)
    elif f"{method}.{name}" in IDLE:
        xr.testing.assert_equal(before, after)
        assert ExtremalWarning in after.attrs["warnings"]
        assert ExtremalWarning not in before.attrs["warnings"]
    else:
        assert not before.equals(after)


def test_every_entry_is_used():
    used = {key for method, name in CASES for key in (name, f"{method}.{name}")}
    assert set(ENTRIES) | IDLE <= used
