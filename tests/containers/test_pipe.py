"""The package's functions keep the labels of labelled data."""

import numpy as np
import pytest
from support import METHODS, assert_same, call, cube, quiet

import extremal_accessor as ea

pytestmark = quiet
X = cube(lon=2, gaps=False).drop_isel(time=range(400, 430))
FORMS = {
    "Series": X[:, 0, 0].to_series(),
    "DataFrame": X[:, 0].to_pandas(),
    "long table": X[:, 0].to_series(),
    "time last": X.transpose(..., "time"),
    "Dataset": X.to_dataset(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["auto", "return_level", "decluster", "cluster_stats"])
def test_a_piped_function_is_the_method(form, method):
    x = FORMS[form]
    assert_same(x.pipe(getattr(ea, method), **METHODS[method]), call(x, method))


def test_an_axis_names_a_dimension():
    x = X.drop_vars("time").rename(time="row").transpose("lat", "row", "lon")
    assert_same(ea.auto(x, axis=1), x.extremal.auto(dim="row"))
    assert_same(ea.auto(x[0]), x[0].extremal.auto(dim="row"))


@pytest.mark.parametrize(
    "options",
    [
        {"quantile": 0.9, "time": X.time.values},
        {"quantile": 0.9, "pool": 1},
        {"threshold": np.array([1.0, 2.0])},
    ],
)
def test_arguments_by_position_take_the_data_as_an_array(options):
    frame = FORMS["DataFrame"]
    np.testing.assert_equal(ea.kgaps(frame, **options), ea.kgaps(frame.to_numpy(), **options))
