"""The method that follows θ along the input's own index."""

from collections.abc import Hashable

from ..rolling.job import RollingTheta
from .base import Aligned, Gaps, Methods, Number, Steps, Table, TailName, Tau
from .building import OPTIMAL, checked, scope_of
from .docstrings import documented


class RollingMethods(Methods[Table, Number, Aligned]):
    @documented
    def rolling_theta(
        self,
        window: Steps,
        r: Steps,
        tau: Tau = 1.0,
        *,
        step: Steps = 1,
        center: bool = False,
        tail: TailName = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Aligned:
        """Give `sliding_theta` of each window of time, with a threshold of its own.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            θ̂, and NaN where the window leaves the record, is skipped, or has no estimate. A series
            that is NaN throughout gets a warning; if it is lazy, only where its time axis is why.

        Examples
        --------
        >>> ts.extremal.rolling_theta(5000, 50, step=2500).dropna().round(2).tolist()
        [0.57, 0.64, 0.5]
        """
        job = RollingTheta(
            name="rolling_theta",
            scope=scope_of(tail, gaps, max_gap, dim, min_valid=min_valid),
            window=checked("rolling_theta.window", window),
            r=checked("r", r),
            tau=checked("tau", tau, OPTIMAL),
            step=checked("rolling_theta.step", step),
            center=checked("center", center),
        )
        return self._aligned(job)
