"""A few of each cell's valid rows, which stand for all of them."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..kernels.evenness import pick_probes
from .clock import Clock
from .sample import Sample

PROBES = 512


class Probes(NamedTuple):
    """Cells with the same gaps share a pattern, so that most tiles have only one."""

    rows: Array  # [pattern, probe]
    pattern: Array  # of each cell


def in_series(rows: Array, clock: Clock) -> Array:
    """Count rows within one of the pooled series."""
    return rows % clock.n_rows if clock.members > 1 else rows


def probes_of(sample: Sample) -> Probes:
    if Probes not in sample.memo:
        pattern = np.empty(sample.n_valid.size, np.int64)
        rows = np.empty((max(pattern.size, 1), PROBES), np.int32)
        rows[0] = 0  # if no cell has data
        rows = rows[: max(pick_probes(*sample.summary.edges, pattern, rows), 1)]
        sample.memo[Probes] = Probes(in_series(rows, sample.clock), pattern)
    probes: Probes = sample.memo[Probes]
    return probes
