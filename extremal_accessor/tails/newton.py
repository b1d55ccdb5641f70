"""Newton's method for many cells at once. Each cell takes its own steps, whatever its tile."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..interrupts import stop_if_abandoned
from .loops.newton import ascent_steps

MOST_EVALUATIONS = 120
SHORTEST = 1e-9  # share of a step, below which its direction is given up
DIFFERENCE = 1e-4  # of a unit, the step of numerical derivatives


class Quadratic(NamedTuple):
    """A function's value, gradient and Hessian, by cell."""

    value: Array
    gradient: Array
    hessian: Array

    def plus(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(*map(np.add, self, other))

    def times(self, factor: Array) -> "Quadratic":
        return Quadratic(*((x.T * factor).T for x in self))

    def squared(self) -> "Quadratic":
        value, gradient = self.value[:, None], self.gradient
        curvature = gradient[:, None] * gradient[..., None] + value[..., None] * self.hessian
        return Quadratic(self.value**2, 2 * value * gradient, 2 * curvature)


#: Takes the parameters of some cells, and the numbers of those cells.
Objective = Callable[[Array, Array], Quadratic]


class Maximum(NamedTuple):
    """Where a search ended. The first two are NaN where it found no maximum."""

    parameters: Array
    value: Array
    gradient: Array  # which is 0 but for the parameters that are fixed


def maximise(objective: Objective, start: Array, units: Array, tolerance: float = 1e-10) -> Maximum:
    """Go up until less than the `tolerance` is left to gain, and halve steps that lead down.

    No step moves a parameter by more than its unit, so one whose unit is 0 stays as it is.
    """
    size = len(start)
    at, step, length = start.copy(), np.zeros(start.shape), np.ones(size)
    height, maximum = np.full(size, -np.inf), np.full(size, np.nan)
    gradient = np.zeros(start.shape)
    cells = np.flatnonzero(np.isfinite(start + units).all(axis=1))
    for _ in range(MOST_EVALUATIONS):
        if not cells.size:
            break
        stop_if_abandoned()
        trial = at[cells] + length[cells, None] * step[cells]
        found = objective(trial, cells)
        better = found.value > height[cells] - 1e-9  # which rounding may have cost
        moved, stayed = cells[better], cells[~better]
        at[moved], height[moved], length[moved] = trial[better], found.value[better], 1
        step[moved], gain = ascent_steps(
            found.gradient[better], found.hessian[better], units[moved]
        )
        length[stayed] /= 2
        done = gain < tolerance
        ended, last = moved[done], np.flatnonzero(better)[done]
        maximum[ended] = height[ended] + gain[done]
        gradient[ended] = found.gradient[last] + (found.hessian[last] * step[ended, None]).sum(2)
        stayed = stayed[(length[stayed] > SHORTEST) & (height[stayed] > -np.inf)]
        cells = np.append(moved[~done], stayed)
    return Maximum(np.where(np.isnan(maximum)[:, None], np.nan, at), maximum, gradient)


def differentiate(function: Callable[[Array], Array], at: Array, units: Array) -> Quadratic:
    """Take central differences of a function of [..., cell, parameter]."""
    one = np.eye(at.shape[1])
    i, j = np.triu_indices(len(one), 1)
    moves = np.vstack([0 * one[:1], one, -one, one[i] + one[j], -one[i] - one[j]])
    values = function(at + DIFFERENCE * units * moves[:, None]).T
    value, up, down, both = np.split(values, 1 + len(one) * np.arange(3), axis=1)
    curvature = up + down - 2 * value
    hessian = curvature[:, None] * one
    across = both[:, : i.size] + both[:, i.size :] - 2 * value - curvature[:, i] - curvature[:, j]
    hessian[:, i, j] = hessian[:, j, i] = across / 2
    per_step = np.where(units > 0, 1 / (DIFFERENCE * units), 0)
    hessian *= per_step[:, None] * per_step[..., None]
    return Quadratic(value[:, 0], (up - down) / 2 * per_step, hessian)


def inverse(matrices: Array) -> Array:
    """Invert each cell's matrix. One that is singular gives NaN, and harms no other."""
    one = np.eye(matrices.shape[-1])
    size = 1 / np.sqrt(np.diagonal(matrices, 0, 1, 2))
    size = size[:, None] * size[..., None]
    usable = np.isfinite(matrices * size).all(axis=(1, 2))
    scaled = np.where(usable[:, None, None], matrices * size, one)
    usable &= np.linalg.slogdet(scaled)[0] > 0
    inverted = np.linalg.inv(np.where(usable[:, None, None], scaled, one))
    return np.where(usable[:, None, None], inverted * size, np.nan)


def quadratic_form(matrices: Array, a: Array, b: Array) -> Array:
    """Give aᵀMb for each cell."""
    return (matrices * a[..., None] * b[..., None, :]).sum(axis=(-2, -1))
