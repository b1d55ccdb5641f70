"""What every container does for the methods."""

from abc import ABC, abstractmethod
from typing import Any

from ..jobs.job import AlignedJob, TableJob


class Container(ABC):
    def __init__(self, data: Any) -> None:
        self.data = data

    @abstractmethod
    def estimate(self, job: TableJob) -> object:
        """Run the job on each series, and label its fields."""

    @abstractmethod
    def align(self, job: AlignedJob) -> object:
        """Run the job on each series, and label its values as the data's are."""
