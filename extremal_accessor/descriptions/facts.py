"""A result of any container and any format, as plain arrays, and sentences filled in from it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..array_types import Array
from ..estimators.status import ESTIMATED, Rule, Status, holds

MISSING = -1  # the code of a cell that was masked, or added by alignment
DIGITS = 4  # significant ones, of an estimate
_PLACE = re.compile(r"\{(\w+)(:steps)?\}")


@dataclass(frozen=True)
class Facts:
    """Each array has one entry for each estimate. Statuses are codes, and quality flags bits."""

    call: Mapping[str, Any]  # the attributes
    fields: Mapping[str, Array]
    axes: Mapping[str, Array] = field(default_factory=dict)  # labels that the call added
    units: Mapping[str, str] = field(default_factory=dict)
    node: str = ""  # of a tree

    @property
    def method(self) -> str:
        return str(self.call.get("method", "")).removesuffix("_theta")

    @property
    def format_version(self) -> int:
        return int(self.call.get("format_version", 1))

    @property
    def is_lower(self) -> bool:
        return self.call.get("tail") == "lower"

    @cached_property
    def size(self) -> int:
        return max(map(len, self.fields.values()), default=0)

    @cached_property
    def n_series(self) -> int:
        """Count the cells, each once, whatever its groups and swept values."""
        return self.size // max(len(pd.DataFrame(self.axes).drop_duplicates()), 1)

    @cached_property
    def estimated(self) -> Array:
        return np.isin(self.fields.get("status", np.zeros(self.size)), ESTIMATED)

    def values(self, name: str) -> Array:
        """Give a field's numbers, in the cells with an estimate."""
        found = self.fields[name][self.estimated] if name in self.fields else np.empty(0)
        return found[~pd.isna(found)].astype(np.float64)

    def count(self, flag: Status | Rule) -> int:
        """Count the cells with that doubt or rule among their quality flags."""
        return int(holds(self.fields.get("quality_flags", np.zeros(0, np.int64)), flag).sum())

    def split(self, names: Iterable[str]) -> Iterator[tuple[dict[str, Any], Self]]:
        """Give the part at each combination of labels along those axes."""
        labels = pd.DataFrame({name: self.axes[name] for name in names})
        if labels.empty:
            yield {}, self
            return
        for _, part in labels.groupby(list(labels), sort=False, dropna=False):
            rows = part.index.to_numpy()
            fields, axes = ({k: x[rows] for k, x in xs.items()} for xs in (self.fields, self.axes))
            at = {name: self.axes[name][rows[0]] for name in labels}
            yield at, replace(self, fields=fields, axes=axes)

    def say(self, *templates: str) -> str:
        """Fill in the first template whose every {name} the result has, or else give nothing."""
        for template in templates:
            texts = {name: self.text(name) for name, _ in _PLACE.findall(template)}
            if all(texts.values()):
                return _filled(template, texts)
        return ""

    def given(self, name: str) -> list[Any]:
        """List an argument's values in the call. The attributes join a list of text by commas."""
        value = self.call.get(name, [])
        return value.split(", ") if isinstance(value, str) else np.ravel(value).tolist()

    def each(self, name: str) -> list[Any]:
        """List those that are left after a selection."""
        return list(pd.unique(self.axes[name])) if name in self.axes else self.given(name)

    def text(self, name: str) -> str:
        """Give an argument's values, or a field's range. A selection's labels outrank the call."""
        if name in self.axes:
            return listed(map(as_text, pd.unique(self.axes[name])))
        if name not in self.fields:
            return listed(map(as_text, np.ravel(self.call[name]))) if name in self.call else ""
        if not (values := self.values(name)).size:
            return ""
        ends = dict.fromkeys(as_text(x, DIGITS) for x in (values.min(), values.max()))
        return self.with_units(name, " to ".join(ends))

    def with_units(self, name: str, text: str) -> str:
        units = self.units.get(name, "1")
        return text if units in ("1", "year") else f"{text} {units}"  # sentences name the years


def _filled(template: str, texts: Mapping[str, str]) -> str:
    def fill(place: re.Match[str]) -> str:
        text = texts[place[1]]
        is_count = place[2] and re.fullmatch(r"([\d., ]|to|and)+", text)  # and no duration
        return f"{text} step{'s' * (text != '1')}" if is_count else text

    return _PLACE.sub(fill, template)


def as_text(value: object, digits: int = 10) -> str:
    if isinstance(value, np.timedelta64):
        return str(pd.Timedelta(value)).removesuffix(" 00:00:00")
    if not isinstance(value, int | float | np.number):
        return str(value)
    number = float(value)
    if np.isinf(number):
        return "infinity" if number > 0 else "minus infinity"
    return f"{number:.0f}" if 10 ** (digits - 1) <= abs(number) < 1e15 else f"{number:.{digits}g}"


def listed(items: Iterable[str]) -> str:
    *first, last = [*filter(None, items)] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
