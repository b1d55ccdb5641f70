"""A tail fitted to cluster peaks, which needs no θ."""

import numpy as np

from ..kernels.compile import Array
from ..kernels.pareto import fit_pareto, unrounded
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from .points import Points, PointTail
from .setting import Setting
from .tail import excess_gradient


class PeaksTail(PointTail):
    """`found` are the exceedances with gaps counted as time, and `bound` a value that none passes.

    The gaps of `bridged` are those that are short enough to leave a cluster whole.
    """

    def __init__(
        self, setting: Setting, found: Exceedances, bridged: Sample, run_length: Array, bound: float
    ) -> None:
        self.exceedances, self.drift, self.steps = found, setting.drift, setting.steps
        peaks = found.peaks(run_length)
        self.n, theta = peaks.counts, peaks.counts / found.count
        rows, values = (peaks.holding(x[peaks.values]) for x in (found.rows, found.values))
        self.by_year = years = setting.years(rows)
        self.copies, self._follows = setting.copies(rows, years), setting.follows

        excesses = peaks.holding(values.values - peaks.spread(found.threshold))
        if setting.follows:
            self.origin = found.threshold
            events = Points(excesses, setting.covariate.at(rows.values))
            nodes, times = setting.covariate.nodes(years.shares.sum(axis=1), years.by_month)
        else:
            spread_out, shift, self.rounding = unrounded(*excesses.sorted())
            self.origin = found.threshold + shift
            events = Points(excesses.holding(spread_out), np.full(spread_out.size, np.nan))
            nodes, times = np.full((setting.size, 1), np.nan), np.ones((setting.size, 1))
        at_origin = Ragged(np.zeros(nodes.size), nodes.shape[1] * np.arange(setting.size + 1))
        barriers = Points(at_origin, nodes.ravel(), times.ravel())
        time = self._fit(events, barriers, bound)
        in_order = excesses.holding(values.values - peaks.spread(self.origin))
        self.excesses = self._steadied(Points(in_order, events.covariate))
        if setting.follows:
            self.drift = self.drift._replace(se=self.drift.se * self._widening(values, run_length))

        exposure = _exposure(setting.sample, bridged, 1 / theta)
        self.years, self.thinning = setting.observed(rows, exposure)
        self.rate, self.theta = self.n / (self.years * self.steps * time), np.ones(setting.size)
        self.fields = cluster_fields(found.cluster_sizes(run_length), run_length)

    def _widening(self, peaks: Ragged, run_length: Array) -> Array:
        """Say how much less the peaks know of a slope than independent ones would.

        The years may differ more than chance allows. And clusters that split as the level rises
        make their number follow a shift less closely than their peaks' heights suggest.
        """
        own, found = self.excesses, self.exceedances
        high = own.values > own.spread(self.floor)
        dispersion = (self.by_year.surplus(high).sum(axis=1) ** 2).sum(axis=1) / own.sum(high)

        middle = found.times.spread(peaks.kth_largest(self.n // 2 + 1, np.nan))
        times = found.times.where(found.values > middle)
        starts = np.diff(times.values, prepend=0) > times.spread(run_length)
        starts[times.offsets[:-1][times.counts > 0]] = True
        upper = times.sum(starts)
        response = np.clip(np.log2(self.n / upper), 0.3, 1)
        return np.sqrt(np.fmax(dispersion / self.copies, 1)) / response

    def _maximise(self, events: Points, barriers: Points, eta: Array | None) -> Array:
        if self._follows or eta is not None:
            return super()._maximise(events, barriers, eta)
        return np.vstack([np.zeros((2, self.n.size)), fit_pareto(*events.excesses)])

    def _se(self, excess: Array, rarity: Array, at: Array) -> Array:
        variances = np.array([np.maximum(1 + 2 * self.shape, 0.1), *np.ones((2, rarity.size))])
        relative = (variances * excess_gradient(self.shape, rarity) ** 2).sum(axis=0)
        by_slope = self.drift.error(at) * (self.origin + excess if self.drift.scales else 1)
        return np.hypot(excess * np.sqrt(relative * self.copies / self.n), by_slope)


def cluster_fields(sizes: Ragged, run_length: Array) -> dict[str, Array]:
    """Describe the clusters. Here θ is only the peaks' share of the exceedances."""
    n, count = sizes.counts, sizes.sum()
    spread = np.sqrt(np.maximum(sizes.sum(sizes.values**2) / count**2 - 1 / n, 0))
    return {
        "theta": n / count,
        "theta_se": n / count * spread,
        "n_clusters": n,
        "run_length_opt": run_length,
    }


def _exposure(sample: Sample, bridged: Sample, size: Array) -> Array:
    """Count the steps in which a cluster would be seen. It takes a long gap to hide a long one."""
    missing = bridged.n_steps - sample.n_steps
    gaps = sample.stretches.lengths.counts - bridged.stretches.lengths.counts
    return sample.n_steps + np.nan_to_num(1 / (1 / missing + 1 / (gaps * (size - 1))))
