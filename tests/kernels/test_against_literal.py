"""The scan, selection and the block variance, in the cases that public calls seldom meet."""

import literal
import numpy as np
import pytest

from extremal_accessor.estimators.northrop import _block_starts, _variance_by_thresholds
from extremal_accessor.kernels import scan
from extremal_accessor.kernels.ragged import keep_above
from extremal_accessor.samples.ragged import Ragged

VIEWS = {
    "whole": lambda x: x,
    "a tile": lambda x: x[:, 3:30],
    "newest first": lambda x: x[::-1, 3:30],
    "every other cell": lambda x: x[::2, ::-2],
    "one row repeated": lambda x: np.broadcast_to(x[0], x.shape),
    "no rows": lambda x: x[:0],
}


@pytest.mark.parametrize("view", VIEWS)
def test_the_scan_lists_all_values_above_the_bound_in_any_view(view):
    x = np.random.default_rng(0).random((6400, 40), np.float32)
    x = VIEWS[view](np.where(x < 0.3, np.nan, x))  # more marks and edges than there is room for
    bound = np.full(x.shape[1], 0.5, np.float32)
    values, rows, offsets, edges, edge_offsets, *_ = scan.scan_time_first(
        x, np.float32(1), bound, 0, 0, 1
    )
    for cell, series in enumerate(x.T):
        in_cell, runs = slice(*offsets[cell : cell + 2]), slice(*edge_offsets[cell : cell + 2])
        np.testing.assert_array_equal(rows[in_cell], np.flatnonzero(series > 0.5))
        np.testing.assert_array_equal(values[in_cell], series[series > 0.5])
        changes = np.diff(np.isfinite(series), prepend=False, append=False)
        np.testing.assert_array_equal(edges[runs], np.flatnonzero(changes))


LISTS = {
    "noise": lambda x: x,
    "ascending": np.sort,
    "descending": lambda x: -np.sort(x),
    "ties": np.round,
    "constant": np.zeros_like,
    "heavy tail": lambda x: np.exp(20 * x),
    "infinite": lambda x: np.where(abs(x) > 0.5, x * np.inf, x),
}


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("kind", LISTS)
def test_selection_equals_sorting(kind, dtype):
    random = np.random.default_rng(0)
    counts = np.append([1, 55, 56, 57, 112], random.integers(2, 900, 60))
    lists = [LISTS[kind](random.standard_normal(n)).astype(dtype) for n in counts]
    ragged = Ragged.from_counts(np.concatenate(lists), counts)
    for ranks in (counts * 0 + 1, counts, random.integers(1, counts + 1)):
        found = ragged.kth_largest(ranks, np.nan)
        assert found.tolist() == [np.sort(x)[-k] for x, k in zip(lists, ranks, strict=True)]
        rows = np.arange(counts.sum(), dtype=np.int32)
        kept = keep_above(ragged.values, rows, ragged.offsets, found)[1]
        np.testing.assert_array_equal(kept, rows[ragged.values > ragged.repeat_per_value(found)])


@pytest.mark.parametrize("logarithmic", [True, False])
@pytest.mark.parametrize("lengths", [[139], [47, 5, 87], [41]])
@pytest.mark.parametrize("slope", [0, 0.02, -9])
@pytest.mark.parametrize("digits", [0, 9])
def test_the_variance_by_thresholds_leaves_out_each_block(logarithmic, lengths, slope, digits):
    n, r, lengths = sum(lengths), 15, np.array(lengths)
    x = np.round(np.random.default_rng(0).standard_normal(n) + slope * np.arange(n), digits)
    larger = (x > x[:, None]).sum(axis=1, dtype=np.int32)
    partitions = x[_block_starts(lengths, r)[..., None] + np.arange(r)]
    expected = np.mean([literal.partition(blocks, logarithmic)[1] for blocks in partitions])
    assert _variance_by_thresholds(larger, lengths, r, logarithmic) == pytest.approx(
        expected, rel=1e-9
    )
