"""`auto`'s error and maps, by its run length: python benchmarks/run_lengths.py"""

import warnings
from functools import partial

import matplotlib.pyplot as plt
import measure
import numpy as np
import xarray as xr
from processes import DATA, weather

from extremal_accessor import ExtremalWarning, simulate

N, SEED = 14_610, 2027  # not a seed on which the rule was developed
SMOOTH = {f"AR(1) {phi}": partial(simulate.gaussian_ar, phi=phi) for phi in (0.5, 0.95)}
SMOOTH |= {f"slow share {x}": partial(weather, slow=x) for x in (0.05, 0.1, 0.2, 0.5)}
MAPS = {  # the file, its variable and a run length to fix
    "Iberian heat": ("eobs_iberia_tasmax", "tasmax", 3),
    "North Atlantic": ("ostia_sst", "sst", 10),
    "Second sea area": ("ostia_sst_second", "sst", 10),
}


def spread_rows(series):
    for name, process in SMOOTH.items():
        x = process(N, seed=SEED, shape={"series": series})
        fits = x.extremal.auto(), x.extremal.auto(run_length=3)
        yield name, *(f"{x.theta.std():.3f} ({x.theta.std() / x.se.median():.2f})" for x in fits)


def jumps(theta):
    """Give the share of neighbouring cells that differ by over 40%."""
    steps = np.concatenate([np.log(theta).diff(dim).values.ravel() for dim in theta.dims])
    return f"{np.mean(abs(steps[np.isfinite(steps)]) > np.log(1.4)):.1%}"


def picture(fits, run_length):
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.3), layout="constrained", sharey=True)
    lengths = [1 / fit.theta for fit in fits]
    scale = {"vmin": min(x.min() for x in lengths), "vmax": max(x.max() for x in lengths)}
    for ax, length, title in zip(
        axes, lengths, ("auto()", f"auto(run_length={run_length})"), strict=True
    ):
        mesh = length.plot(ax=ax, add_colorbar=False, cmap="YlOrRd", **scale)
        ax.set(title=title, xlabel="", ylabel="", aspect=1.3)
        ax.xaxis.set_major_formatter(lambda x, _: f"{abs(x):g}°{'W' if x < 0 else 'E'}")
        ax.yaxis.set_major_formatter("{x:g}°N")
    figure.colorbar(mesh, ax=axes, label="hot days in a heat wave, 1/θ")
    credit = "Data: E-OBS, from the ECA&D project and its data providers"
    figure.supxlabel(credit, x=0.99, ha="right", fontsize="small", color="0.35")
    measure.save(figure, "iberia_run_lengths")


def map_rows():
    for name, (file, variable, run_length) in MAPS.items():
        scores = xr.load_dataset(DATA / f"{file}.nc")[variable].extremal.standardize()
        fits = scores.extremal.auto(), scores.extremal.auto(run_length=run_length)
        if variable == "tasmax":
            picture(fits, run_length)
        yield name, jumps(fits[0].theta), f"{jumps(fits[1].theta)} at {run_length} days"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    series = measure.study_size(__doc__, 500, 20)
    note = f"From {series:,} series of {N:,} values."
    measure.publish(
        "run_length_spread", ["Process", "Default", "`run_length=3`"], spread_rows(series), note
    )
    measure.publish("run_length_maps", ["Map", "Default", "Fixed run length"], map_rows())
