"""The reads of the data that a fit needs, as the engine's shapes of work.

| Fit                    | First read                        | Second read                 |
|------------------------|-----------------------------------|-----------------------------|
| peaks, all, events     | the largest values                |                             |
| maxima                 | the monthly maxima                |                             |
| peaks with covariates  | the monthly maxima, for a `Pilot` | the largest detrended values |

A region finishes the last read's summaries twice: for each cell's loan, and for its result.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy, joined
from ..engine.lazy import Totals
from ..engine.run import gathered, passes_over
from ..engine.tiles import kernel_dtype, tiles
from ..jobs.thresholds import per_cell
from ..records.regions import Region
from .plan import COLUMN, PILOT, SHARED, LevelPlan, LoanPlan, PilotPlan, as_inputs
from .region import Shared, share
from .steps import Rows

SLAB = 2**24  # values in memory, of which a changed copy is held at once
TILE_CELLS = 4096

P = TypeVar("P", bound=LevelPlan)
Inputs = Mapping[str, Values]


@dataclass(frozen=True)
class Reading:
    values: Values
    inputs: Inputs
    plan: LevelPlan
    rows: Rows
    first_year: int  # of the plan's calendars, by which stations are lined up

    def result(self, region: Region | None) -> Values:
        if region is None or not region.places.size:
            return self.run(self.plan)

        def between(loans: Values) -> Inputs:
            return as_inputs(SHARED, shared_out(region, loans), self.plan.lead)

        if not is_lazy(self.values):
            return self.run(self.plan, between(self.loans()))
        values, inputs = self._prepared(self.values, self.inputs)
        plan, lenders = self.plan, _as(LoanPlan, self.plan)
        values, inputs = per_cell(values, inputs, plan.sign, plan.lead)
        totals = Totals.of(values, inputs, lenders, plan)
        further = between(totals.finish(inputs, lenders))
        return totals.finish(inputs | per_cell(values, further, plan.sign, plan.lead)[1], plan)

    def loans(self) -> Values:
        return self.run(_as(LoanPlan, self.plan))

    def run(self, plan: LevelPlan, further: Inputs | None = None) -> Values:
        values, inputs = self.values, {**self.inputs, **(further or {})}
        if is_lazy(values) or (plan.table is None and plan.variants[0].fit != "maxima"):
            return plan.run(*self._prepared(values, inputs))
        cells, lead = values.shape[plan.lead :], [slice(None)] * plan.lead
        inputs = {name: np.broadcast_to(x, (1,) * plan.lead + cells) for name, x in inputs.items()}
        result = np.empty(plan.shape + cells)
        for tile in tiles(cells, max(SLAB // max(len(values) * plan.members, 1), 1)):
            own = {name: x[*lead, *tile] for name, x in inputs.items()}
            result[:, :, :, *tile] = plan.run(*self._prepared(values[*lead, *tile], own))
        return result

    def _prepared(self, values: Values, inputs: Inputs) -> tuple[Values, Inputs]:
        """Give what the last read summarises, with the inputs that it needs."""
        plan, fit = self.plan, self.plan.variants[0].fit
        if fit != "maxima" and plan.table is None:
            return values, inputs
        values = joined(values)
        if fit == "events":
            return self._mapped(self.rows.known, values, inputs), inputs
        maxima = self._mapped(self.rows.monthly_maxima, values, inputs)
        all_left = {**inputs, "threshold": np.full((1,) * values.ndim, -plan.sign * np.inf)}
        if fit == "maxima":
            return maxima, all_left
        pilots = _as(PilotPlan, plan).run(maxima, all_left)
        given = pilots.reshape(-1, *[1] * len(plan.pool), *pilots.shape[3:])
        detrended = self._mapped(self.rows.detrended, values, inputs, given)
        return detrended, {**inputs, **as_inputs(PILOT, pilots, plan.lead)}

    def _mapped(
        self, step: Callable[..., Array], values: Values, inputs: Inputs, *known: Values
    ) -> Values:
        table, column = np.zeros((len(values), 1, 1)), np.zeros((1,) * values.ndim)
        if (own := self.plan.table) is not None:  # each pooled series has its own columns
            table, column = own.reshape(len(own), -1, own.shape[3]), inputs[COLUMN]
            if own.shape[1] > 1:
                members = np.arange(own.shape[1]).reshape(self.plan.pool)
                column = (
                    column
                    + own.shape[2] * members[None, ..., *[None] * (values.ndim - self.plan.lead)]
                )
        passes = passes_over(values, TILE_CELLS)
        given = passes.given(column), passes.whole(table), *map(passes.given, known)
        name, dtype = step.__name__.replace("_", "-"), kernel_dtype(values.dtype)
        return passes.map(name, partial(partial, step), dtype, *given)


def shared_out(region: Region, loans: Values) -> Values:
    """Turn loans into what is `Shared`. Both are [row, group, variant, *cells]."""
    fits, cells = loans.shape[1:3], loans.shape[3:]
    rows = len(Shared._fields) * math.prod(fits)
    shared = gathered(partial(_shared, region, math.prod(fits)), loans.reshape(-1, *cells), rows)
    return shared.reshape(-1, *fits, *cells)


def _shared(region: Region, fits: int, loans: Array) -> Array:
    each = loans.reshape(len(loans) // fits, fits, -1).swapaxes(0, 1)
    shared = np.stack([share(region, own) for own in each], axis=1)
    return shared.reshape(len(shared) * fits, *loans.shape[1:])


def _as(kind: type[P], plan: LevelPlan) -> P:
    return kind(**{field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)})
