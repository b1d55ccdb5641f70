"""The run length K that `auto` chooses: the longest that the clusters are seen to need.

At each threshold, the chance of an exceedance after K/2 to K steps without one is compared with
that after all longer runs, for K = 2, 4, 8, ….
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..array_types import Array
from ..samples.band import Band
from ..samples.sample import Sample

SHORTEST_RUN = 3  # steps: the tests have little power against pauses this short
FEWEST_RUNS = 16  # that a record must have room for, or that K is not tried
#: Standard errors at which a longer run starts to count; with one more, it counts in full. So
#: high, since a map makes several tests in each of many cells.
EVIDENCE = 3.0
#: From then on, the evidence for each K counts from none to in full, so that maps stay smooth.
RAMP = (2.0, 4.5)
ENOUGH_STARTS = 20  # beyond K, for its test to be near normal and to count in full


class RunLength(NamedTuple):
    length: Array
    evidence: Array  # the strongest, in standard errors, that a short run is not enough
    variance: Array | float = 0.0  # that the choice adds to log θ


def choose_run_length(band: Band, sample: Sample) -> RunLength:
    design_effect = band.units.design_effect
    longest = np.minimum(
        sample.n_steps / design_effect / FEWEST_RUNS, sample.n_steps / sample.n_series / 2
    )
    doublings = int(np.log2(longest.max(initial=2))) + 1
    starts, at_risk = band.by_run_length(doublings)
    z = _evidence(starts, at_risk, design_effect) * (
        2 ** np.arange(1, doublings)[:, None] <= longest
    )

    # Each z has a standard error of about 1, so see how far that would move θ.
    log_theta = np.log(starts.sum(axis=0) / (at_risk * band.rate[:, None]).sum(axis=0))
    shorter, longer = (_interpolated(log_theta, _length_for(z + step)) for step in (-1, 1))
    variance = np.nan_to_num((shorter - longer) / 2, posinf=0, neginf=0) ** 2
    return RunLength(_length_for(z), z.max(axis=0), variance * _evidence_weight(z))


def _evidence(starts: Array, at_risk: Array, design_effect: Array) -> Array:
    """Give the root of Poisson's deviance by [K, cell], at the threshold where it is largest.

    Clusters that outlast a run push θ up, so only an excess of exceedances counts.
    """
    hazard = starts[:, :-1] / at_risk[:, :-1]
    within, expected = -np.diff(starts, axis=1), -np.diff(at_risk, axis=1) * hazard
    beyond = starts[:, 1:]
    deviance = xlogy(within, within / expected) + xlogy(beyond, beyond / (at_risk[:, 1:] * hazard))
    deviance *= np.minimum(beyond / design_effect / ENOUGH_STARTS, 1) / design_effect
    return np.sqrt(np.fmax(2 * deviance, 0)).max(axis=0, where=within > expected, initial=0)


def _evidence_weight(z: Array) -> Array:
    """Say, from 0 to 1, how clear it is that exceedances are likelier after some short run."""
    return np.clip(z.max(axis=0) - EVIDENCE, 0, 1)


def _length_for(z: Array) -> Array:
    """Move smoothly, on a log scale, from the shortest run to the longest with evidence."""
    lengths = 2.0 ** np.arange(1, len(z) + 1)[:, None]
    weight = np.interp(z, RAMP, (0, 1)) * _evidence_weight(z)
    return (SHORTEST_RUN ** (1 - weight) * lengths**weight).max(axis=0, initial=SHORTEST_RUN)


def _interpolated(values: Array, length: Array) -> Array:
    """Interpolate values for runs of 1, 2, 4, … steps. The shortest run counts as 4."""
    weights = 1 - abs(
        np.log2(np.maximum(length, SHORTEST_RUN + 1)) - np.arange(len(values))[:, None]
    )
    return (weights * values).sum(axis=0, where=weights > 0)
