"""Station and model records that are not part of the repository."""

import literal
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, quiet

pytestmark = quiet


@pytest.mark.parametrize(
    ("file", "name", "r"),
    [
        ("ahccd_stations.nc", "pr", 30),
        ("ahccd_stations.nc", "tasmax", 30),
        ("canesm5_snowfall.nc", "prsn", 30),
        ("giss_temperature.nc", "tas", 30),
        ("hadgem2_rain_360day.nc", "pr", 10),
    ],
)
def test_netcdf_records(real_data, file, name, r):
    x = xr.load_dataset(real_data / file)[name]
    options = {"r": f"{r}D", "by": "season"}
    result = x.extremal.sliding(**options)
    assert_same(x.chunk(time=100 * r // 10).extremal.sliding(**options), result)
    cell = {dim: -1 for dim in x.dims if dim != "time"}
    winter = x[cell].where(x.time.dt.season == "DJF").values.astype(float)
    expected = literal.sliding(winter, r, 1).get("theta", np.nan)
    assert result.theta[cell].sel(season="DJF").item() == pytest.approx(expected, nan_ok=True)


def test_a_river_with_long_clusters(real_data):
    flow = pd.read_csv(real_data / "red_river_fargo.csv", index_col="date").flow_cfs
    with pytest.raises(ValueError, match="to_datetime"):
        flow.extremal.sliding(365)
    flow.index = pd.to_datetime(flow.index)
    expected = literal.sliding(flow.to_numpy(float), 365, 1)["theta"]
    assert flow.extremal.sliding_theta("365D") == pytest.approx(expected)
