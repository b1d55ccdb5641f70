"""What peaks and annual maxima share: a fit as a Poisson process, and limits from its posterior."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..estimators.status import Status, first_of
from ..kernels import posterior as grid
from ..kernels.compile import Array
from ..kernels.points import fit_points
from ..samples.ragged import Ragged
from .tail import FEWEST, Tail, pareto_rarity

PRIOR = 0.3  # the standard deviation of ξ, about 0
DRAWS = 512  # from the posterior, where a quantity has no limits of its own
#: Points that fill a cube evenly, by the powers of the root of x⁵ = x + 1.
_EVEN = (0.5 + np.arange(1, DRAWS + 1) * 1.1673039782614187 ** -np.arange(1.0, 5)[:, None]) % 1


class Points(NamedTuple):
    """Events, or barriers: the levels above which there was no other event for a `time`."""

    excesses: Ragged
    covariate: Array  # NaN if there is none
    time: Array | None = None


class PointTail(Tail):
    """`_fit` needs the `origin`, the `drift` so far and the `copies`."""

    def _fit(self, events: Points, barriers: Points, bound: float) -> Array:
        """Fit a tail that ends within the `bound`. Give the time that the barriers are worth."""
        n, self._room = events.excesses.counts, bound - self.origin
        self._zero = -self.origin if self.drift.scales else np.full(n.size, np.nan)
        largest = events.excesses.reduce(np.maximum, events.excesses.values, np.nan)
        most = np.where(
            bound < np.inf, -1 / np.maximum(self._room, largest * (1 + 0.1 / n)), np.inf
        )
        fit = self._maximise(events, barriers, None)
        if bound < np.inf and (held := ~(fit[3] / fit[2] < most)).any():
            fit = np.where(held, self._maximise(events, barriers, most), fit)
        rest, variance, self.scale, self.shape = fit
        self.floor = np.full(n.size, 0.0 if np.isfinite(self.lowest) else -np.inf)
        if np.isfinite(events.covariate).any():
            centre = events.excesses.sum(events.covariate) / n
            se = np.sqrt(variance * self.copies * n / (n - 4 * self.copies))
            self.drift = self.drift._replace(rest=rest, centre=centre, se=se)
            if np.isfinite(self.lowest):
                tilted = self._steadied(
                    Points(events.excesses.holding(0 * events.covariate), events.covariate)
                )
                self.floor = tilted.reduce(np.maximum, tilted.values, np.nan)

        excesses, levels = self._steadied(events), self._steadied(barriers)
        rarity = pareto_rarity(levels.spread(self.scale), levels.spread(self.shape), levels.values)
        time = levels.sum(barriers.time * np.exp(-rarity))
        self.status = first_of(
            (n < FEWEST * np.maximum(self.copies / 2, 1), Status.TOO_FEW_EXCEEDANCES),
            (np.isnan(self.shape + self.drift.slope), Status.FIT_FAILED),
        )
        # A heavy tail has a lower end, which lies under all the barriers.
        most = np.minimum(most, 1 / np.maximum(-levels.reduce(np.minimum, levels.values, 0), 0))
        # The prior gives way to a shape that is clearly beyond it.
        clear = abs(self.shape) - 2 * (1 + abs(self.shape)) * np.sqrt(self.copies / n)
        start = np.where(self.status, np.nan, self.shape / self.scale)
        cells = start, 1 / self.scale, most, np.maximum(PRIOR, clear), 1 / self.copies
        times = barriers.time / levels.spread(time)
        self._grids = grid.posterior(
            *excesses, levels.values, times, levels.offsets, np.column_stack(cells)
        )
        return time

    def _maximise(self, events: Points, barriers: Points, eta: Array | None) -> Array:
        """Give the rest of the slope, its variance, σ and ξ, for a free or a fixed η = ξ/σ."""
        y, n = events.excesses, events.excesses.counts
        centre = y.sum(events.covariate) / n
        width = np.sqrt(y.sum((events.covariate - y.spread(centre)) ** 2) / n)
        unit = (y.sum(np.sqrt(abs(y.values))) / n) ** 2  # which a heavy tail sways little
        # A scale's slope has no unit of the data, so it is measured by how far it moves the origin.
        width = width * np.maximum(abs(self.origin) / unit, 1) if self.drift.scales else width

        def standardised(points: Points) -> tuple[Array, Array]:
            own = points.excesses
            columns = [own.values / own.spread(unit)]
            columns.append((points.covariate - own.spread(centre)) / own.spread(width))
            columns.append(columns[0] if points.time is None else points.time)
            return np.column_stack(columns), own.offsets

        fixed = np.full(n.size, np.nan) if eta is None else eta * unit
        fit = fit_points(*standardised(events), *standardised(barriers), self._zero / unit, fixed)
        per = np.nan_to_num((1 if self.drift.scales else unit) / width)
        return fit * [per, per**2, unit, np.ones(n.size)]

    def _steadied(self, points: Points) -> Ragged:
        """Take the rest of the slope out of the excesses."""
        own, drift = points.excesses, self.drift
        if not np.isfinite(points.covariate).any():
            return own
        amount = own.spread(drift.rest) * (own.spread(drift.centre) - points.covariate)
        origin = own.spread(self.origin)
        return own.holding(drift.move(origin + own.values, amount) - origin)

    @cached_property
    def _dry(self) -> tuple[Array, Array]:
        """The excess of zero, and its rarity where several years end there, as a river runs dry."""
        own, zero = self.excesses, -self.origin
        dry = (self.by_year.total(own.values == own.spread(zero)) > 0).sum(axis=(1, 2))
        is_end = (dry > self.copies) & (own.reduce(np.maximum, own.values, np.nan) == zero)
        chance = np.minimum(dry / self.years, 0.99)
        return zero, np.where(is_end, self.rarity_at(-np.log1p(-chance)), np.inf)

    def excess_at(self, rarity: Array) -> Array:
        excess, (zero, dry) = np.minimum(super().excess_at(rarity), self._room), self._dry
        return np.where(rarity >= dry, zero, excess)

    def rarity_of(self, excess: Array) -> Array:
        rarity, (zero, dry) = super().rarity_of(excess), self._dry
        return np.where(excess <= zero, np.minimum(rarity, dry), rarity)

    def excess_limits(self, rarity: Array, level: float, at: Array) -> tuple[Array, Array, Array]:
        excess = self.excess_at(rarity)
        lower, upper = self._limits(excess, rarity, level, at, True)
        se = self._se(excess, rarity, at)
        return se, np.minimum(lower, excess), np.clip(upper, excess, self._room)

    def rarity_limits(self, excess: Array, level: float, at: Array) -> tuple[Array, Array]:
        rarity = self.rarity_of(excess)
        upper, lower = self._limits(excess, rarity, level, at, False)
        return np.minimum(lower, rarity), np.maximum(upper, rarity)

    def rarity_draws(self, value: Array, covariates: list[Array]) -> Array:
        """Draw the rarity of a value from the posterior, by [covariate, draw, cell]."""
        grids, by_eta, normal = self._grids, _EVEN[0], ndtri(_EVEN[1:, :, None])
        passed = grids[:, :, grid.WEIGHT].cumsum(axis=1)
        chosen = np.zeros((DRAWS, len(grids)), np.int8)
        for limit in passed.T[:-1]:
            chosen += by_eta[:, None] > limit
        place = chosen + grid.POINTS * np.arange(len(grids))
        eta, _, precision, spread, pivot, offset, noise = (
            column[place] for column in grids.reshape(-1, grids.shape[2]).T
        )
        factor = np.exp(np.sqrt(spread) * normal[0])
        offset += np.sqrt(noise) * normal[1] + precision * pivot * (1 - factor)
        drift = self.drift._replace(rest=self.drift.rest + self.drift.se * normal[2])
        excesses = (drift.move(value, -drift.amount(at)) - self.origin for at in covariates)
        scale = 1 / (precision * factor)
        return np.array([pareto_rarity(scale, eta * scale, x) + offset for x in excesses])

    def _se(self, excess: Array, rarity: Array, at: Array) -> Array:
        lower, upper = self._limits(excess, rarity, 0.6827, at, True)
        return (upper - lower) / 2

    def _limits(
        self, excess: Array, rarity: Array, level: float, at: Array, for_excess: bool
    ) -> list[Array]:
        given = self._grids, excess, rarity, self.drift.error(at), self._zero
        return [grid.solve_limit(*given, (1 + side) / 2, for_excess) for side in (-level, level)]
