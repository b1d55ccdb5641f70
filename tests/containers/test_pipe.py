"""The package's functions read labelled data as an array, and say when its labels would matter."""

import numpy as np
import pytest
from support import cube

import extremal_accessor as ea

X = cube(lon=2, gaps=False)
SERIES = X[:, 0, 0].to_series()
LOSSES = {
    "columns": (X[:, 0].to_pandas().set_axis(["Bern", "Chur"], axis=1), "Bern"),
    "cells": (X, "labels of its series"),
    "long table": (X[:, 0].to_series(), "the order and the gaps"),
    "absent rows": (SERIES.drop(SERIES.index[400:430]), "the order and the gaps"),
    "newest first": (SERIES[::-1], "the order and the gaps"),
    "repeated dates": (SERIES.set_axis(SERIES.index.to_period("M")), "the order and the gaps"),
}


@pytest.mark.parametrize("case", LOSSES)
def test_lost_labels_are_named_and_the_result_is_that_of_the_array(case):
    data, words = LOSSES[case]
    with pytest.warns(ea.ExtremalWarning, match=rf"{words}.*data\.extremal\.kgaps"):
        result = data.pipe(ea.kgaps, quantile=0.9)
    assert isinstance(result, dict) and result["status"].dtype == np.int8
    np.testing.assert_equal(result, ea.kgaps(data.to_numpy(), quantile=0.9))


@pytest.mark.parametrize("data", [SERIES, SERIES.reset_index(drop=True), X[:, 0, 0]])
def test_an_even_series_loses_nothing(data):
    assert ea.sliding_theta(data, 20) == SERIES.extremal.sliding_theta(20)
    assert type(ea.exceedances(data, quantile=0.9)) is np.ndarray


def test_a_call_that_gives_the_time_knows_that_it_takes_an_array():
    assert ea.sliding_theta(X, 20, time=X.time.values).shape == X.shape[1:]


def test_a_dataset_is_sent_to_its_method():
    with pytest.raises(TypeError, match=r"data\.extremal\.auto"):
        ea.auto(X.to_dataset())
