"""Values that are no measurements: codes for missing data, a sensor's limit, and stray years."""

import numpy as np

from ...array_types import Array
from ...kernels.fills import fill_values
from ...samples.ragged import Ragged
from ..options import Options
from ..selection.maxima import monthly_maxima, quartile_range
from ..selection.selected import Selection
from ..source import Screening, Source

TIED_AT_TOP = (
    4  # values at the top, before a limit is suspected; twice as many if they are in a row
)
MANY = 30  # values, of which some would tie if they were rounded
NEXT = 4  # distinct values below the top, whose ties show how many come from rounding alone
#: A gap, in distances between the quartiles, by tail. Low flows have a long mild side.
STRAY = {1: 1.5, -1: 4.0}
#: Likewise from several zeros. Floods lie nearer to their dry years, and sea levels further.
STRAY_ZERO = 4.0


def screen(selection: Selection, source: Source, options: Options) -> Screening:
    found, sample = selection.exceedances, source.sample
    values, rows = found.times.with_values(found.values), found.times.with_values(found.rows)
    if source.screening is not None:
        return source.screening
    if options.fit == "events":
        return screen_upper_half(values, sample.sign)
    if options.fit != "maxima":
        return _screened(values, found.threshold, sample.sign, "threshold" not in sample.inputs)
    fill, clipped = screen_upper_half(monthly_maxima(source.exposure, values, rows)[0], sample.sign)
    # A fit to maxima would feel a code at their mild end too.
    turned, base = _upper_half(selection.rows.with_values(-selection.recorded))
    return Screening(np.where(fill == fill, fill, -fill_values(*turned, base, False)), clipped)


def screen_upper_half(values: Ragged, sign: int) -> Screening:
    """Screen values that have no threshold, such as monthly maxima."""
    return _screened(*_upper_half(values), sign, True)


def has_stray_years(selection: Selection, source: Source) -> Array:
    """Find the cells with a wide gap among their mildest maxima, or with zeros far below them."""
    ordered = selection.rows.with_values(selection.recorded).sorted()
    apart = STRAY[source.sample.sign] * quartile_range(ordered)
    rank = ordered.ranks
    stray = (np.diff(ordered.values, prepend=0) > ordered.repeat_per_value(apart)) & (rank > 0)
    stray &= 3 * rank <= ordered.repeat_per_value(ordered.counts)
    mildest = ordered.reduce(np.minimum, ordered.values, np.nan)
    n_zeros = np.rint(ordered.counts / selection.periods.nonzero_share) - ordered.counts
    from_zero = np.where(n_zeros == 1, apart, STRAY_ZERO * quartile_range(ordered))
    return (ordered.sum(stray) > 0) | ((n_zeros > 0) & (mildest > from_zero))


def _upper_half(values: Ragged) -> tuple[Ragged, Array]:
    base = values.kth_largest(values.counts // 2 + 1, np.nan)
    return values.where(values.values > values.repeat_per_value(base)), base


def _screened(values: Ragged, base: Array, sign: int, tied: bool) -> Screening:
    """Look at the values above a `base`, which is one of the record's own if it is `tied`."""
    top = _largest(values)
    fill = np.where(top == np.inf, top, fill_values(*values, base, tied))
    # Zero is a limit of nature, as where a river runs dry.
    return Screening(fill, _is_clipped(values, top) & ((top != 0) | (sign > 0)))


def _is_clipped(values: Ragged, top: Array) -> Array:
    """A sensor's limit shows as far more values at the top than at each of the next few."""
    at_top = values.values == values.repeat_per_value(top)
    ties, places = values.sum(at_top), values.indices(at_top)
    first, last = (places.reduce(end, places.values, 0) for end in (np.minimum, np.maximum))
    apart = last - first >= ties
    if not (suspect := (ties >= 2 * TIED_AT_TOP) | (apart & (ties > 1))).any():
        return suspect
    rest, below = values.where(values.repeat_per_value(suspect)), top
    for _ in range(NEXT):
        below = np.fmin(below, _largest(rest.where(rest.values < rest.repeat_per_value(below))))
    stands_out = 4 * ties >= 3 * (rest.sum(rest.values >= rest.repeat_per_value(below)) - ties)
    # Where every value stays for many steps, as a running sum's does, those count as one.
    rest = rest.where(rest.values < rest.repeat_per_value(top))
    stay = rest.counts // np.maximum(rest.sum(np.diff(rest.values, prepend=np.nan) != 0), 1)
    # One storm's total can stay level for a whole window, as those of lesser storms do.
    changes = rest.indices((np.diff(rest.values, prepend=np.nan) != 0) | (rest.ranks == 0))
    longest = changes.reduce(np.maximum, np.diff(changes.values, append=rest.values.size), 0)
    stands_out &= (apart & (stay < 2)) | (ties >= 2 * longest)
    # Where no other two values tie, rounding explains none at the top, where they lie far apart.
    repeats = (np.diff(rest.sorted().values, prepend=np.nan) == 0) & (rest.ranks > 0)
    unrounded = (rest.counts >= MANY) & (rest.sum(repeats) == 0)
    return suspect & (
        unrounded | (stands_out & (ties >= np.where(apart, TIED_AT_TOP, 2 * TIED_AT_TOP) * stay))
    )


def _largest(values: Ragged) -> Array:
    return values.reduce(np.maximum, values.values, np.nan)
