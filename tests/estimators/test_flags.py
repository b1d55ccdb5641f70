"""`quality_flags` holds every doubt about θ, and every rule that changed it."""

import numpy as np
import pandas as pd
import pytest
from support import quiet, series

pytestmark = quiet


def flags(result):
    return set(result.quality_flags.split())


def test_one_doubt_does_not_hide_another():
    x = series(4000)
    x = x.where(x.index.day <= 2)
    frame = pd.DataFrame({"a": x, "b": x.sample(frac=1, random_state=0).to_numpy() + 9})
    result = frame.extremal.kgaps(quantile=0.4, pool="columns")
    assert result.status == "threshold_too_low"
    assert flags(result) >= {"threshold_too_low", "uneven_pool", "short_stretches"}


def test_change_keeps_the_doubts_of_both_records():
    x = series(6000)
    rising = x + np.linspace(0, 6, x.size)
    tied = x.clip(lower=x.quantile(0.94))
    assert flags(rising.extremal.change(tied)) == {"unstable", "levels_differ"}
    assert flags(tied.extremal.change(rising)) == {"unstable", "levels_differ"}


@pytest.mark.parametrize("method", ["intervals", "iwls"])
def test_joining_short_stretches_shows(method):
    x = series(6000)
    long, short = x.mask(x.index == x.index[3000]), x.mask(x.index.day == 1)
    found = [getattr(y.extremal, method)(quantile=0.95, n_boot=0) for y in (x, long, short)]
    assert list(map(flags, found)) == [set(), set(), {"gaps_joined"}]
    joined = getattr(short.extremal, method)(quantile=0.95, n_boot=0, gaps="join")
    assert found[2].theta == joined.theta


@pytest.mark.parametrize(("method", "options"), [("auto", {}), ("kgaps", {"quantile": 0.95})])
def test_a_pool_that_shares_its_storms_shows(method, options):
    for seeds, expected in (([0, 1, 2, 3], set()), ([0] * 4, {"dependent_pool"})):
        frame = pd.DataFrame({i: series(4000, seed) for i, seed in enumerate(seeds)})
        assert flags(getattr(frame.extremal, method)(pool="columns", **options)) == expected
