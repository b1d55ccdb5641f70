"""Warnings of what a level's status cannot say: misread lists, odd covariates, gaps and trends."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..estimators.fields import QUALITY_FLAGS, STATUS, Field
from ..estimators.status import Status, has_estimate, holds
from ..notes import StationarityWarning, warn
from ..tails.fit import COLLINEAR
from ..timeaxis.timeline import Timeline
from .axis import is_annual
from .checks.sampling import IMPLAUSIBLE
from .fields import TREND_P_VALUE, ZERO_SHARE
from .questions import is_far

#: Of a covariate's variance, that the others leave: a variance inflation factor of 10.
NEARLY_COLLINEAR = 0.1


def on_lists(timeline: Timeline, fit: str, block: float, stated: float | None, by: object) -> None:
    """Doubt a list of annual values that looks like something else."""
    if not (is_annual(timeline) and fit != "events"):
        return
    if block > 1 and stated is None:
        warn(
            f"The data has one value every {block:g} years, and each is read as the extreme of all "
            f"{block:g}; say so by passing steps_per_year=1/{block:g}. Only if each is the extreme "
            "of a single year, pass steps_per_year=1."
        )
    elif fit == "maxima" and timeline.span > 2 * timeline.n and stated is None:
        warn(
            f"The data is read as annual extremes, but has only {timeline.n} values in "
            f"{timeline.span} years. If it lists only the events beyond some size, the level is "
            "too extreme: pass fit='events'. If the other years were not observed, say so by "
            "passing steps_per_year=1."
        )
    if fit == "maxima" and isinstance(by, str):
        warn(
            f"The data has one value a year, so each {by} gets only the years whose extreme fell "
            "in it, and its level is too extreme. Pass the whole record."
        )


def on_covariates(table: Values, names: Sequence[str | None], arguments: Mapping[str, Any]) -> None:
    """Name covariates that repeat one another, and climates in other units than theirs."""
    if is_lazy(table):
        return
    for k, name in enumerate(names):
        low, high = (end.reduce(table[..., k], axis=None) for end in (np.fmin, np.fmax))
        for argument in ("at", "reference"):
            given = arguments.get(f"{argument}_{name}", arguments.get(argument))
            for value in [
                x for x in np.ravel(() if given is None else given) if is_far(x, low, high)
            ][:1]:
                shown = (
                    f"{argument}={value:g}" if name is None else f"{argument}[{name!r}]={value:g}"
                )
                warn(
                    f"{shown} is far outside the covariate, which runs from {low:g} to {high:g}, "
                    f"so the status is extrapolated. Give {argument} in the covariate's units."
                )
    if len(names) > 1:
        _on_collinearity(table, names)


def _on_collinearity(table: Array, names: Sequence[str | None]) -> None:
    """Look at the covariates within each column, which is what a cell's fit sees of them."""
    table = table.reshape(-1, *table.shape[2:])
    known = ~np.isnan(table).any(axis=2, keepdims=True)
    means = np.where(known, table, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    c = np.where(known, table - means, 0).reshape(-1, len(names))
    left = np.ones(len(names))
    for k in np.flatnonzero(c.any(axis=0)):
        others = np.delete(c, k, axis=1) / np.delete(abs(c).max(axis=0), k).clip(1e-300)
        residuals = c[:, k] - others @ np.linalg.lstsq(others, c[:, k])[0]
        left[k] = (residuals**2).sum() / (c[:, k] ** 2).sum()
    if left.min() >= NEARLY_COLLINEAR:
        return
    limit = COLLINEAR if left.min() < COLLINEAR else NEARLY_COLLINEAR
    which = " and ".join(repr(names[k]) for k in np.flatnonzero(left < limit).tolist())
    if limit == COLLINEAR:
        raise ValueError(f"the covariates {which} are collinear: one repeats the rest; drop one")
    warn(
        f"The covariates {which} are nearly collinear: one shares {1 - left.min():.1%} of its "
        "variance with the rest. So their slopes cannot be told apart, and a climate that moves "
        "one alone has very wide limits. Drop one."
    )


def on_results(known: Callable[[Field], Array], has_covariates: bool, is_derived: bool) -> None:
    """`known` gathers a field's values, unless they are lazy.

    Windows and yearly statistics are derived from the record, and their gaps have other causes.
    """
    statuses = known(STATUS)
    with_data = np.count_nonzero(statuses != Status.NO_DATA)

    def behind(count: int | np.integer) -> str:
        return "" if count == with_data else f" behind {count} of {with_data} estimates"

    flags = known(QUALITY_FLAGS).astype(np.int64)
    scattered = np.count_nonzero(holds(flags, Status.SCATTERED_GAPS))
    if scattered and is_derived:
        warn(
            f"The record{behind(scattered)} has many steps that are NaN or absent "
            "(scattered_gaps), which cut long events short. If they are dry days, fill them with "
            "0. If not, interpolate short gaps, or bridge them with max_gap in cluster_stats. "
            "Bridged steps still count as unobserved, so the status then stays."
        )
    elif scattered:
        warn(
            f"The data{behind(scattered)} has many steps that are NaN or absent (scattered_gaps), "
            "which are assumed to be missing at random. If only wet days were kept, the level is "
            "too extreme: fill in the dry days, as asfreq('D').fillna(0) does. If only separate "
            "large events were kept, pass fit='events'. If the steps are truly missing, say so by "
            "passing steps_per_year, and fit peaks: annual maxima are too mild then."
        )
    zeros = known(ZERO_SHARE)
    if (zeros := zeros[(zeros > 0) & ~has_estimate(statuses.astype(np.intp))]).size:
        warn(
            f"The annual maxima{behind(zeros.size)} are zero in {zeros.mean():.0%} of the years. "
            "Those count as years without an event, and the rest give no fit."
        )
    p_values = np.sort(known(TREND_P_VALUE))
    p_values = p_values[p_values <= 1]
    # Among many cells, a few small p-values are chance. This is Simes's test.
    limits = IMPLAUSIBLE * np.arange(1, p_values.size + 1) / max(p_values.size, 1)
    if not has_covariates and (p_values < limits).any():
        warn(
            f"The extremes{behind(np.count_nonzero(p_values < IMPLAUSIBLE))} follow a trend, so "
            "the result is an average over the record and not today's. Pass covariate='year', or "
            "a covariate such as the global temperature. The field stationarity marks this.",
            StationarityWarning,
        )
