"""What every kind of inference gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...array_types import Array
from ..comparison import Comparison
from ..fit import TailFit
from ..loops.point_process import SHAPE, SLOPES


class Limits(NamedTuple):
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Inference(ABC):
    """Each `c` is a climate: the covariates by [cell, covariate]."""

    fit: TailFit

    #: Whether the limits hold the error of θ. If not, `widening` adds it.
    carries_theta_error: ClassVar[bool] = False

    @abstractmethod
    def level_se(self, rate: Array, c: Array) -> Array: ...

    @abstractmethod
    def level(self, rate: Array, c: Array, confidence: float) -> Limits:
        """Of the level that is passed at that yearly rate."""

    @abstractmethod
    def rate(self, y: Array, c: Array, confidence: float) -> Limits:
        """Of the yearly rate Λ(y | c)."""

    def comparison(self, comparison: Comparison, confidence: float) -> tuple[Limits, Limits]:
        """Of the risk ratio, and of the change in intensity."""
        raise NotImplementedError("a fit without covariates has no climates to compare")

    @property
    def flags(self) -> Array:
        """The rules that widened the limits."""
        return np.zeros((), np.int64)

    @property
    def dependence(self) -> Array:
        return self.fit.data.dependence

    @cached_property
    def covariance(self) -> Array:
        return self.fit.covariance * self.dependence[:, None, None]

    @property
    def shape_se(self) -> Array:
        return np.sqrt(self.covariance[:, SHAPE, SHAPE])

    @property
    def slope_covariance(self) -> Array:
        return self.covariance[:, SLOPES:, SLOPES:]


def two_sided(confidence: float) -> float:
    """Give z, as 1.96 is for 0.95."""
    return float(ndtri((1 + confidence) / 2))
