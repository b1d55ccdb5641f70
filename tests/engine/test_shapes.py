"""The shapes of work give the same on lazy arrays as in memory."""

from dataclasses import dataclass

import dask.array as da
import numpy as np
import pytest

from extremal_accessor.engine.chunks import joined
from extremal_accessor.engine.reduction import Reduction
from extremal_accessor.engine.run import passes_over, run
from extremal_accessor.timeaxis.groups import whole_axis
from extremal_accessor.timeaxis.timeline import Timeline

X = np.random.default_rng(0).random((200, 4, 6))


@dataclass(frozen=True, kw_only=True)
class Largest(Reduction):
    """The value of some rank, less an input and the sum of the table."""

    rank: int = 3
    shape = (1, 1, 1)

    @property
    def depths(self):
        return [self.rank]

    def finish(self, index, summary, inputs, series):
        value = summary.top.kth_largest(self.rank, summary.bound) - inputs.get("less", 0)
        return (value - (0 if self.table is None else self.table.sum()))[None, None]


def largest(**options):
    return Largest(groups=[whole_axis(Timeline(len(X), "time"), False, 0)], **options)


def counted(chunks, reads):
    def read(block, block_id=None):
        reads[block_id] += 1
        return block

    return da.from_array(X, chunks).map_blocks(read, meta=X[:0, :0, :0])


@pytest.mark.parametrize("chunks", [(200, 2, 4), (50, 2, 4)])
def test_a_lazy_table_of_any_shape(chunks):
    table = np.arange(24.0).reshape(2, 3, 4)
    lazy = run(da.from_array(X, chunks), {}, largest(table=da.from_array(table, 2)))
    np.testing.assert_array_equal(lazy, run(X, {}, largest(table=table)))


@pytest.mark.parametrize("steps", [None, 1, 7, 50])
def test_a_map_is_given_a_result_and_a_whole_table(steps):
    values = X if steps is None else da.from_array(X, (steps, 3, 4))
    table, passes = np.arange(400.0).reshape(200, 2), passes_over(values, 5)
    known = passes.given(run(values, {}, largest())[0, 0]), passes.whole(da.from_array(table, 64))
    result = passes.map("less", lambda rows: lambda x, a, b: x - a + b[rows, 1:], float, *known)
    np.testing.assert_array_equal(result, X - np.sort(X, axis=0)[-3] + table[:, 1:, None])
    assert steps is None or result.chunks == values.chunks


def test_short_chunks_are_joined_once_and_keep_their_mask():
    masked = np.ma.masked_greater(X, 0.9)
    result = joined(da.from_array(masked, (1, 4, 6), asarray=False))
    assert result.chunks[0] == (25,) * 8
    assert joined(result) is result
    np.testing.assert_array_equal(result.compute().mask, masked.mask)
