"""What a call gives for each cell, besides the values."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.passes import Known, Passes


class Given(NamedTuple):
    """For a whole record, or for one tile. The last axes of each array are the cells."""

    arguments: Mapping[str, Values]  # such as the threshold, each as [duration or 1, *cells]
    #: The covariates, as [time, pooled series, column, covariate], and each cell's column in that.
    #: For a list of events, the table goes on with a row for each month of the calendar.
    table: Values | None = None
    column: Values | None = None
    #: The days on which a list of events starts and stops, for each group and pooled series.
    spans: Values | None = None

    def by_tile(self, passes: Passes) -> Known:
        """Give each tile its part, as a `Given`."""
        table = None if self.table is None else passes.whole(self.table)
        column, spans = (None if x is None else passes.given(x) for x in (self.column, self.spans))
        parts = {"table": table, "column": column, "spans": spans}
        parts = {name: known for name, known in parts.items() if known is not None}
        assemble = partial(_assembled, tuple(self.arguments), tuple(parts))
        arguments = map(passes.given, self.arguments.values())
        return passes.apply("arguments", assemble, *arguments, *parts.values())

    def for_duration(self, number: int) -> dict[str, Array]:
        return {name: x[number if len(x) > 1 else 0] for name, x in self.arguments.items()}

    def covariates(self, rows: slice, members: Array) -> Array | None:
        """Give a tile's covariates as [time, pooled series, cell, covariate].

        An axis along which they do not vary has the length 1.
        """
        if self.table is None or self.column is None:
            return None
        table = self.table[rows]
        table = table[:, members] if table.shape[1] > 1 else table
        return table[:, :, self.column[0].astype(np.intp)] if table.shape[2] > 1 else table


def _assembled(arguments: tuple[str, ...], parts: tuple[str, ...], *arrays: Array) -> Given:
    by_name = dict(zip(arguments, arrays, strict=False))
    return Given(by_name, **dict(zip(parts, arrays[len(arguments) :], strict=True)))
