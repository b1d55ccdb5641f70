"""The fast path against the definitions, on short records full of ties, gaps and infinities."""

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import quiet

import extremal_accessor as ea

pytestmark = quiet


@st.composite
def tables(draw, columns=(1,)):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    shape = draw(st.integers(24, 140)), draw(st.sampled_from(columns))
    x = np.round(rng.standard_normal(shape) * draw(st.sampled_from([0.5, 2, 1000])))
    x[1:] = np.where(rng.random(x[1:].shape) < 0.3, x[:-1], x[1:])
    for value in (np.inf, -np.inf, np.nan):
        x[rng.random(shape) < draw(st.sampled_from([0, 0, 0.02, 0.2]))] = value
    return x.astype(draw(st.sampled_from(["f4", "f8"])), order=draw(st.sampled_from("CF")))


records = tables().map(lambda x: x[:, 0].astype(float))
thresholds = st.sampled_from([-1, 0, 0.5, 1, 2, 900])


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=1e-9, nan_ok=True)


@given(
    tables((1, 3, 17)),
    st.integers(2, 11),
    st.sampled_from([1, 1.5, None]),
    st.booleans(),
    st.sampled_from([1, -1]),
)
def test_sliding_and_disjoint(x, r, tau, disjoint, sign):
    level = {"threshold": sign * 1.0} if tau is None else {"tau": tau}
    method = pd.DataFrame(sign * x, copy=False).extremal
    result = (method.disjoint if disjoint else method.sliding)(
        r, **level, tail="upper" if sign > 0 else "lower"
    )
    for column, row in result.iterrows():
        expected = literal.sliding(x[:, column].astype(float), r, tau, 1.0, disjoint)
        if expected["status"] == "ok" and 2 * row.n_exceedances > row.n_valid + 1:
            expected["status"] = "threshold_too_low"
        if expected["status"] == "ok" and row.status in ("stuck_value", "long_wait"):
            expected["status"] = row.status  # these doubts change no field
        assert row.status == expected.pop("status")
        assert row[list(expected)].to_dict() == close(expected)
        assert np.isfinite(row.se) == np.isfinite(row.theta)


@given(records, thresholds, st.integers(0, 5), st.integers(1, 10))
def test_counting_estimators(x, u, run_length, r):
    given = {"threshold": u, "n_boot": 0}
    assert ea.runs(x, run_length=run_length, **given).theta == close(literal.runs(x, u, run_length))
    assert ea.blocks(x, r, **given).theta == close(literal.blocks(x, u, r))
    assert ea.intervals(x, **given).theta == close(literal.intervals(x, u))
    assert ea.iwls(x, **given).theta == close(literal.iwls(x, u), rel=1e-7)
    numbers = pd.Series(x).extremal.clusters(threshold=u, run_length=run_length)
    assert numbers.tolist() == literal.clusters(x, u, run_length).tolist()


@pytest.mark.parametrize("kind", ["kgaps", "dgaps"])
@given(records, thresholds, st.integers(0, 5), st.booleans())
def test_likelihoods(kind, x, u, run_length, censored):
    result = getattr(ea, kind)(x, threshold=u, run_length=run_length, censored=censored)
    likelihood = literal.gaps_likelihood(x, u, run_length, censored, kind)
    if likelihood is None:
        assert np.isnan(result.theta) and result.status != 0
        return
    grid = np.linspace(1e-9, 1 - 1e-9, 20_001)
    values = likelihood(grid)
    assert result.theta == pytest.approx(grid[values.argmax()], abs=2e-4)
    assert result.lower <= result.theta <= result.upper
    floor = likelihood(np.clip(result.theta, grid[0], grid[-1])) - 3.841458820694124 / 2
    for limit, end in ((result.lower, grid[0]), (result.upper, grid[-1])):
        if likelihood(end) >= floor:
            assert limit == round(end)
        else:
            assert likelihood(limit) == pytest.approx(floor, abs=1e-5)


