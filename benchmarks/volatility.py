"""What `standardize` does to θ of market returns: python benchmarks/volatility.py"""

import warnings

import measure
import numpy as np
import pandas as pd
import xarray as xr

from extremal_accessor import ExtremalWarning

SEED, BURN_IN, DEGREES, DAYS_A_YEAR = 2033, 1000, 5, 261


def garch(n, series, alpha, beta):
    """Give stationary GARCH(1, 1) returns on working days, with Student's t innovations."""
    x = np.random.default_rng(SEED).standard_t(DEGREES, (BURN_IN + n, series))
    x *= np.sqrt((DEGREES - 2) / DEGREES)
    variance = np.ones(series)
    for row in x:
        row *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * row**2 + beta * variance
    return xr.DataArray(
        x[BURN_IN:], {"time": pd.bdate_range("1960", periods=n)}, ("time", "series")
    )


def rows(series):
    for alpha, beta, years in ((0.09, 0.9, 10), (0.09, 0.9, 30), (0.09, 0.9, 60), (0.1, 0.85, 10)):
        x = garch(years * DAYS_A_YEAR, series, alpha, beta)
        raw, scores = x.extremal.auto(), x.extremal.standardize().extremal.auto()
        marked = raw.stationarity > 0
        means = (f"{fit.theta.mean():.2f}" for fit in (raw, scores))
        yield f"{alpha}, {beta}", years, f"{marked.mean():.0%}", *means


if __name__ == "__main__":
    series = measure.study_size(__doc__, full=400, quick=50)
    warnings.simplefilter("ignore", ExtremalWarning)
    header = ["α, β", "Years", "Marked", "Mean θ̂", "Mean θ̂ after `standardize`"]
    measure.publish("volatility", header, rows(series), f"From {series} series each.")
