"""From a tile's largest values to a fitted tail with limits and flags, from top to bottom."""

from dataclasses import dataclass, replace

import numpy as np

from ..array_types import Array
from ..estimators.status import Rule, flags_of
from .checks import check
from .checks.goodness import residuals
from .checks.screening import screen
from .fit import Fit, fit_tail
from .inference import infer
from .inference.base import Inference
from .options import Options, ShapePrior
from .reselection import better_threshold, plainly_fails
from .selection import select, select_above
from .source import Screening, Source


@dataclass(frozen=True)
class Analysis:
    cells: Array | bool  # for which it holds; a later one overrides an earlier
    source: Source
    fit: Fit
    inference: Inference
    screening: Screening
    flags: Array


def analyse(source: Source, options: Options, prior: ShapePrior) -> list[Analysis]:
    """The `source` holds the exposure. Most tiles need one analysis, for all their cells."""
    end = 0.0 if options.positive and source.sample.sign < 0 else np.inf
    analyses = []
    for cells, extremes in select(source, options):
        screening = screen(extremes, source, options)
        fit = fit_tail(extremes, prior, end)
        fits = [(cells, fit, misfit := residuals(fit))]

        # A threshold that we chose, and above which the tail plainly fails, is chosen again.
        if options.chooses_threshold and not extremes.yearly:
            failing = cells & plainly_fails(fit, misfit) & ~screening.clipped
            threshold = better_threshold(extremes, failing)
            if (raised := threshold < np.inf).any():
                higher = select_above(source, options, threshold)
                flags = higher.flags | flags_of((True, Rule.THRESHOLD_RAISED))
                fit = fit_tail(replace(higher, flags=flags), prior, end)
                fits.append((raised, fit, residuals(fit)))

        for own, fit, misfit in fits:
            flags = fit.extremes.flags | fit.flags | check(fit, misfit, source, options, screening)
            flags = flags | flags_of((source.exposure.block > 1, Rule.MULTI_YEAR_BLOCKS))
            analyses.append(Analysis(own, source, fit, infer(fit, options), screening, flags))
    return analyses
