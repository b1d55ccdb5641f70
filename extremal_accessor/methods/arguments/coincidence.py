"""The arguments of `coincidence`."""

from dataclasses import dataclass, replace

from ...records.record import is_number
from ...timeaxis.durations import Duration, Span
from ...timeaxis.timeline import MAX_STEPS, Timeline
from ..checks import Argument, choice, fraction, steps
from .shared import ARGUMENTS as SHARED


@dataclass(frozen=True, repr=False)
class Lag(Span):
    """A duration that may be negative, as in "-2B"."""

    def steps(self, timeline: Timeline) -> int:
        if isinstance(self.duration, str) and (text := self.duration.strip()).startswith("-"):
            return -replace(self, duration=text[1:]).steps(timeline)
        return super().steps(timeline)


def _lag(name: str, value: object) -> object:
    if isinstance(value, Duration):
        return Lag(name, value, -MAX_STEPS)
    if not (is_number(value) and abs(value) <= MAX_STEPS and value == int(value)):  # type: ignore[arg-type, call-overload]
        raise ValueError(
            f"{name}={value!r} is not allowed; use a whole number of steps, or a duration"
        )
    return int(value)  # type: ignore[call-overload]


ARGUMENTS = {
    "coincidence.other": Argument(
        "like the data, optional",
        None,
        """A second record on the same time step, matched by label. It may cover another period,
        and one series goes with every cell. By default, the data itself.""",
    ),
    "coincidence.lag": Argument(
        "int, duration or list",
        _lag,
        """From an exceedance to the start of its window. A positive lag means that `other` comes
        later, and a negative one that it comes earlier.""",
        sweeps=True,
    ),
    "within": Argument("int, duration or list", steps(least=1), "The length of the window.", True),
    "other_quantile": Argument(
        "float or list, optional", fraction, "That of `other`. By default, `quantile`.", True
    ),
    "other_threshold": SHARED["threshold"]._replace(
        text="That of `other`, in its own units, in the place of a quantile."
    ),
    "other_tail": Argument(
        '{"upper", "lower"}, optional',
        choice("upper", "lower"),
        "That of `other`. By default, `tail`.",
    ),
}
