"""A call's arguments, checked, and the plan that they make on a given time axis."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from ..engine import groups
from ..engine.plan import Plan
from ..engine.timeline import Timeline
from ..estimators.base import COMMON_FIELDS, Estimator
from .arguments import MAX_SWEEP, clean, clean_sweep, in_steps, is_number, is_sweep, sweep_labels

#: The arguments that may be labelled per cell.
INPUTS = ("threshold", "theta", "theta_se")

Words = Mapping[str, tuple[str, ...]]
Kinds = type[Estimator] | Mapping[str, type[Estimator]]


@dataclass(frozen=True)
class Request:
    method: str
    arguments: dict[str, Any]  # a list is a sweep, and None means that it does not apply
    inputs: dict[str, Any]
    words: Words
    by: Any = None
    dim: Any = None
    kinds: Kinds | None = None
    only: str | None = None  # the one field to return
    reference: Timeline | None = None  # of a longer record, on which the arguments are checked

    @classmethod
    def of(cls, method: str, given: Mapping[str, Any], words: Words, **how: Any) -> "Request":
        """Check the arguments `given` to a method, which are its ``locals()``."""
        given = {name: value for name, value in given.items() if name != "self"}
        by, dim = given.pop("by", None), given.pop("dim", None)
        inputs = {name: value for name in INPUTS if (value := given.pop(name, None)) is not None}
        for name, value in inputs.items():
            if is_number(value):
                clean(name, value)
        arguments: dict[str, Any] = dict.fromkeys(_unused(method, given, inputs))
        for name, value in given.items():
            if name not in arguments:
                check = clean_sweep if "kinds" in how and is_sweep(name, value) else clean
                arguments[name] = check(name, value, words.get(name, ()))
        return cls(method, arguments, inputs, words, by, dim, **how)

    @property
    def sign(self) -> int:
        return 1 if self.arguments["tail"] == "upper" else -1

    @property
    def gaps(self) -> str:
        return str(self.arguments["gaps"])

    @property
    def sweeps(self) -> dict[str, list[Any]]:
        return {name: value for name, value in self.arguments.items() if isinstance(value, list)}

    def steps(self, name: str, value: Any, timeline: Timeline) -> Any:
        if timeline.n < 2 and self.reference:
            timeline = self.reference
        return in_steps(name, value, timeline, self.words.get(name, ()))

    def plan(self, timeline: Timeline, by: str | pd.Index | None) -> tuple[Plan, list[pd.Index]]:
        """Give the plan, and the labels of the dimensions that it adds."""
        estimators, axes = self._estimators(timeline)
        longest = self.reference or timeline
        for estimator in estimators:
            estimator.check(longest.span, longest.name)

        join = self.gaps == "join"
        parts = [groups.whole_axis(timeline, join)]
        if by is not None:
            parts, labels = groups.split(timeline, by, join)
            axes.insert(0, labels)

        fields = tuple(dict.fromkeys(name for e in estimators for name in e.field_names()))
        if self.only:
            fields = (self.only, "status")
        elif isinstance(self.kinds, Mapping):
            fields = COMMON_FIELDS
        year = None
        if any(estimator.needs_year for estimator in estimators):
            year = self._year(timeline)
        min_valid = self.arguments["min_valid"]
        fields = (*fields, "fragmented")
        return Plan(estimators, parts, fields, self.sign, self.gaps, min_valid, year), axes

    def _estimators(self, timeline: Timeline) -> tuple[list[Estimator], list[pd.Index]]:
        sweeps = self.sweeps
        if math.prod(map(len, sweeps.values())) > MAX_SWEEP:
            raise ValueError(
                f"the lists for {' and '.join(sweeps)} make over {MAX_SWEEP} combinations; "
                "shorten them"
            )
        axes = [sweep_labels(name, values) for name, values in sweeps.items()]
        kinds: list[Any] = [self.kinds]
        if isinstance(self.kinds, Mapping):
            kinds = list(self.kinds.values())
            axes.append(pd.Index(list(self.kinds), name="estimator"))
        options = [
            [self.steps(name, x, timeline) for x in sweeps.get(name, [value])]
            for name, value in self.arguments.items()
        ]
        estimators = []
        for values, kind in product(product(*options), kinds):
            own = {field.name for field in dataclasses.fields(kind)}
            chosen = zip(self.arguments, values, strict=True)
            estimators.append(kind(**{name: value for name, value in chosen if name in own}))
        return estimators, axes

    def _year(self, timeline: Timeline) -> Any:
        if self.arguments["steps_per_year"] is not None:
            return None
        year = timeline.year()
        if year is None and not (self.reference and timeline.n < 2):
            raise ValueError(
                f"{self.method} needs the length of a year, and {timeline.name} has no regular "
                "dates; pass steps_per_year=, such as 365.25 for daily data"
            )
        return year


def _unused(method: str, given: Mapping[str, Any], inputs: Mapping[str, Any]) -> list[str]:
    """List the arguments that do not apply. A threshold has exactly one source."""
    unused = [name for name in ("steps_per_year", "quantile") if given.get(name, 0) is None]
    if "quantile" in given and ("quantile" in unused) != ("threshold" in inputs):
        problem = "both" if "threshold" in inputs else "neither"
        raise ValueError(
            f"{method} takes one of threshold and quantile, and got {problem}; "
            "pass quantile=0.98, say, or threshold="
        )
    if "tau" in given and "threshold" in inputs:
        if not (is_number(given["tau"]) and given["tau"] == 1):
            raise ValueError(f"tau={given['tau']!r} and threshold both set the threshold; drop one")
        unused.append("tau")
    return unused
