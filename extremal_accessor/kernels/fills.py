"""Recognising the codes that files use for a missing value."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

#: Data may hold these sizes too, so they count only far from all other values.
NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0)
OTHERS = (9999999.0, 9.99e8, 1e10, 32766.0, 32767.0, 32768.0, 65535.0, 2.0**31)
CERTAIN = (1e20, 9.999e20, 1e30, 9.99e33, 1e35, 1e36, 9.96921e36, 1e37, 1e38, 3.4028235e38)
HUGE = 1e15  # beyond most measured sizes, so that any value which stands alone there is a code
#: A code stands above the next value by so many times the range of the other exceedances,
GAP_IN_RANGES = 3
#: and by this share of itself: a true record seldom beats the last by as much.
RELATIVE_GAP, RELATIVE_GAP_IF_HUGE = 0.3, 0.999
ROUNDING = 2e-7  # relative, of a code held in float32
_DOUBTFUL, _CERTAIN = np.array(NINES + OTHERS), np.array(CERTAIN)


@kernel
def fill_values(values: Array, offsets: Array, threshold: Array, tied: bool) -> Array:
    """Give each cell's largest value where it looks like a fill value, and else NaN.

    `values` are those above the `threshold`. If it is `tied`, that is a value of the cell too.
    """
    fills = np.full(threshold.size, np.nan)
    for cell in range(threshold.size):
        above, base = values[offsets[cell] : offsets[cell + 1]], threshold[cell]
        top = base if tied else -np.inf
        for value in above:
            top = max(top, value)
        size = abs(top)
        if not NINES[0] - 1 < size < np.inf:
            continue
        if _is_one_of(size, _CERTAIN):
            fills[cell] = top
        elif size > HUGE or _is_one_of(size, _DOUBTFUL):
            second = base if np.isfinite(base) else 0.0
            for value in above:
                second = max(second, value) if value < top else second
            other_range = second - base if np.isfinite(base) else 0.0
            share = RELATIVE_GAP_IF_HUGE if size > HUGE else RELATIVE_GAP
            alone = top - second > max(GAP_IN_RANGES * other_range, share * size)
            if alone or (above.size == 0 and size != 99 and size < HUGE):
                fills[cell] = top
    return fills


@kernel
def _is_one_of(size: float, codes: Array) -> bool:
    found = False
    for code in codes:
        found |= abs(size - code) < ROUNDING * code
    return found
