"""Running a job on the stations of a long table, so that a bad one never fails the others."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..array_types import Array
from ..engine.progress import tracked
from ..estimators.status import Status
from ..jobs.job import J
from ..notes import held_back, warn
from ..records.covariates import NoVariation
from ..timeaxis.timeline import read_timeline
from ..timeaxis.year import LabelMismatch
from .batches import StationBatch, batches_of
from .frame_record import Frame, FrameRecord
from .stations import Station, StationCodes, split_stations

FEWEST_ROWS = 10  # A station with fewer may pass arguments that suit no record.

Result = TypeVar("Result")


class PartResult(NamedTuple, Generic[J, Result]):
    """Some stations, and what the work gave for them."""

    part: Station[J] | StationBatch[J]
    result: Result
    failure: Status | None = None  # the part is then a placeholder for the station, all NaN


@dataclass(frozen=True)
class LongTable(Generic[J]):
    data: Frame
    job: J
    station_codes: StationCodes
    record_of: Callable[[Frame], FrameRecord]

    def run(self, work: Callable[[FrameRecord, J], Result]) -> list[PartResult[J, Result]]:
        """Do the work for every station. An error is raised only if it is not one station's."""
        done, errors = [], {}
        for batch in batches_of(self.data, self.job, self.station_codes):
            with suppress(ValueError, TypeError):  # its stations then run alone, to name the cause
                done.append(PartResult(batch, work(batch.record, batch.job)))
        together = [code for x in done for code in x.part.codes]
        stations = self._split(np.setdiff1d(np.arange(self.station_codes.labels.size), together))
        for station in tracked(stations, len(stations)):
            try:
                done.append(PartResult(station, work(station.record, station.job)))
            except ValueError as error:
                if not _is_fault_of_station(error, station.record):
                    raise
                errors[int(station.codes[0])] = error
        return done + self._placeholders(done, errors, work) if errors else done

    def _split(self, codes: Array) -> list[Station[J]]:
        return split_stations(self.data, self.job, self.station_codes, codes, self.record_of)

    def _placeholders(
        self,
        done: list[PartResult[J, Result]],
        errors: dict[int, ValueError],
        work: Callable[[FrameRecord, J], Result],
    ) -> list[PartResult[J, Result]]:
        """Give each failed station the result of a good one's times without any values."""
        sizes = np.bincount(self.station_codes.codes)
        good = [code for x in done for code in x.part.codes]
        longest_bad = max(errors, key=sizes.__getitem__)
        if sizes[good].max(initial=0) < min(FEWEST_ROWS, sizes[longest_bad]):
            raise errors[longest_bad]
        names = self.station_codes.labels[list(errors)[:3]].tolist()
        warn(
            f"{len(errors)} of {sizes.size} stations get no result, such as {names}, because "
            f"{errors[longest_bad]}."
        )
        (model,) = self._split(np.array([max(good, key=sizes.__getitem__)]))
        model.record.values = np.full(model.record.values.shape, np.nan)
        with held_back():
            result = work(model.record, model.job)
        return [
            PartResult(model._replace(codes=np.array([code]), rows=rows), result, _status_of(error))
            for (code, error), rows in zip(
                errors.items(), self.station_codes.rows_of(np.array(list(errors))), strict=True
            )
        ]


def _is_fault_of_station(error: ValueError, record: FrameRecord) -> bool:
    """Bad labels and stamps must be mended, and gaps='raise' asks for an error."""
    if isinstance(error, LabelMismatch) or str(error).startswith("gaps='raise'"):
        return False
    try:
        read_timeline(record.index, len(record.values), record.name)
    except ValueError:  # duplicate or missing stamps
        return False
    return True


def _status_of(error: ValueError) -> Status:
    return Status.COLLINEAR if isinstance(error, NoVariation) else Status.TOO_SHORT