@given(records, st.integers(1, 10), st.booleans(), st.booleans())
def test_block_maxima(x, r, sliding, logarithmic):
    assume(len(literal.disjoint_blocks(x, r)) >= 2)
    result = (ea.northrop if logarithmic else ea.berghaus_bucher)(x, r, sliding=sliding)
    theta, se = literal.block_maxima(x, r, sliding, logarithmic)
    assert result.theta == close(theta)
    if not (sliding and np.isnan(x).any()):
        assert result.se == close(se, rel=1e-7)


@given(records, st.floats(0.5, 0.999))
def test_quantile_is_that_of_pandas(x, q):
    x = pd.Series(x).replace([np.inf, -np.inf], np.nan)
    runs = x.extremal.runs
    assert runs(quantile=q, n_boot=0).threshold == close(x.quantile(q), rel=1e-12)
    for lowest in (q, 1 - q):
        assert runs(quantile=lowest, tail="lower", n_boot=0).threshold == close(x.quantile(1 - q))


@given(records, thresholds, st.integers(1, 6))
def test_extremogram(x, u, lag):
    later = [s[t + lag] > u for s in literal.stretches(x) for t in np.flatnonzero(s[:-lag] > u)]
    chance = pd.Series(x).extremal.extremogram(lag, threshold=u)
    assert chance == close(np.mean(later) if later else np.nan)


@given(records, thresholds)
def test_cluster_sizes_and_peaks(x, u):
    assume((x > u).any())
    ts, numbers = pd.Series(x), literal.clusters(x, u, 2)
    sizes = np.minimum(np.bincount(numbers)[1:], 4)
    shares = ts.extremal.cluster_sizes(threshold=u, run_length=2, max_size=4)
    assert shares.tolist() == close([np.mean(sizes == size) for size in (1, 2, 3, 4)])
    peaks = ts[numbers > 0].groupby(numbers[numbers > 0]).idxmax()
    kept = ts.extremal.decluster(threshold=u, run_length=2).dropna()
    assert kept.to_dict() == ts[peaks].to_dict()


@given(records, thresholds)
def test_automatic_declustering_cuts_the_largest_differences(x, u):
    x = x[~np.isnan(x)]
    t, count = literal.differences(x, u), (x > u).sum()
    assume(len(t))
    allowed = int(literal.intervals(x, u) * count + 1e-9)
    cuts = max(n for run_length in range(t.max() + 1) if (n := (t > run_length).sum()) <= allowed)
    assert pd.Series(x).extremal.clusters(threshold=u, run_length="auto").max() == cuts + 1


AWKWARD = {
    "noise": lambda x, t: x,
    "sorted": lambda x, t: np.sort(x, axis=0),
    "seasonal": lambda x, t: x + 5 * np.cos(2 * np.pi * t / 365),
    "at the sampled rows": lambda x, t: x + 5 * (t % 11 == 0) * (np.arange(x.shape[1]) % 40 == 0),
    "constant": lambda x, t: 0 * x,
    "one late spike": lambda x, t: 0 * x + (t == len(x) - 2),
    "rounded": lambda x, t: np.round(x),
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_data_that_defeats_a_sampled_bound(kind):
    x = np.random.default_rng(0).standard_normal((3000, 200))
    x = AWKWARD[kind](x, np.arange(3000)[:, None])
    result = ea.sliding(x, 30)
    np.testing.assert_equal(result.threshold, np.sort(x, axis=0)[-100])
    np.testing.assert_equal(result, ea.sliding(np.asfortranarray(x), 30))
    assert result.theta[40] == close(literal.sliding(x[:, 40], 30, 1).get("theta", np.nan))


@pytest.mark.parametrize("kind", ["sorted", "seasonal", "one late spike", "rounded"])
@pytest.mark.parametrize("logarithmic", [True, False])
def test_block_maxima_with_many_values_above_the_lowest(kind, logarithmic):
    x = AWKWARD[kind](np.random.default_rng(0).standard_normal((739, 1)), np.arange(739)[:, None])
    result = (ea.northrop if logarithmic else ea.berghaus_bucher)(x[:, 0], 40)
    expected = literal.block_maxima(x[:, 0], 40, True, logarithmic)
    assert (result.theta, result.se) == close(expected, rel=1e-7)
