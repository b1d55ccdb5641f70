"""What every container does for the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from ..events.job import Listing
from ..jobs.job import AlignedJob, TableJob
from ..recurrence.job import StateJob

Held = TypeVar("Held")
#: Says whether the data are scores, on which the advice in warnings depends.
OnScores = Callable[[], bool]


class Container(ABC, Generic[Held]):
    def __init__(self, data: Held) -> None:
        self.data = data

    @property
    def longest_axis(self) -> int:
        """No argument can have more labels than this."""
        return max(getattr(self.data, "shape", ()), default=0)

    @abstractmethod
    def estimate(self, job: TableJob, on_scores: OnScores) -> object:
        """Run the job on each series, and label its fields."""

    @abstractmethod
    def align(self, job: AlignedJob) -> object:
        """Run the job on each series, and label its values as the data's are."""

    @abstractmethod
    def tabulate(self, job: Listing) -> object:
        """Run the job on each series, and join their rows in one table."""

    @abstractmethod
    def trace(self, job: StateJob) -> object:
        """Run the job on all the series as one state, and label its fields by time."""
