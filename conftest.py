"""What the examples in docstrings may use without importing it, and plots without a screen."""

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import extremal_accessor
from extremal_accessor import simulate, theory

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session", autouse=True)
def _example_names(doctest_namespace):
    theta = xr.DataArray([0.25, 0.5, 1.0], dims="site")
    doctest_namespace.update(
        np=np,
        pd=pd,
        xr=xr,
        extremal_accessor=extremal_accessor,
        simulate=simulate,
        theory=theory,
        ts=simulate.max_autoregressive(10_000, 0.5, seed=1, start="1990-01-01"),
        cube=simulate.max_autoregressive(10_000, theta, seed=1, start="1990-01-01"),
    )
