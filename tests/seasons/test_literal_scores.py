"""The fast path against the slow one in `literal_scores.py`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from seasons.literal_scores import Literal
from support import quiet

from extremal_accessor import simulate

DAYS = pd.date_range("2001-03-10", periods=2200)
LONG = pd.date_range("1981", periods=9000)  # so that the pilot takes a part, and bins are full


def model_days(calendar):
    return xr.date_range("2001-02-01", periods=1500, calendar=calendar, use_cftime=True)


def record(shape, index=DAYS):
    """`shape` takes normal values, the year's cosine, the age from 0 to 1, and the weekend."""
    z = np.asarray(simulate.gaussian_ar(len(index), 0.6, seed=3))
    days = np.asarray((index - index[0]) / pd.Timedelta("1D"), float)
    c, weekend = np.cos(2 * np.pi * days / 365.25), days // 1 % 7 > 4
    return pd.Series(shape(z / z.std(), c, days / days[-1], weekend), index)


def heat(z, c, age, weekend):
    return 15 + 8 * c + (2 + 0.7 * c) * z + 3 * age**2


def rain(z, c, age, weekend):
    return np.maximum(z + 0.6 * c - 0.2, 0) ** 2 * (1 + age)


def shaped(z, c, age, weekend):
    return z + 0.25 * c * z**2


def scattered(x):
    return x.mask(np.random.default_rng(0).random(x.size) < 0.2).mask(np.arange(x.size) // 200 == 4)


def spiky(x):
    x.iloc[[40, 700, 1300, 1301]] = [np.inf, -np.inf, 1e4, -300]
    return x


HOURS = pd.date_range("2001", periods=4600, freq="6h")
SHORT = pd.date_range("2001-05-07", periods=1500, freq="h")
BARS = pd.date_range("2001-05-07", periods=6000, freq="5min")
BARS = BARS[(BARS.day_of_week < 5) & (BARS.hour >= 9) & (BARS.hour < 16)]
#: Each record, and the extras that it is there to try.
RECORDS = {
    "heat": (record(heat), {}),
    "long": (record(shaped, LONG), {}),
    "rain": (record(rain), {}),
    "long rain": (record(rain, LONG), {}),
    "a dry season": (record(lambda z, c, a, w: np.maximum(z + 2 * c - 1.5, 0)), {}),
    "a river": (record(lambda z, c, a, w: np.exp(z + c + a)), {}),
    "a calm season": (record(lambda z, c, a, w: z * (0.03 + np.maximum(c, 0))), {}),
    "a limit in summer": (record(lambda z, c, a, w: np.minimum(z + 3 * c, 3)), {}),
    "a limit all year": (record(lambda z, c, a, w: np.minimum(z, 1.4)), {}),
    "dry summers": (record(lambda z, c, a, w: np.maximum(z + 1.2 * c + 1.2, 0)), {}),
    "wild values": (spiky(record(heat)), {}),
    "missing values": (scattered(record(heat)), {}),
    "absent rows": (scattered(record(rain)).dropna(), {}),
    "summers": (record(heat, LONG[LONG.month.isin([6, 7, 8])]), {}),
    "a week": (record(lambda z, c, a, w: z + c - 6 * w), {"week": True}),
    "a week in the spread": (record(lambda z, c, a, w: z * (1 + w)), {"week": True}),
    "a changing cycle": (record(lambda z, c, a, w: z + 4 * c * a), {"changing": True}),
    "a break": (record(lambda z, c, a, w: z + c + 7 * (a > 0.8)), {"breaks": 1}),
    "two breaks": (record(lambda z, c, a, w: z + 5 * (abs(a - 0.5) < 0.2)), {"breaks": 2}),
    "a break in the spread": (record(lambda z, c, a, w: z * (1 + 3 * (a > 0.6))), {"breaks": 1}),
    "noleap": (record(heat, model_days("noleap")), {}),
    "360_day": (record(rain, model_days("360_day")), {}),
    "months": (record(heat, pd.date_range("1900", periods=1400, freq="MS")), {}),
    "weeks": (record(heat, pd.date_range("1990", periods=900, freq="7D")), {}),
    "under a year": (record(lambda z, c, a, w: z + 3 * (SHORT.hour == 8), SHORT), {}),
    "a market": (record(lambda z, c, a, w: z * (1 + (BARS.hour == 9)), BARS), {}),
    "hours": (
        record(lambda z, c, a, w: z - w + (2 + c) * (HOURS.hour == 12), HOURS),
        {"week": True},
    ),
}


def assert_agree(x, quantile=0.9, **options):
    literal = Literal(x, **options)
    data = xr.DataArray(x.to_numpy(), {"time": x.index})
    # The curves are in single precision.
    np.testing.assert_allclose(data.extremal.standardize(**options), literal.scores(), atol=2e-5)
    rows = np.arange(0, x.size, x.size // 40)
    np.testing.assert_allclose(
        data.extremal.moving_threshold(quantile, **options)[rows],
        [literal.threshold(quantile, row) for row in rows],
        rtol=1e-4,
        atol=1e-4,
    )
    return literal


@quiet
@pytest.mark.parametrize("name", RECORDS)
def test_each_kind_of_record(name):
    x, extras = RECORDS[name]
    assert {k: v for k, v in assert_agree(x).model.extras.items() if v} == extras


@quiet
@pytest.mark.parametrize(
    "name", ["heat", "rain", "a river", "a limit in summer", "dry summers", "a break"]
)
@pytest.mark.parametrize(
    "options",
    [
        {"tail": "lower", "quantile": 0.05},
        {"season": False, "quantile": 0.99},
        {"trend": False, "quantile": 0.6},
        {"season": False, "trend": False, "tail": "lower", "quantile": 0.3},
        {"base": (DAYS.year > 2001) & (DAYS.year < 2006)},
    ],
    ids=lambda options: "-".join(options),
)
def test_each_option(name, options):
    assert_agree(RECORDS[name][0], **options)
