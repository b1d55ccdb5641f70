"""Warning of fill values that were never decoded."""

import numpy as np

from ..array_types import Array
from ..engine.tiles import as_floats
from ..kernels.fills import fill_values
from ..notes import warn

BULK = 0.9  # the quantile above which a series' other extremes lie, to compare a code with


def report_fills(fills: Array, consequence: str) -> None:
    """Warn of the values that are not NaN, of which there is one for each cell."""
    if (found := fills[fills == fills]).size:
        least = found[abs(found).argmin()]  # so that the mask takes out the others too
        beyond = f"{'<' if least > 0 else '>'} {least * 0.9999:.4g}"
        warn(
            f"{found.size} series reach {least:g}, which looks like a fill value, and "
            f"{consequence}. Mask it first, as in x.where(x {beyond})."
        )


def find_fills(values: Array, sign: int) -> Array:
    """Look at the extreme of each cell of `values[time, *cells]`, and closer where it is odd."""
    if not values.size or values.dtype.kind == "b":
        return np.empty(0)
    values = as_floats(values) if np.ma.isMaskedArray(values) else values
    top = sign * np.ravel((np.fmax if sign > 0 else np.fmin).reduce(values)).astype(np.float64)
    alone = fill_values(top, np.arange(top.size + 1), np.full(top.size, -np.inf), False)
    for cell in np.flatnonzero(alone == alone):
        where = np.unravel_index(cell, values.shape[1:])
        series = sign * np.moveaxis(values, 0, -1)[where].astype(np.float64)
        rest = series[series < top[cell]]
        base = np.quantile(rest, [BULK], method="lower") if rest.size else top[[cell]]
        above = series[series > base]
        alone[cell] = fill_values(above, np.array([0, above.size]), base, True)[0]
    return sign * alone
