"""All the methods of ``.extremal``."""

from ..methods.base import Aligned, Events, Number, Table
from ..methods.blocks import BlockMethods
from ..methods.changes import ChangeMethods
from ..methods.coincidence import CoincidenceMethods
from ..methods.diagnostics import DiagnosticMethods
from ..methods.events import EventMethods
from ..methods.gaps import GapMethods
from ..methods.levels import LevelMethods
from ..methods.recurrence import RecurrenceMethods
from ..methods.results import ResultMethods
from ..methods.rolling import RollingMethods
from ..methods.seasons import SeasonMethods
from ..plot import Plots


class Extremal(
    SeasonMethods[Table, Number, Aligned],
    BlockMethods[Table, Number, Aligned],
    GapMethods[Table, Number, Aligned],
    DiagnosticMethods[Table, Number, Aligned],
    EventMethods[Table, Number, Aligned, Events],
    RollingMethods[Table, Number, Aligned],
    CoincidenceMethods[Table, Number, Aligned],
    ChangeMethods[Table, Number, Aligned],
    LevelMethods[Table, Number, Aligned],
    RecurrenceMethods[Table, Number, Aligned],
    ResultMethods,
):
    """The ``.extremal`` accessor, which measures how extremes cluster in time."""

    @property
    def plot(self) -> Plots:
        """The plots, such as ``stability`` and ``map``."""
        return Plots(self._data)
