"""``.extremal`` on Series and DataFrames."""

import pandas as pd

from ..containers.frames import Frames
from ..methods.base import Aligned, Number, Table
from .extremal import Extremal


class PandasExtremal(Extremal[Table, Number, Aligned, pd.DataFrame]):
    _container = Frames


class SeriesExtremal(PandasExtremal[pd.Series | pd.DataFrame, float | pd.Series, pd.Series]):
    """The ``.extremal`` accessor of a Series, whose rows are time."""


class DataFrameExtremal(PandasExtremal[pd.DataFrame, pd.Series, pd.DataFrame]):
    """The ``.extremal`` accessor of a DataFrame, whose rows are time."""


pd.api.extensions.register_series_accessor("extremal")(SeriesExtremal)
pd.api.extensions.register_dataframe_accessor("extremal")(DataFrameExtremal)
