"""Heat waves from a netCDF file to a table, beside heatwave3 and xclim, for speed.py."""

import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import speed_records
import xarray as xr
from measure import cpu_ratio, figure, size
from speed_calls import BASE, RULE


def ours(file):
    sst = xr.load_dataarray(file)
    usual = sst.extremal.climatology(0.9, base=slice(*BASE))
    return sst.extremal.cluster_table(threshold=usual, **RULE)


def with_heatwave3(file):
    import heatwave3

    stem = str(file.with_name("peer"))
    for old in file.parent.glob("peer*"):
        old.unlink()
    return heatwave3.detect3(str(file), stem, BASE, category=True, n_threads=1, quiet=True)


def events_of_heatwave3(file):
    import heatwave3

    return heatwave3.hw3_export(with_heatwave3(file)["events"])


def with_xclim(file):
    """Count the runs of five days and more in each year, which is less than a table."""
    from xclim.core.calendar import percentile_doy, resample_doy
    from xclim.indices.run_length import windowed_run_events

    sst = xr.load_dataarray(file)
    threshold = percentile_doy(sst.sel(time=slice(*BASE)), window=11, per=90).isel(percentiles=0)
    return windowed_run_events(sst > resample_doy(threshold, sst), window=5, freq="YS").compute()


def agreement(file):
    """Give the share of the events that have the same cell, start and duration in both."""
    found, theirs = ours(file), events_of_heatwave3(file)
    a, b = (
        set(zip(x.lat, x.lon, pd.to_datetime(start).dt.date, x.duration, strict=True))
        for x, start in ((found, found.start), (theirs, theirs.date_start))
    )
    return f"{len(a & b) / len(a | b):.2%} of {len(found):,}"


def rows():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "sst.nc"
        speed_records.sea(size(20, 2)).to_netcdf(file)
        ours(file)
        for package, result, job in (
            ("heatwave3", "its events", with_heatwave3),
            ("xclim", "yearly counts", with_xclim),
        ):
            name = f"{package}, from the file to {result}"
            if find_spec(package):
                slower = cpu_ratio(partial(job, file), partial(ours, file))
                yield name, f"{figure(slower)} times our time"
            else:
                yield name, "not installed"
        if find_spec("heatwave3"):
            yield "Events with the same start and duration in heatwave3", agreement(file)
