"""The pictures of events, and the README's: python benchmarks/event_figures.py"""

import warnings

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from figures import EOBS, save
from processes import DATA

OISST = "NOAA OISST, by way of heatwaveR"


def heat_waves(plot, ax=None):
    sst = pd.read_csv(DATA / "western_australia_sst.csv.gz", index_col=0, parse_dates=True).sst
    sst.attrs = {"long_name": "sea temperature", "units": "°C"}
    usual = sst.extremal.climatology(0.9, base=slice("1983", "2012"))
    return getattr(sst.extremal.plot, plot)(threshold=usual, min_duration=5, run_length=3, ax=ax)


def overview(tasmax):
    _, axes = plt.subplot_mosaic("AB;CC", figsize=(10, 7.6), layout="constrained")
    tasmax.extremal.standardize().extremal.auto(run_length=3).extremal.plot.map(ax=axes["A"])
    tasmax.extremal.return_level(20).extremal.plot.map(ax=axes["B"])
    ax = heat_waves("event", axes["C"])
    ax.set_title(f"A marine heat wave off Western Australia, {ax.get_title().splitlines()[-1]}")
    return ax


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    save(heat_waves("event"), "heat_wave", OISST)
    save(heat_waves("events_by_year"), "heat_wave_years", OISST)
    tasmax = xr.load_dataset(DATA / "eobs_iberia_tasmax.nc").tasmax
    usual = tasmax.extremal.climatology(0.9)
    stats = tasmax.extremal.cluster_stats(threshold=usual, min_duration=3, by="year")
    save(stats.sel(year=2003).extremal.plot.map(field="duration_sum"), "iberia_heat_days", EOBS)
    save(overview(tasmax), "overview", f"{EOBS}; {OISST}")
