"""All the methods of ``.extremal``."""

from ..plot import Plots
from .aligned_methods import AlignedMethods
from .analysis_methods import AnalysisMethods
from .estimator_methods import EstimatorMethods


class Extremal(EstimatorMethods, AnalysisMethods, AlignedMethods):
    """The ``.extremal`` accessor, which measures how extremes cluster in time."""

    @property
    def plot(self) -> Plots:
        """The plots: ``stability``, ``clusters``, ``compare`` and ``map``."""
        return Plots(self._data)
