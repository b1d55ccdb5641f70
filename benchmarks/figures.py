"""The manual's pictures of real sea temperatures: python benchmarks/figures.py"""

import measure
import xarray as xr
from processes import DATA

import extremal_accessor  # noqa: F401

CREDIT = "Data: OSTIA, Met Office; E.U. Copernicus Marine Service"


def save(ax, title, name):
    ax.set_title(f"{title}\n{CREDIT}", fontsize="medium")
    measure.save(ax.figure, name)


if __name__ == "__main__":
    sst = xr.open_dataset(DATA / "ostia_sst.nc", chunks={}).sst
    scores = sst.extremal.standardize()
    save(
        scores.extremal.auto().extremal.plot.map(limits=(0.1, 0.2)),
        "Marine heat waves, 1982–2021",
        "sst_theta",
    )
    past, present = scores.sel(time=slice("1982", "2001")), scores.sel(time=slice("2002", "2021"))
    save(
        past.extremal.change(present).extremal.plot.map(),
        "θ in 2002–2021 over θ in 1982–2001",
        "sst_change",
    )
    save(sst.extremal.plot.persistence(), "Daily sea temperatures, 1982–2021", "sst_persistence")
