"""Rows of NaN between a record's own steps, and totals that stay level."""

import numpy as np
import pandas as pd
import pytest
from support import quiet, series

pytestmark = quiet


@pytest.mark.parametrize(
    ("step", "n", "finer"),
    [("3h", 40_000, "h"), ("B", 8000, "D"), ("5D", 4000, "D"), ("MS", 1200, "D")],
)
@pytest.mark.parametrize("options", [{}, {"fit": "all", "quantile": 0.9}, {"fit": "maxima"}])
def test_padding_changes_no_level(step, n, finer, options):
    x = series(n, theta=0.15).set_axis(pd.date_range("1970", periods=n, freq=step, name="time"))
    x = x.drop(x.index[7::29])
    expected = x.extremal.return_level(10, **options)
    padded = x.asfreq(finer)
    found = padded.extremal.return_level(10, **options)
    assert found.status == expected.status
    assert found.return_level == pytest.approx(expected.return_level, abs=0.1 * expected.se)
    assert found.steps_per_year == pytest.approx(expected.steps_per_year, rel=0.01)
    lazy = padded.to_xarray().chunk(time=n).extremal.return_level(10, **options)
    assert lazy.return_level == found.return_level


@pytest.mark.parametrize("window", [48, 288])
def test_one_storms_level_total_is_not_clipped(window):
    rng = np.random.default_rng(0)
    storms = (rng.random((200_000, 20)) < 0.002) * np.ceil(rng.exponential(8, (200_000, 20)) ** 1.3)
    time = pd.date_range("2000", periods=len(storms), freq="15min")
    totals = pd.DataFrame(0.254 * storms, time).rolling(window).sum()
    assert not totals.extremal.return_level(10).quality_flags.str.contains("clipped").any()
    capped = totals.clip(upper=totals.quantile(1 - 8 * window / len(totals)), axis=1)
    assert (capped.extremal.return_level(10).status != "ok").all()
