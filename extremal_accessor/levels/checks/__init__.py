"""Step 5, the checks: of the record, and of the fit against it. They change no number."""

import numpy as np

from ...array_types import Array
from ...estimators.status import Status, flags_of
from ...samples.ragged import Ragged
from ..fit import Fit
from ..options import Options
from ..source import Screening, Source
from .calendar import has_silence, is_contradicted
from .goodness import is_poor, is_too_heavy
from .sampling import gaps_may_be_low, is_uneven_pool
from .screening import has_stray_years


def check(
    fit: Fit, residuals: Ragged, source: Source, options: Options, screening: Screening
) -> Array:
    """Give the flags of all that is wrong with a fit, whatever is asked of it."""
    extremes, steps = fit.extremes, source.exposure.calendar.steps
    # Most of a list of events, or of annual peaks, may well exceed the threshold.
    is_series = options.fit in ("peaks", "all") and steps >= 2
    too_low = is_series & (2 * extremes.exceedances.count > source.sample.n_steps + 1)
    strays = options.fit == "maxima" and has_stray_years(extremes, source.sample.sign)
    silent = options.fit == "events" and has_silence(fit, source)
    return flags_of(
        (~np.isnan(screening.fill), Status.FILL_VALUE),
        (extremes.exceedances.count == 0, Status.NO_EXCEEDANCES),
        (too_low, Status.THRESHOLD_TOO_LOW),
        (screening.clipped, Status.CLIPPED),
        (gaps_may_be_low(extremes, source, options), Status.SCATTERED_GAPS),
        (is_uneven_pool(fit), Status.UNEVEN_POOL),
        (strays | silent | is_contradicted(fit, source, options), Status.CONTRADICTED),
        (is_too_heavy(fit), Status.UNCERTAIN_SHAPE),
        (is_poor(fit, residuals), Status.POOR_FIT),
    )
