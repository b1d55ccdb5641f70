"""Groups that are labelled by dates read the same in every container, and after a file."""

import pandas as pd
import xarray as xr
from support import cube, quiet


@quiet
def test_dates_are_written_plainly(tmp_path):
    x, options = cube(lat=1, lon=1, gaps=False), {"quantile": 0.9, "by": pd.Grouper(freq="2YS")}
    result = x.extremal.kgaps(**options)
    result.to_netcdf(tmp_path / "result.nc")
    text = result.extremal.describe()
    assert xr.load_dataset(tmp_path / "result.nc").extremal.describe() == text
    assert "For time 2002-01-01, " in text
    assert "2002-01-01, " in x[:, 0, 0].to_series().extremal.kgaps(**options).extremal.describe()
