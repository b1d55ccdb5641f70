"""The pictures of long events in real data: python benchmarks/duration_figures.py"""

import warnings

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from figures import EOBS, save
from processes import DATA

CROWSNEST = "Water Survey of Canada, station 05AA008, by way of CSHShydRology"


def rain_map():
    pr = xr.load_dataset(DATA / "eobs_iberia_rain.nc").pr
    region = {"lat": 9, "lon": 9}
    totals = pr.extremal.return_level(100, duration="5D", aggregate="sum", region=region)
    return totals.extremal.plot.map(ax=plt.subplots(figsize=(7.5, 6.6), layout="constrained")[1])


def print_longest_dry_spell():
    """Show the cell with the highest level whose status is ok, alone and in its region."""
    pr = xr.load_dataset(DATA / "eobs_iberia_rain.nc").pr
    dry = pr.extremal.cluster_stats(threshold=1, tail="lower", by="year", year_start="DEC")
    alone, shared = (
        dry.duration_max.extremal.return_level(100, region=x) for x in (None, {"lat": 9, "lon": 9})
    )
    cell = alone.return_level.where(alone.status == 0).argmax(...)
    for result in alone, shared:
        print(result[["return_level", "lower", "upper"]].isel(cell).to_pandas().to_dict())


def river_deficit():
    flow = pd.read_csv(DATA / "crowsnest_river.csv.gz", index_col=0, parse_dates=True).flow
    low = flow.extremal.cluster_stats(
        quantile=0.2, tail="lower", run_length="10D", by="year", year_start="JUN"
    )
    deficit = low.excess_sum
    deficit.attrs |= {"long_name": "Crowsnest River, yearly deficit", "units": "m³/s · days"}
    return deficit.extremal.plot.return_levels()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    save(rain_map(), "iberia_rain_totals", EOBS)
    print_longest_dry_spell()
    save(river_deficit(), "crowsnest_deficit", CROWSNEST)
