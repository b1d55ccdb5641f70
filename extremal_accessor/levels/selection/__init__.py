"""The peaks, annual maxima or listed events to which the tail is fitted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...estimators.status import Rule
from ...tails.goodness import Goodness
from ..options import Options
from ..source import Screening, Source
from .all_exceedances import all_exceedances
from .listed import listed_events
from .maxima import annual_maxima, yearly_statistics
from .peaks import Waits, peaks, peaks_or_annual_peaks
from .reselection import better_threshold
from .selected import Selection
from .thresholds import run_length_at


def select(sources: Sequence[Source], options: Options) -> list[list[Selection]]:
    """Take a source for each duration.

    Give each one selection for all cells or, where they need different kinds, one of each kind.
    """
    if options.fit == "maxima" and options.is_statistic:
        return [yearly_statistics(source) for source in sources]
    if options.fit == "maxima":
        return [[annual_maxima(source)] for source in sources]
    if options.fit == "events":
        return [[listed_events(source, options)] for source in sources]
    if options.fit == "all":
        return [[all_exceedances(source, options)] for source in sources]
    return peaks_or_annual_peaks(sources, options)


def select_higher(
    first: Selection, source: Source, options: Options, goodness: Goodness, screening: Screening
) -> Selection | None:
    """Choose a threshold again in the cells where the tail plainly fails above ours, if any."""
    if not options.chooses_threshold or first.data.yearly:
        return None
    failing = first.cells & goodness.plainly_fails() & ~screening.clipped
    threshold = better_threshold(first.data, failing)
    if not (raised := threshold < np.inf).any():
        return None
    if options.fit == "events":
        higher = listed_events(source, options, threshold)
    else:
        waits = Waits.of(source, options)
        run_length = run_length_at(source, waits.elapsed, threshold, options)
        higher = peaks(source, waits, threshold, run_length)
    return replace(higher, cells=raised).flagged((True, Rule.THRESHOLD_RAISED))
