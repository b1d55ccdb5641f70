"""Counting the cells of a result by status, stationarity and quality flag."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..estimators.status import STORED, Stationarity, Status
from ..messages.advice import NOISY_SHAPES, Flag, advice_on, entry_of
from .facts import Facts

COLUMNS = ["field", "count", "meaning", "advice"]
SHAPES = ("gpd_shape", "gev_shape")
READ = ("status", "stationarity", "quality_flags", *SHAPES, "shape_se", "n_region")

FEWEST_CELLS = 20  # with fewer, the variance of their shapes is known to no better than a third
LARGE_SHAPE_SE = 0.05  # moves a 100-year level by over a tenth of its excess
NOISE_SHARE = 0.5  # of the shapes' variance: above it, their mean is nearer the truth than they are

Row = tuple[str, int, str, str]


class StatusTable(pd.DataFrame):
    """A table that prints its sentences in full, where pandas would cut them short."""

    def __repr__(self) -> str:
        if self.empty or list(self) != COLUMNS:
            return super().__repr__()
        words, digits = max(map(len, self.index)), len(str(self["count"].max()))
        lines = []
        for field, rows in self.groupby("field", sort=False):
            lines.append(str(field))
            for word, _, count, meaning, advice in rows.itertuples():
                head = f"  {word:<{words}}  {count:>{digits}}  "
                text = f"{meaning}. Try: {advice}" if advice else meaning
                lines += textwrap.wrap(
                    text, 100, initial_indent=head, subsequent_indent=" " * len(head)
                )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return self.to_html()


def summarise(parts: Sequence[Facts]) -> StatusTable:
    counts, calls = Counter[tuple[str, Flag]](), {}
    for part in parts:
        for field, flag, count in _counts(part):
            if count:
                counts[field, flag] += count
                calls[field, flag] = part.call
    rows: dict[str, Row] = {}
    for field, flags in (
        ("status", Status),
        ("stationarity", Stationarity),
        ("quality_flags", STORED),
    ):
        for flag in flags:
            word, count = flag.name.lower(), counts[field, flag]
            if not count or (word in rows and count == rows[word][1]):
                continue
            # A word labels one row, so that it can be looked up.
            label = f"{word} (in all)" if word in rows else word
            rows[label] = field, count, entry_of(flag).meaning, advice_on(flag, calls[field, flag])
    if noisy := sum(map(_noisy_shapes, parts)):
        rows["noisy_shapes"] = "shape_se", noisy, NOISY_SHAPES.meaning, NOISY_SHAPES.advice
    return StatusTable(list(rows.values()), list(rows), COLUMNS)


def _counts(part: Facts) -> Iterator[tuple[str, Flag, int]]:
    status, stationarity = (part.fields.get(x, np.empty(0)) for x in ("status", "stationarity"))
    if status.size and stationarity.size:
        stationarity = stationarity[status != Status.NO_DATA]
    yield from (("status", x, int((status == x.value).sum())) for x in Status)
    yield from (("stationarity", x, int((stationarity == x.value).sum())) for x in Stationarity)
    yield from (("quality_flags", x, part.count(x)) for x in STORED)


def _noisy_shapes(part: Facts) -> int:
    """Count the estimates of the maps whose shapes, each fitted alone, differ mostly by chance."""
    name = next((x for x in SHAPES if x in part.fields), None)
    is_shared = "n_region" in part.fields or {"region", "shape", "shape_given"} & {*part.call}
    if name is None or "shape_se" not in part.fields or is_shared:
        return 0
    total = 0
    for _, each in part.split(part.axes):
        shape, se = each.values(name), each.values("shape_se")
        if se.size >= FEWEST_CELLS and (usual := np.median(se)) > LARGE_SHAPE_SE:
            total += shape.size * bool(usual**2 > NOISE_SHARE * shape.var(ddof=1))
    return total
