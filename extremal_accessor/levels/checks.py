"""Checks of a fitted tail against the record, year by year."""

import numpy as np
from scipy.special import bdtr, chdtrc, stdtr

from ..estimators.status import Status, first_of
from ..kernels.compile import Array
from ..kernels.fills import fill_values
from ..samples.ragged import Ragged
from .maxima import MaximaTail, YearlyTail
from .setting import Setting
from .tail import FEWEST, Tail

CHECKED_PERIODS = (2, 10)  # years
IMPLAUSIBLE = 0.005  # a chance
WHOLE = 0.8  # the share of its extremes that a year can show, to be checked
MOSTLY_PRESENT = 0.85  # the share of the events that gaps may leave, without a doubt
MANY_GAPS = 30  # of which none touches a high value, if gaps hide only low ones
TIED = 4  # values at the top, before a limit is suspected; twice as many if they are in a row
TRENDING = 0.2  # of the years' standard deviation, from the middle of the record to its end
#: A gap, in distances between the quartiles. Minima such as low flows trail off far on that side.
STRAY = {1: 1.5, -1: 4.0}
UNEVEN = 0.15  # the squared variation of the pooled series' rates, beyond chance


def doubts(tail: Tail, setting: Setting, clipped: Array) -> Array:
    """Give the status that casts most doubt on an estimate."""
    cases = [(clipped, Status.CLIPPED)]
    if not setting.stated or isinstance(tail, MaximaTail):
        cases.append((_gaps_may_be_low(tail, setting), Status.SCATTERED_GAPS))
    if setting.calendar.members > 1:
        cases.append((_is_uneven(tail), Status.UNEVEN_POOL))
    if isinstance(tail, MaximaTail):
        cases.append((_has_stray_years(tail.maxima, setting.sample.sign), Status.CONTRADICTED))
    elif not isinstance(tail, YearlyTail):
        cases.append((_contradicted(tail), Status.CONTRADICTED))
    return first_of(*cases)


def trend_p_value(tail: Tail) -> Array:
    """Test the years' extremes for a trend. Give 1 for one that is too small to matter."""
    own, shares = tail.excesses, tail.by_year.shares.sum(axis=1)
    scores = 1 + np.arcsinh(own.values / own.spread(tail.scale)) / 2
    by_series = tail.by_year.surplus(scores * (own.values > own.spread(tail.floor)))
    surplus, years = by_series.sum(axis=1), shares.sum(axis=1)
    time = np.arange(shares.shape[1], dtype=float)
    time = time - (shares * time).sum(axis=1, keepdims=True) / years[:, None]
    variation, n = (shares * time**2).sum(axis=1), (shares > 0).sum(axis=1)
    slope = (surplus * time).sum(axis=1) / variation
    residuals = ((surplus - slope[:, None] * shares * time) ** 2).sum(axis=1)
    se = np.sqrt(residuals / years * n / (n - 2) / variation)
    matters = 3 * slope**2 * variation > TRENDING**2 * (by_series**2).sum(axis=2).sum(axis=1)
    return np.where(matters & (n >= FEWEST), 2 * stdtr(n - 2, -abs(slope) / se), 1 + 0 * tail.scale)


def screened(values: Ragged, base: Array, sign: int, tied: bool) -> tuple[Array, Array]:
    """Give any fill value among the values above a `base`, and whether the top ones are clipped.

    A sensor's limit shows as far more values at the top than at each of the next few. Zero is a
    limit of nature, as where a river runs dry.
    """
    top = values.reduce(np.maximum, values.values, np.nan)
    at_top = values.values == values.spread(top)
    ties, places = values.sum(at_top), values.indices(at_top)
    reach = places.reduce(np.maximum, places.values, 0) - places.reduce(
        np.minimum, places.values, 0
    )
    clipped = (ties >= np.where(reach >= ties, TIED, 2 * TIED)) & ((top != 0) | (sign > 0))
    if clipped.any():
        rest, below = values.where(values.spread(clipped)), top
        for _ in range(4):
            below = np.fmin(below, _largest(rest.where(rest.values < rest.spread(below))))
        clipped &= 4 * ties >= 3 * (rest.sum(rest.values >= rest.spread(below)) - ties)
    return fill_values(*values, base, tied), clipped


