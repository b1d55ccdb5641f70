"""The cubes that speed.py times: 14,600 days of float32, on a square of cells with that side."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from extremal_accessor import simulate

DAYS = pd.date_range("1981", periods=14_600, name="time")


def labelled(values, name="x", units="1"):
    coords = {
        "time": DAYS,
        "lat": ("lat", np.arange(values.shape[1]) / 4, {"units": "degrees_north"}),
        "lon": ("lon", np.arange(values.shape[2]) / 4, {"units": "degrees_east"}),
    }
    values = np.ascontiguousarray(values, np.float32)
    return xr.DataArray(values, coords, list(coords), name, {"units": units})


def noise(side, seed=0):
    shape = (DAYS.size, side, side)
    return labelled(np.random.default_rng(seed).standard_normal(shape, np.float32))


def heat(side):
    """Air temperature, with cycles in its mean and its spread, and a trend."""
    return labelled(_climate("temperature", side), "tasmax", "K")


def rain(side):
    """Rounded amounts with a wet season. Most days are dry."""
    return labelled(_climate("rain", side), "pr", "mm")


def sea(side):
    """Sea temperature to a hundredth of a degree. Its anomalies last for weeks and for months."""
    years = np.arange(DAYS.size, dtype=np.float32)[:, None, None] / np.float32(365.25)
    amplitude = np.linspace(1.5, 5, side, dtype=np.float32)[:, None]
    values = 18 + years / 50 - amplitude * np.cos(2 * np.pi * (years - 0.15))
    for seed, (phi, spread) in enumerate([(0.9, 0.5), (0.995, 0.4)]):
        b, a = np.float32([spread * np.sqrt(1 - phi**2)]), np.float32([1, -phi])
        values = values + lfilter(b, a, noise(side, seed).values, axis=0)
    return labelled(values.round(2), "sst", "degC")


def _climate(kind, side):
    cube = simulate.climate_record(kind, seed=1, shape={"lat": side, "lon": side})
    return cube.transpose("time", ...).values[: DAYS.size]


RECORDS = {"noise": noise, "heat": heat, "rain": rain, "sea": sea}
