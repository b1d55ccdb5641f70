"""The arguments of events and climatologies."""

from ..checks import Argument, integer, steps

WIDEST = 359  # days, so that a window fits every calendar's year


def _odd(name: str, value: object) -> object:
    even = dict.fromkeys(range(2, WIDEST, 2), "has no middle day; use an odd number")
    return integer(1, WIDEST, refuse=even)(name, value)


ARGUMENTS = {
    "min_duration": Argument(
        "int or duration",
        steps(least=1),
        """Runs of consecutive exceedances that are shorter than this are dropped, before those
        that are left are joined by `run_length`.""",
    ),
    "where": Argument(
        "booleans like the data, optional",
        None,
        """A step counts as an exceedance only where this is true, as on hot days that are also dry.
        False is observed time, and NaN or an absent row is a gap. It is matched by label, and one
        series goes with every cell. A `quantile` is still that of all the data.""",
    ),
    "cluster_stats.by": Argument(
        '{"season", "month", "year"} or labels along time, optional',
        None,
        "Gives statistics for each group. A whole event belongs to the group of its first step.",
    ),
    "climatology.quantile": Argument(
        "float",
        None,
        """The quantile that makes the threshold: 0.9 for heat waves, and 0.1 for cold spells. With
        ``tail="lower"``, both mean the lowest 10%.""",
    ),
    "climatology.base": Argument(
        "slice, optional",
        None,
        """The base period, such as ``slice("1991", "2020")``. By default, the whole record.""",
    ),
    "climatology.window": Argument("int", _odd, "The number of days pooled around each day."),
    "smooth": Argument("int", _odd, "The days in the moving mean that smooths both curves."),
}
