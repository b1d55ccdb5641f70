"""The calls that speed.py times. Each takes a cube, in memory or lazy."""

R = 100  # steps in a block
DURATIONS = {"duration": [1, 2, 3, 5, 10], "aggregate": "sum"}
BASE = ("1983-01-01", "2012-12-31")
RULE = {"min_duration": 5, "run_length": 3}  # of a marine heat wave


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
