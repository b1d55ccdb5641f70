"""All the methods of ``.extremal``."""

from ..containers.provenance import with_provenance
from ..containers.scores import ScoreCheck
from ..jobs.job import TableJob
from ..jobs.report import knowing
from ..methods.base import Aligned, Events, Number, Table
from ..methods.blocks import BlockMethods
from ..methods.changes import ChangeMethods
from ..methods.diagnostics import DiagnosticMethods
from ..methods.events import EventMethods
from ..methods.gaps import GapMethods
from ..methods.levels import LevelMethods
from ..methods.recurrence import RecurrenceMethods
from ..methods.results import ResultMethods
from ..methods.seasons import SeasonMethods
from ..plot import Plots


class Extremal(
    SeasonMethods[Table, Number, Aligned],
    BlockMethods[Table, Number, Aligned],
    GapMethods[Table, Number, Aligned],
    DiagnosticMethods[Table, Number, Aligned],
    EventMethods[Table, Number, Aligned, Events],
    ChangeMethods[Table, Number, Aligned],
    LevelMethods[Table, Number, Aligned],
    RecurrenceMethods[Table, Number, Aligned],
    ResultMethods,
):
    """The ``.extremal`` accessor, which measures how extremes cluster in time."""

    @property
    def plot(self) -> Plots:
        """The plots, such as ``stability`` and ``map``."""
        return Plots(self._data)

    # Advice depends on whether the data are scores, which jobs cannot see.
    def _table(self, job: TableJob) -> Table:
        scores = ScoreCheck(self._data, job.scope.sign)
        other = scores if job.partner is None else ScoreCheck(job.partner, job.scope.sign)
        with knowing(lambda: scores() and other()):
            result = super()._table(job)
        scores.record_on(result)
        return with_provenance(result, self._data)

    def _number(self, job: TableJob) -> Number:
        with knowing(ScoreCheck(self._data, job.scope.sign)):
            return with_provenance(super()._number(job), self._data)
