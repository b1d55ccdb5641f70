"""However the same record is held, ordered or chunked, the result is the same."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ESTIMATORS, METHODS, assert_same, call, quiet

import extremal_accessor as ea
import extremal_accessor.dask_dataframe

N = 1200
pytestmark = quiet


@st.composite
def cubes(draw, calendars=("standard", "noleap", "360_day")):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    values = np.round(rng.gumbel(size=(N, 3)), draw(st.sampled_from([1, 6])))
    values[rng.random(values.shape) < draw(st.sampled_from([0, 0.01]))] = np.nan
    time = xr.date_range("2001", periods=N, calendar=draw(st.sampled_from(calendars)))
    dtype = draw(st.sampled_from(["f4", "f8"]))
    return xr.DataArray(values.astype(dtype), {"time": time, "site": list("abc")}, name="x")


chunks = st.lists(st.integers(0, N), max_size=6).map(
    lambda cuts: tuple(np.diff([0, *sorted(cuts), N]).tolist())
)
options = st.fixed_dictionaries({"tail": st.sampled_from(["upper", "lower"])})


@settings(max_examples=25)
@given(cubes(), st.sampled_from(list(METHODS)), chunks, st.sampled_from([1, -1]), options)
def test_lazy_equals_eager_in_chunks_that_can_be_saved(x, method, sizes, order, options):
    x = x[::order].to_dataset()
    lazy = call(x.chunk(time=sizes, site=(1, 2)), method, **options)
    for field in lazy.values():  # Zarr needs uniform chunks, but for a smaller last one
        assert all(
            len({*sizes[:-1]}) <= 1 and sizes[-1] <= sizes[0] for sizes in field.chunks or ()
        )
    assert_same(lazy, call(x, method, **options))


@settings(max_examples=25)
@given(cubes(["standard"]), st.sampled_from(list(ESTIMATORS)), st.sampled_from([0, 2]), options)
def test_every_container_agrees(tmp_path_factory, x, method, max_gap, options):
    options = options | {"max_gap": max_gap}
    options |= {"steps_per_year": 365} if method.startswith("return") else {}
    expected, frame = call(x, method, **options), x.to_pandas()
    folder = tmp_path_factory.mktemp("table")
    dd.from_pandas(frame, npartitions=4).to_parquet(folder)
    masked = np.ma.masked_equal(x.fillna(-1e6).values, -1e6)
    for result in (
        call(frame[::-1], method, **options),
        call(frame.astype(str(x.dtype).capitalize()), method, **options),
        call(frame.stack().dropna().sample(frac=1, random_state=0), method, **options),
        call(dd.read_parquet(folder), method, **options).compute(),
        getattr(ea, method)(masked, **METHODS[method] | options),
    ):
        for name in list(expected)[:4]:
            np.testing.assert_equal(pd.Series(result[name]).to_numpy(), expected[name].values)
