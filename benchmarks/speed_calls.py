"""The calls that speed.py times. Each takes a cube, in memory or lazy."""

from events import BASE, RULE

R = 100  # steps in a block
DURATIONS = {"duration": [1, 2, 3, 5, 10], "aggregate": "sum"}


def maximum(cube):
    return cube.max("time")


def sliding_theta(cube):
    return cube.extremal.sliding_theta(R, 1.0)


def sliding(cube):
    return cube.extremal.sliding(R)


def intervals(cube):
    return cube.extremal.intervals(quantile=0.99)


def auto(cube):
    return cube.extremal.auto()


def trend(cube):
    return cube.extremal.trend()


def standardize(cube):
    return cube.extremal.standardize()


def auto_of_scores(cube):
    return auto(standardize(cube))


def level(cube, **options):
    return cube.extremal.return_level(100, **options)


def heat_waves(cube):
    usual = cube.extremal.climatology(0.9, base=slice(*BASE))
    return cube.extremal.cluster_stats(threshold=usual, by="year", **RULE)
