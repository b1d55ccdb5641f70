"""What is held between passes takes few bytes, and comes back unchanged."""

import pickle
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from dask.sizeof import sizeof

from extremal_accessor.engine.packing import Packed, packed, unpacked
from extremal_accessor.samples.ragged import Ragged

NOISE = np.random.default_rng(0).standard_normal((50, 20))
ARRAYS = {
    "float64": NOISE,
    "transposed": NOISE.T,
    "from float32": NOISE.astype(np.float32).astype(float),
    "whole numbers": NOISE.round(),  # among them -0.0
    "with NaN and inf": np.array([1.0, np.nan, np.inf, -np.inf]),
    "constant": np.ones((4, 5)),
    "large integers": np.array([1, 2**40 + 1, -(2**62)]),
    "text": np.array(["a", "bc"]),
    "marks": NOISE > 0,
    "one number": np.array(1.5),
    "one row": np.array([[1.5]]),
    "empty": np.empty((7, 0)),
}


@dataclass(frozen=True)
class Fit:
    events: Ragged
    named: dict

    @cached_property
    def doubled(self):
        return 2 * self.events.values


@pytest.mark.parametrize("x", ARRAYS.values(), ids=ARRAYS)
def test_an_array_comes_back_to_the_last_bit(x):
    back = unpacked(packed(x))
    assert (back.shape, back.dtype, back.tobytes()) == (x.shape, x.dtype, x.tobytes())


def test_caches_copies_and_constants_take_no_room():
    values = ARRAYS["from float32"].ravel()
    fit = Fit(Ragged(values, np.array([0, 1000])), {"same": [values], "ones": np.ones(1000)})
    assert fit.doubled.size == 1000
    held = Packed({3: fit})
    np.testing.assert_array_equal(held[3].doubled, fit.doubled)
    assert held[3].named["same"][0].tolist() == values.tolist()
    assert 4 * values.size < sizeof(held) < len(pickle.dumps(held)) < 1.25 * 4 * values.size
