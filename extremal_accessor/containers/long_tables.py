"""Running a job on the stations of a long table, together where they can be."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..array_types import Array
from ..engine.progress import tracked
from ..jobs.job import J
from .batches import Batch, batches_of
from .frame_record import Frame, FrameRecord
from .stations import Owners, Station, split_stations

Result = TypeVar("Result")


class Done(NamedTuple, Generic[J, Result]):
    """Some stations, and what the work gave for them."""

    part: Station[J] | Batch[J]
    result: Result


@dataclass(frozen=True)
class LongTable(Generic[J]):
    data: Frame
    job: J
    owners: Owners
    record_of: Callable[[Frame], FrameRecord]

    def run(self, work: Callable[[FrameRecord, J], Result]) -> list[Done[J, Result]]:
        """Do the work for every station."""
        done = []
        for batch in batches_of(self.data, self.job, self.owners):
            with suppress(ValueError, TypeError):  # its stations then run alone, to name the cause
                done.append(Done(batch, work(batch.record, batch.job)))
        together = [code for x in done for code in x.part.codes]
        stations = self._split(np.setdiff1d(np.arange(self.owners.labels.size), together))
        for station in tracked(stations, len(stations)):
            done.append(Done(station, work(station.record, station.job)))
        return done

    def _split(self, codes: Array) -> list[Station[J]]:
        return split_stations(self.data, self.job, self.owners, codes, self.record_of)
