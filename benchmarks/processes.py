"""The processes of the simulation studies, and how an estimator is scored on them."""

from functools import partial
from pathlib import Path

import numpy as np

from extremal_accessor import simulate

DATA = Path(__file__).parents[2] / "shared" / "data"  # real records, which the repository lacks
THETAS = (0.25, 0.5, 0.75, 1.0)
MAX_AR = {f"max-AR {t:g}": partial(simulate.max_autoregressive, theta=t) for t in THETAS}
STANDARD = MAX_AR | {
    "lagged moving maximum": simulate.moving_maximum,
    "doubly stochastic": simulate.doubly_stochastic,
    "ARCH 0.5": simulate.arch,
    "Cauchy AR −0.6": simulate.cauchy_ar,
}


def _changed(change):
    return lambda n, **options: change(simulate.max_autoregressive(n, 0.5, **options))


def _echo(lag):
    return partial(simulate.moving_maximum, weights=[1, *[0] * (lag - 1), 1])


HARD = {
    "max-AR 0.1": partial(simulate.max_autoregressive, theta=0.1),
    "max-AR 0.02": partial(simulate.max_autoregressive, theta=0.02),
    "echo after 10 steps": _echo(10),
    "echo after 40 steps": _echo(40),
    "doubly stochastic 0.95, 0.3": partial(simulate.doubly_stochastic, psi=0.95, eta=0.3),
    "ARCH 0.7": partial(simulate.arch, lam=0.7),
    "ARCH 0.99": partial(simulate.arch, lam=0.99),
    "Cauchy AR 0.7": partial(simulate.cauchy_ar, phi=0.7),
    "max-AR 0.5, log rounded": _changed(lambda x: np.log(x).round()),
    "max-AR 0.5, 90% zeros": _changed(lambda x: x.where(x > 19, 0)),
    "max-AR 0.5, 1% missing": _changed(
        lambda x: x.where(np.random.default_rng(0).random(x.shape) > 0.01)
    ),
}


def weather(n, slow, seed, shape):
    """Give Gaussian AR(1) 0.75, with the share `slow` of its variance from AR(1) 0.995."""
    fast, slow_part = (
        simulate.gaussian_ar(n, phi, seed=seed + i, shape=shape)
        for i, phi in enumerate((0.75, 0.995))
    )
    return np.sqrt(1 - slow) * fast + np.sqrt(slow) * slow_part


def coverage(result, truth):
    """A series without an interval counts as a miss."""
    return ((result.lower <= truth) & (truth <= result.upper)).mean("series")


def rmse(theta, truth):
    return np.sqrt(((theta - truth) ** 2).mean("series"))
