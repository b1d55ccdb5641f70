"""Step 2, selection: the peaks, annual maxima or listed events to which the tail is fitted."""

from ...array_types import Array
from ..options import Options
from ..source import Source
from .all_exceedances import all_exceedances
from .extremes import Extremes
from .listed import listed_events
from .maxima import annual_maxima
from .peaks import Waits, peaks, peaks_or_annual_peaks
from .thresholds import run_length_at


def select(source: Source, options: Options) -> list[tuple[Array | bool, Extremes]]:
    """Give one selection for all cells or, where they need different kinds, the cells of each."""
    if options.fit == "maxima":
        return [(True, annual_maxima(source))]
    if options.fit == "events":
        return [(True, listed_events(source, options))]
    if options.fit == "all":
        return [(True, all_exceedances(source, options))]
    return peaks_or_annual_peaks(source, options)


def select_above(source: Source, options: Options, threshold: Array) -> Extremes:
    """Select peaks or listed events again, above another threshold."""
    if options.fit == "events":
        return listed_events(source, options, threshold)
    waits = Waits.of(source, options)
    run_length = run_length_at(source.exposure.calendar, waits.elapsed, threshold, options)
    return peaks(source, waits, threshold, run_length)
