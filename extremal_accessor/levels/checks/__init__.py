"""The checks of a record and of its fit. Doubts about one answer are in `questions.py`.

To add a check, write a function that marks the cells that fail it, and list it here. A new status
needs three more things:

1. In `estimators/status.py`: a code, a place in `DOUBTS`, and an entry in `STORED_AS`, which names
   the bit of `quality_flags` that it shares.
2. In `messages/advice.py`: its meaning and advice.
3. In `tests/laws/test_advice.py`: a record that has it.
"""

import numpy as np

from ...array_types import Array
from ...estimators.status import Status, flags_of
from ...tails.fit import TailFit
from ...tails.goodness import Goodness
from ..options import LEAST_SHAPE, MOST_SHAPE, Options
from ..selection.selected import Selection
from ..source import Screening, Source
from .calendar import CalendarYears, has_silence
from .effect import has_wrong_effect
from .sampling import gaps_may_be_low, is_uneven_pool
from .screening import has_stray_years


def check_record(
    selection: Selection, fit: TailFit, source: Source, options: Options, screening: Screening
) -> Array:
    """Give the flags of all that is wrong with the values, or with how they were observed."""
    count, steps = selection.exceedances.count, source.exposure.calendar.steps
    # Most of a list of events, or of annual peaks, may well exceed the threshold.
    is_series = options.fit in ("peaks", "all") and steps >= 2
    return flags_of(
        (_has_bad_argument(source), Status.BAD_ARGUMENT),
        (~np.isnan(screening.fill), Status.FILL_VALUE),
        (count == 0, Status.NO_EXCEEDANCES),
        (is_series & (2 * count > source.sample.n_steps + 1), Status.THRESHOLD_TOO_LOW),
        (screening.clipped, Status.CLIPPED),
        (gaps_may_be_low(selection, source, options), Status.SCATTERED_GAPS),
        (is_uneven_pool(selection, fit), Status.UNEVEN_POOL),
        (has_wrong_effect(selection, fit, options), Status.WRONG_EFFECT),
        (options.fit == "maxima" and has_stray_years(selection, source), Status.CONTRADICTED),
        (options.fit == "events" and has_silence(selection, source), Status.CONTRADICTED),
    )


def check_fit(goodness: Goodness, years: CalendarYears) -> Array:
    """Give the flags of all that is wrong with a fit. A region's second fit is checked again."""
    return flags_of(
        (years.contradict(goodness.fit), Status.CONTRADICTED),
        (goodness.is_too_heavy(), Status.UNCERTAIN_SHAPE),
        (goodness.is_poor(), Status.POOR_FIT),
    )


def _has_bad_argument(source: Source) -> Array:
    """Arguments that differ by cell may be lazy, so they are checked here. A NaN shape is free."""
    given = source.sample.inputs
    years, shape, se = (np.asarray(given.get(name, 1.0)) for name in ("years", "shape", "shape_se"))
    bad_shape = (shape <= LEAST_SHAPE) | (shape > MOST_SHAPE) | (se < 0)
    return bad_shape | ~((years > 0) & np.isfinite(years))
