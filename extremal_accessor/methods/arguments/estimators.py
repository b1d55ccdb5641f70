"""The arguments of the estimators of θ."""

import math
from typing import Any

from ...jobs.sweep import MAX_SWEEP
from ...records.record import is_number
from ..checks import (
    Argument,
    flag,
    integer,
    number,
    steps,
)

MAX_RESAMPLES = 1_000_000


def _run_length(name: str, value: Any) -> object:
    """Allow a part of a step too, since `run_length_opt` may hold one."""
    is_part = is_number(value) and 1 < value < math.inf and value % 1
    return float(value) if is_part else steps(least=1)(name, value)


_RUN_LENGTH = Argument(
    "float, duration or list, optional",
    _run_length,
    """The number of steps without an exceedance after which a new cluster starts. By default
    each cell chooses its own. Fix it to compare cells, as on a map.""",
    sweeps=True,
)

ARGUMENTS = {
    **{f"{method}.run_length": _RUN_LENGTH for method in ("auto", "change", "trend")},
    "r": Argument(
        "int, duration or list",
        steps(least=1),
        """The block size, in time steps or as a duration such as ``"90D"``. Blocks should be much
        longer than a cluster, and many.""",
        sweeps=True,
    ),
    "tau": Argument(
        "float or list",
        number(lambda x: 0 < x < math.inf, "0 < tau < r"),
        "The number of exceedances per block, which sets the threshold.",
        sweeps=True,
    ),
    "bias_correction": Argument(
        "bool", flag, "Whether to subtract the bias that comes from having few blocks."
    ),
    "clip": Argument("bool", flag, "Whether to keep the estimate and its limits within [0, 1]."),
    "censored": Argument(
        "bool",
        flag,
        "Whether to use the times before a stretch's first exceedance and after its last.",
    ),
    "sliding": Argument("bool", flag, "Whether to use all windows, or only back-to-back blocks."),
    "n_boot": Argument(
        "int",
        integer(0, MAX_RESAMPLES, refuse={1: "gives no spread; use 0 to skip them, or 200, say"}),
        """The number of bootstrap resamples. 0 skips them, and leaves `se` and the limits NaN.
        A pool takes its error from a jackknife instead.""",
    ),
    "seed": Argument(
        "int",
        integer(0, 2**63 - 1),
        "Fixes the resamples. They do not depend on chunks, threads or other cells.",
    ),
    "lag": Argument(
        "int, duration or list",
        steps(least=1),
        "The number of steps after an exceedance.",
        sweeps=True,
    ),
    "size": Argument("int", integer(1), "The number of exceedances in a cluster.", sweeps=True),
    "max_size": Argument(
        "int", integer(1, MAX_SWEEP), "The last size listed, which also counts all larger clusters."
    ),
    "center": Argument(
        "bool", flag, "Whether an estimate stands at its window's middle, instead of at its end."
    ),
}
