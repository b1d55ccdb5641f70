"""The one rule by which values that differ only by rounding error tie.

A running sum or a change of units splits each value of a gauge's scale into a tight group, with
wide gaps between the groups. Values of a continuous variable also come close by chance, but then
slightly wider gaps are more common still. So groups are merged only where most of the close values
lie in groups that stand apart.
"""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

#: Relative errors that arithmetic leaves in float64 and in float32. The second is tried on both,
#: since pandas and NumPy turn float32 into float64 without a sign.
DOUBLE_ERROR, SINGLE_ERROR = 1e-12, 2e-6
GROUP_GAP = 8  # errors, from a group that stands apart to its neighbours
ZERO_GAP = 100  # errors, from what is left of a zero to the smallest true value
OUTLIERS = 2  # distinct values at each end that say nothing of the data's size, such as fill values


@kernel
def tie_sorted(x: Array) -> bool:
    """Give the ascending float64 values that tie the first one's value. Say if any changed."""
    if x.size < 2:
        return False
    close, smallest = False, abs(x[0])
    for i in range(1, x.size):
        gap = x[i] - x[i - 1]
        close |= (gap > 0) & (gap <= SINGLE_ERROR * abs(x[i - 1]))
    zero = int(np.searchsorted(x, 0.0))
    for i in range(max(zero - 1, 0), min(zero + 1, x.size)):
        smallest = min(smallest, abs(x[i]))
    if not (close or smallest <= SINGLE_ERROR * max(-x[0], x[-1])):
        return False

    is_single = _is_single(x)
    changed = _tie_zeros(x, (SINGLE_ERROR if is_single else DOUBLE_ERROR) * _size_of(x))
    # In float64, one such group alone may be a precise variable far from zero.
    changed |= _tie_groups(x, SINGLE_ERROR, 1 if is_single else 2, 2)
    return changed if is_single else changed | _tie_groups(x, DOUBLE_ERROR, 1, 1)


@kernel
def _tie_groups(x: Array, error: float, fewest_groups: int, majority: int) -> bool:
    """Merge the groups that stand apart, if enough are split and their values have a majority."""
    most_votes, near = 0, GROUP_GAP - 1  # a quick bound, which continuous data seldom passes
    for i in range(1, x.size):
        gap, width = x[i] - x[i - 1], error * abs(x[i - 1])
        most_votes += int(gap <= 1.01 * width) - int((2 * width < gap) & (gap < near * width))
    if most_votes < majority:
        return False
    for merging in (False, True):
        start = split = votes = 0
        while start < x.size:
            stop, width = start + 1, error * abs(x[start])
            while stop < x.size and x[stop] - x[start] <= width < np.inf:
                stop += 1
            near_last = start > 0 and x[start] - x[start - 1] < GROUP_GAP * width
            near_next = stop < x.size and x[stop] - x[stop - 1] < GROUP_GAP * width
            if near_last or near_next:
                votes -= stop - start
            else:
                votes += stop - start - 1
                split += x[stop - 1] != x[start]
                if merging:
                    x[start:stop] = x[start]
            start = stop
        if not merging and (split < fewest_groups or votes < majority):
            return False
    return True


@kernel
def _is_single(x: Array) -> bool:
    is_single = True
    for i in range(x.size):
        is_single &= np.float64(np.float32(x[i])) == x[i]
    return is_single


@kernel
def _size_of(x: Array) -> float:
    low, high = 0, x.size - 1
    for _ in range(OUTLIERS):
        low = min(np.searchsorted(x, x[low], side="right"), x.size - 1)
        high = max(np.searchsorted(x, x[high]) - 1, 0)
    return max(-x[low], x[high])


@kernel
def _tie_zeros(x: Array, width: float) -> bool:
    """Merge what cancellation leaves of zeros. That error is relative to the other values."""
    start, stop = np.searchsorted(x, -width), np.searchsorted(x, width, side="right")
    if stop - start < 2 or x[start] == x[stop - 1] or width == np.inf:
        return False
    near_last = start > 0 and x[start - 1] > -ZERO_GAP * width
    if near_last or (stop < x.size and x[stop] < ZERO_GAP * width):
        return False
    x[start:stop] = x[start]
    return True


@kernel
def _tie_remains(x: Array, size: float) -> bool:
    """Merge a tail that starts with remains of zeros, given the size of the values beyond it."""
    if not abs(x[0]) < SINGLE_ERROR * size:
        return False
    return _tie_zeros(x, (SINGLE_ERROR if _is_single(x) else DOUBLE_ERROR) * size)


@kernel
def fill_rows(values: Array, offsets: Array, bound: Array, cells: Array, rows: Array) -> None:
    """Give each of the `cells` a row of its negated values, padded with its negated bound."""
    for row, cell in enumerate(cells):
        listed, out = values[offsets[cell] : offsets[cell + 1]], rows[row]
        for i in range(listed.size):
            out[i] = -listed[i]
        out[listed.size :] = -bound[cell]


@kernel
def tie_lists(
    values: Array,
    descending: Array,
    offsets: Array,
    bound: Array,
    cells: Array,
    rows: Array,
    depth: int,
    size: Array,
) -> bool:
    """Raise the values and bounds that tie, given those `rows` in order. Say if any changed.

    The lists are also written in `descending` order. Only the `depth` largest are compared, so
    that it does not matter how many more are listed.
    """
    changed, room = False, np.empty(rows.shape[1])
    for row, cell in enumerate(cells):
        listed = values[offsets[cell] : offsets[cell + 1]]
        before = rows[row, : depth if depth else listed.size + 1]
        after = room[: before.size]
        for i in range(before.size):
            after[i] = before[i]
        in_order = descending[offsets[cell] : offsets[cell + 1]]
        for i in range(in_order.size):
            in_order[i] = -rows[row, i]
        if tie_sorted(after) | _tie_remains(after, size[cell]):
            changed = True
            _raise_to_ties(listed, in_order, before, after)
            if listed.size < before.size:
                bound[cell] = max(bound[cell], -after[-1])
    return changed


@kernel
def _raise_to_ties(listed: Array, in_order: Array, before: Array, after: Array) -> None:
    """Change each value whose negative is among those `before` as that one has changed."""
    old, new, n = np.empty_like(before), np.empty_like(before), 0
    for i in range(before.size):  # list the distinct changes
        old[n], new[n] = -before[i], -after[i]
        n += int((before[i] != after[i]) & (before[i] != before[max(i - 1, 0)]))
    if not n:
        return
    at, length = np.zeros(listed.size, np.uint32), n
    while length > 1:  # a binary search for all the values at once, which needs no branches
        half = np.uint32(length // 2)
        for i in range(listed.size):
            at[i] += half * np.uint32(old[at[i] + half] >= listed[i])
        length -= length // 2
    for i in range(listed.size):
        value, changed = listed[i], new[at[i]]
        listed[i] = changed if old[at[i]] == value else value
    for i in range(in_order.size):
        j = min(i, before.size - 1)
        in_order[i] = -after[j] if in_order[i] == -before[j] else in_order[i]
