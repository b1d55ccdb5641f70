"""Work in several passes over an array of [time, *cells], written once for memory and for dask.

A pass leaves something *known* about each tile of cells, which later passes are given. It takes a
*step*, which is told the rows of a chunk and gives the function for each of its tiles. Tiles come
as floats of [time, cell].
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from numpy.typing import DTypeLike

from ..array_types import Array
from ..samples.summary import Summary, summarise
from ..timeaxis.groups import Group
from .chunks import Values
from .stream import Series
from .tiles import read

Known = Any  # only the passes that made it can read it
Work = Callable[..., Any]
Step = Callable[[slice], Work]
#: For each tile, the numbers of its cells among all, and what is known of them.
Found = list[tuple[Array, Any]]


class Largest(NamedTuple):
    """Which values a pass is to find, in the series that it makes of each tile."""

    sign: int
    groups: Sequence[Group]
    depths: Sequence[int]  # for each group of each series; 0 for all above the series' floor
    #: The rows that make up each value of each series. No value may fall if one of those rises.
    windows: Sequence[int]

    @property
    def lookback(self) -> int:
        return max(self.windows) - 1

    def summaries(
        self, all_series: Iterable[Series], bounds: Sequence[Array] | None = None
    ) -> list[Summary]:
        """Summarise series of all the rows. Any `bounds` are known to be reached."""
        found: list[Summary] = []
        for values, floor in all_series:
            for group in self.groups:
                depth, bound = self.depths[len(found)], bounds[len(found)] if bounds else floor
                found.append(summarise(read(values, (), group.rows, 2), self.sign, depth, bound))
        return found


#: Is told the rows that it must give and the numbers of their pooled series.
SeriesStep = Callable[[slice, Array], Callable[..., Iterable[Series]]]
#: Is told the numbers of some cells. It gives the sorted numbers of all that those depend on, and
#: the function from what is known of the latter to a result for them.
Neighbourhood = Callable[[Array], tuple[Array, Work]]


class Passes(ABC):
    """`most` is the number of cells in a tile, at most.

    `pool` is the shape of any axes after time whose series are pooled. Only `largest` reads those.
    """

    def __init__(self, values: Values, most: int, pool: tuple[int, ...] = ()) -> None:
        self.values, self.most, self.pool = values, most, pool
        self.lead = 1 + len(pool)
        self.cells = values.shape[self.lead :]

    @abstractmethod
    def given(self, array: Values) -> Known:
        """Take an array of [any, *cells], which may have length 1 where it does not vary."""

    @abstractmethod
    def whole(self, table: Values) -> Known:
        """Take a small array of any shape, all of which each tile is given."""

    @abstractmethod
    def fold(self, name: str, step: Step, merge: Work, finish: Work, *known: Known) -> Known:
        """Summarise each chunk by `work(x, *known)`, `merge` lists of those, and `finish` one.

        `finish` is given what is known too.
        """

    @abstractmethod
    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        """Go through time in order by `state = work(state, x, *along, *known)`, from None.

        This suits a state as large as many chunks, or sums that must be taken in one order.
        """

    @abstractmethod
    def map(
        self,
        name: str,
        step: Step,
        dtype: DTypeLike,
        *known: Known,
        reach: Callable[[slice], slice] | None = None,
    ) -> Values:
        """Give aligned values by `work(x, *known)`. `x` has the rows in `reach` of its own."""

    @abstractmethod
    def largest(
        self, name: str, wanted: Largest, step: SeriesStep, finish: Work, *known: Known
    ) -> Known:
        """Make series by `work(x, *known)`, and `finish(summaries, *known)` their largest values.

        `x` is [time, pooled series, cell], and begins with the earlier rows that are looked back
        at, as far as there are any. The summaries are in the order of the depths.
        """

    @abstractmethod
    def apply(self, name: str, function: Work, *known: Known) -> Known:
        """Give `function(*known)` for each tile, without reading the values."""

    @abstractmethod
    def keep(self, known: Known) -> Known:
        """Hold what is known in few bytes, so that later results need not each find it again."""

    @abstractmethod
    def across(self, name: str, neighbourhood: Neighbourhood, known: Known) -> Known:
        """Work on cells together with their neighbours. In and out go objects of `by_cell`."""

    @abstractmethod
    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        """Put together [*shape, *cells], where each tile knows an array of [*shape, cell]."""

    @abstractmethod
    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        """Apply a function to the tiles of each column of chunks, as a delayed task if lazy."""
