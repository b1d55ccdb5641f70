"""The sliding and disjoint blocks estimators of Robert, Segers and Ferro (2009)."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from .. import theory
from ..array_types import Array
from ..kernels.ragged import count_below
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import (
    Estimator,
    FieldValues,
    at_threshold,
    block_flags,
    exceedances_of,
    flags_in,
    guarded_floor,
)
from .fields import R_OPT, THRESHOLD_FIELDS, Field, count
from .status import failed

#: The bounds of a chosen τ. The optimum itself goes to 0 as c² does, and without bound as θ does.
MIN_TAU, MAX_TAU = 0.5, 20.0

TAU_HAT = Field("tau_hat", "exceedances per block", descriptive=True)
C2 = Field("c2", "squared coefficient of variation of the cluster size")
N_BLOCKS = count("n_blocks", "number of blocks")
TAU_OPT = Field("tau_opt", "chosen number of exceedances per block")


@dataclass(frozen=True, kw_only=True)
class TauEstimator(Estimator):
    """An estimator whose threshold is exceeded `tau` times a block or, without `tau`, given."""

    fields = THRESHOLD_FIELDS

    r: int | Literal["optimal"]
    tau: float | Literal["optimal"] | None
    clip: bool = False

    def check(self, n: int, along: str) -> None:
        super().check(n, along)
        if self.tau is None:
            return
        if self.r == "optimal":
            raise ValueError("r='optimal' needs a fixed threshold; pass threshold=, or a number r")
        tau, k = 1.0 if self.tau == "optimal" else self.tau, n // self.r
        if tau >= self.r:
            raise ValueError(
                f"tau={self.tau!r} asks for every value of a block of r={self.r} to be an "
                f"exceedance; use tau < {self.r}, or a larger r"
            )
        if guarded_floor(k * tau) < 2:
            raise ValueError(
                f"tau={tau} leaves no exceedances in {k} blocks of r={self.r} along {along}; "
                f"use tau >= {np.ceil(2e4 / k) / 1e4:g}, or a smaller r"
            )

    def depth(self, n: int, sign: int) -> int:
        if self.tau is None or self.r == "optimal":
            return 0
        tau = min(MAX_TAU, self.r / 2) if self.tau == "optimal" else self.tau
        return int(guarded_floor(n // self.r * tau))

    def exceedances(
        self, sample: Sample, r: int | Array, tau: float | Array | None
    ) -> tuple[Exceedances, Array]:
        """Find the exceedances, and the cells that are too short for them."""
        too_short = sample.stretches.too_short_for(r)
        if tau is None:
            return exceedances_of(sample, None), too_short
        rank = guarded_floor(sample.n_steps // r * tau)
        return sample.above(sample.largest(rank)), too_short | (rank < 2)


@dataclass(frozen=True, kw_only=True)
class Sliding(TauEstimator):
    blocks: ClassVar[theory.Blocks] = "sliding"

    bias_correction: bool = False

    def result_fields(self) -> tuple[Field, ...]:
        chosen = [field for field, x in ((TAU_OPT, self.tau), (R_OPT, self.r)) if x == "optimal"]
        return (*self.fields, TAU_HAT, C2, N_BLOCKS, *chosen)

    def __call__(self, sample: Sample) -> FieldValues:
        if self.r == "optimal":
            fields = self.at_optimal_r(sample)
        elif self.tau == "optimal":
            fields = self.at_optimal_tau(sample, self.r)
        else:
            fields = self.estimate(sample, self.r, self.tau)
        theta = fields["theta"]
        if self.bias_correction:
            bias = theory.bias(theta, theta * fields["tau_hat"], fields["c2"], self.blocks)
            theta = theta - bias / fields["n_blocks"]
        return fields | self.normal_interval(theta, fields["se"], self.clip)

    def estimate(self, sample: Sample, r: int | Array, tau: float | Array | None) -> FieldValues:
        exceedances, too_short = self.exceedances(sample, r, tau)
        n, times = sample.n_steps, exceedances.times
        k = n // r
        tau_hat = count_below(*times, r * k) / k
        needs_c2 = sample.with_errors or self.bias_correction or "optimal" in (self.r, self.tau)
        windows = exceedances.windows(r, squares=needs_c2)
        free_share = (
            windows.free_share if self.blocks == "sliding" else _free_blocks(exceedances, r)
        )
        flags = block_flags(too_short, (tau_hat == 0) | (free_share == 1), free_share == 0)
        alpha = np.where(failed(flags), np.nan, -np.log(free_share))
        theta = alpha / tau_hat

        c2 = np.maximum(-np.log(windows.free_share) * windows.variance(n, r) / tau_hat**2 - 1, 0)

        if self.blocks == "sliding":
            from_gaps = sample.stretches.variance_from_gaps(r, free_covariance, alpha)
        else:
            from_gaps = np.expm1(alpha) * (1 / sample.stretches.n_blocks(r) - 1 / k)
        se = theta * np.sqrt(theory.variance(alpha, c2, self.blocks) / k + from_gaps / alpha**2)
        fields = {"theta": theta, "se": se, "tau_hat": tau_hat, "c2": c2, "n_blocks": k}
        return fields | at_threshold(exceedances, sample, flags)

    def at_optimal_tau(self, sample: Sample, r: int) -> FieldValues:
        pilot = self.estimate(sample, r, 1.0)
        tau = self.best_tau(pilot, min(MAX_TAU, r / 2))
        return _with_pilot_failures(pilot, self.estimate(sample, r, tau) | {"tau_opt": tau})

    def at_optimal_r(self, sample: Sample) -> FieldValues:
        if "r" in sample.inputs:  # a jackknife holds the one that was chosen
            return self.estimate(sample, sample.inputs["r"], None)
        rate = exceedances_of(sample, None).rate

        def block_size(tau: float | Array) -> Array:
            return np.where(rate > 0, np.maximum(np.rint(tau / rate), 1), 1).astype(np.int64)

        pilot = self.estimate(sample, block_size(1.0), None)
        r = block_size(self.best_tau(pilot, MAX_TAU))
        return _with_pilot_failures(pilot, self.estimate(sample, r, None) | {"r_opt": r})

    def best_tau(self, pilot: FieldValues, most: float) -> Array:
        tau = theory.optimal_alpha(pilot["c2"], self.blocks) / pilot["theta"]
        return np.where(failed(flags_in(pilot)), 1.0, np.clip(tau, MIN_TAU, most))


@dataclass(frozen=True, kw_only=True)
class Disjoint(Sliding):
    blocks = "disjoint"


def free_covariance(overlap: Array, alpha: Array) -> Array:
    """Give the covariance of two windows being free of exceedances, divided by F²."""
    return np.expm1(alpha * overlap)


def _free_blocks(exceedances: Exceedances, r: int | Array) -> Array:
    return 1 - exceedances.blocks(r)[0] / exceedances.stretches.n_blocks(r)


def _with_pilot_failures(pilot: FieldValues, final: FieldValues) -> FieldValues:
    """Fail for the pilot's reason, where it failed."""
    first, second = flags_in(pilot), flags_in(final)
    return final | {"quality_flags": np.where(failed(first), first, second)}
