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
MOST_LISTED = 18  # groups and swept values whose figures are given one by one
DIGITS = 4  # significant ones, of an estimate
_IN_DATA_UNITS = ("threshold", "return_level", "intensity_change", "intensity_max")
_PLACE = re.compile(r"\{(\w+)(:steps)?\}")


@dataclass(frozen=True)
class Facts:
    """Each array has one entry for each estimate. Statuses are codes, and quality flags bits."""

    call: Mapping[str, Any]  # the attributes
    fields: Mapping[str, Array]
    axes: Mapping[str, Array] = field(default_factory=dict)  # labels that the call added
    units: Mapping[str, str] = field(default_factory=dict)
    node: str = ""  # of a tree
    cells: Array | None = None  # the number of each estimate's series, in a table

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
    def _cell_numbers(self) -> Array:
        """In a cube, each cell has one estimate for each combination of the labels."""
        if self.cells is not None:
            return self.cells
        if not self.axes:
            return np.arange(self.size)
        labels = pd.DataFrame(self.axes)
        return labels.groupby(list(labels), dropna=False).cumcount().to_numpy()

    @cached_property
    def is_blank(self) -> Array:
        """Mark the estimates of the cells that have no data in any group."""
        if "status" in self.fields:
            present = ~np.isin(self.fields["status"], (MISSING, Status.NO_DATA))
        else:
            present = ~pd.DataFrame(self.fields).isna().all(axis=1).to_numpy()
        return ~np.isin(self._cell_numbers, self._cell_numbers[present])

    @cached_property
    def n_series(self) -> int:
        """Count the cells with data, each once, whatever its groups and swept values."""
        return np.unique(self._cell_numbers[~self.is_blank]).size

    @property
    def n_blank(self) -> int:
        return np.unique(self._cell_numbers[self.is_blank]).size

    @property
    def data_units(self) -> str:
        """Those of the thresholds and levels, with a space before, if they are known."""
        units = str(self.call.get("total_units", self.call.get("variable_units", "1")))
        return f" {units}" * (units != "1" and ", " not in units)  # variables may differ in them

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
        labels = pd.DataFrame(
            {name: self.axes[name] for name in sorted(names)}
        )  # files reorder them
        if labels.empty:
            yield {}, self
            return
        for _, part in labels.groupby(list(labels), sort=False, dropna=False):
            rows = part.index.to_numpy()
            yield {name: self.axes[name][rows[0]] for name in labels}, self.take(rows)

    def take(self, rows: Array) -> Self:
        fields, axes = ({k: x[rows] for k, x in xs.items()} for xs in (self.fields, self.axes))
        cells = None if self.cells is None else self.cells[rows]
        return replace(self, fields=fields, axes=axes, cells=cells)

    def of_input(self, name: str) -> "Facts":
        """Give the call that made the scores, the threshold or the like, as far as it is noted."""
        noted = {k: x for k, x in self.call.items() if k.startswith(f"{name}_")}
        return Facts({k.removeprefix(f"{name}_"): x for k, x in noted.items()}, {})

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
        if name in _IN_DATA_UNITS and name not in self.units:  # pandas has none on its fields
            return text + self.data_units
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


def named(labels: Mapping[str, Any]) -> str:
    return listed(f"{name} {as_text(label)}" for name, label in labels.items())


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
