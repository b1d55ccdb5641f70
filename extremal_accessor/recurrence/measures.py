"""What the neighbours of a map say, after Faranda, Messori and Yiou (2017)."""

import numpy as np

from ..array_types import Array
from ..estimators.fields import QUALITY_FLAGS, STATUS, THETA, Field
from ..estimators.kgaps import KGaps
from ..estimators.status import Status, failed, flags_of, verdict
from .neighbours import Search

FEWEST_NEIGHBOURS = 5
PERSISTENCE = (
    THETA._replace(long_name="local extremal index"),
    Field("dimension", "local dimension"),
    STATUS,
    QUALITY_FLAGS,
)
CO_RECURRENCE = (Field("co_recurrence", "share of neighbours in common"),)


def persistence(rows: slice, search: Search) -> Array:
    found = search.neighbours(rows)
    estimator = KGaps(quantile=search.quantile, run_length=1, censored=False)
    theta = estimator.maximum(estimator.terms(found), np.array(1 - search.quantile))[1]
    dimension = found.count / found.times.sum(
        found.values - found.times.repeat_per_value(found.threshold)
    )
    flags = flags_of(
        (np.isnan(search.queries.norms[rows]), Status.NO_DATA),
        ((found.count < 2) | ~np.isfinite(found.threshold + theta), Status.TOO_FEW_EXCEEDANCES),
    )
    return np.array(
        [*np.where(failed(flags), np.nan, [theta, dimension]), *verdict(flags).values()]
    )


def co_recurrence(rows: slice, first: Search, second: Search) -> Array:
    a, b = (search.neighbours(rows) for search in (first, second))
    pairs = [x.times.repeat_per_value(np.arange(x.count.size) << 32) + x.rows for x in (a, b)]
    shared = a.times.sum(np.isin(pairs[0], pairs[1], assume_unique=True))
    return np.where(np.isfinite(a.threshold + b.threshold), shared / a.count, np.nan)[None]