def screened_maxima(maxima: Ragged, sign: int) -> tuple[Array, Array]:
    """Screen monthly or annual maxima, by their upper half."""
    base = maxima.kth_largest(maxima.counts // 2 + 1, np.nan)
    return screened(maxima.where(maxima.values > maxima.spread(base)), base, sign, True)


def low_fill(maxima: Ragged) -> Array:
    """Give any fill value at the mild end of annual maxima, where the fit would feel it too."""
    turned = maxima.holding(-maxima.values)
    base = turned.kth_largest(turned.counts // 2 + 1, np.nan)
    return -fill_values(*turned.where(turned.values > turned.spread(base)), base, False)


def _has_stray_years(maxima: Ragged, sign: int) -> Array:
    """Find the cells with years of zero, or with a wide gap among their mildest years."""
    ordered = maxima.sorted()
    high, low = (ordered.kth_largest(share * ordered.counts + 1, np.nan) for share in (0.25, 0.75))
    rank = np.arange(ordered.values.size) - ordered.spread(ordered.offsets[:-1])
    apart = ordered.spread(np.where(high > low, STRAY[sign] * (high - low), np.inf))
    stray = (np.diff(ordered.values, prepend=0) > apart) & (rank > 0)
    stray &= 3 * rank <= ordered.spread(ordered.counts)
    return ordered.sum(stray | ((rank == 0) & (ordered.values == 0) & (sign > 0))) > 0


def _largest(values: Ragged) -> Array:
    return values.reduce(np.maximum, values.values, np.nan)


def _contradicted(tail: Tail) -> Array:
    """Find the cells with far more or fewer years above a level than the fit implies."""
    years, excesses = tail.by_year, tail.excesses
    whole = years.shares >= WHOLE
    n = whole.sum(axis=(1, 2))
    seen_share = (years.shares * whole).sum(axis=2).sum(axis=1) / n * np.minimum(tail.thinning, 1)
    found, n = np.zeros(n.size, bool), (n / tail.copies).round().astype(np.int64)
    for period in CHECKED_PERIODS:
        excess = tail.excess_at(np.maximum(tail.rarity_at(-np.log1p(-1 / period)), 0))
        excess = np.where(tail.rounding, np.rint(excess / tail.rounding) * tail.rounding, excess)
        chance = -np.expm1(-seen_share * tail.intensity_at(tail.rarity_of(excess)))
        above = years.total(excesses.values > excesses.spread(excess)) > 0
        seen = ((above & whole).sum(axis=(1, 2)) / tail.copies).round().astype(np.int64)
        found |= np.minimum(bdtr(seen, n, chance), bdtr(n - seen, n, 1 - chance)) < IMPLAUSIBLE
    return found


def _gaps_may_be_low(tail: Tail, setting: Setting) -> Array:
    """Find the cells whose many gaps may stand for low values, so that they hide no extremes."""
    if isinstance(tail, MaximaTail):  # a year's maximum is right then, and else too low
        return tail.thinning < MOSTLY_PRESENT
    summary, shares = setting.sample.summary, tail.by_year.shares
    edges, n_rows = summary.edges, setting.calendar.day.size * setting.calendar.members
    lost = tail.years < MOSTLY_PRESENT * ((shares > 0.01).sum(axis=2) - 1).sum(axis=1)
    lost &= setting.coverage.n_spans > MANY_GAPS * setting.calendar.members
    if lost.any():
        slot = setting.calendar.slot
        jumps = np.flatnonzero(np.diff(slot) > 1)
        rows, cells = tail.exceedances.times.holding(tail.exceedances.rows), np.arange(lost.size)
        borders = edges.values - np.arange(edges.values.size) % 2 + edges.spread(n_rows * cells)
        touches = np.isin(rows.values + rows.spread(n_rows * cells), borders)
        touches |= np.isin(rows.values % slot.size, np.append(jumps, jumps + 1))
        lost &= (rows.sum(touches) == 0) & (setting.coverage.n_spans > shares.sum(axis=(1, 2)))
    return lost | (tail.thinning < MOSTLY_PRESENT)


def _is_uneven(tail: Tail) -> Array:
    """Find the pools whose series have extremes at clearly different rates."""
    own, high = tail.excesses, np.zeros(())
    if isinstance(tail, YearlyTail):  # most years of any series exceed its origin
        high = own.spread(own.kth_largest(own.counts // 4 + 1, np.nan))
    counts = tail.by_year.total(own.values > high).sum(axis=2)
    years = tail.by_year.shares.sum(axis=2)
    n, degrees = counts.sum(axis=1), (years > 0).sum(axis=1) - 1
    expected = years * (n / years.sum(axis=1))[:, None]
    statistic = np.where(years > 0, (counts - expected) ** 2 / expected, 0).sum(axis=1)
    if isinstance(tail, YearlyTail):  # a year counts once at most, so the counts vary less
        statistic /= 1 - n / years.sum(axis=1)
    return (chdtrc(degrees, statistic) < IMPLAUSIBLE) & (statistic - degrees > UNEVEN * n)
