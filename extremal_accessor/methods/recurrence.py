"""Methods for which all the cells together make one state."""

from collections.abc import Hashable
from typing import cast

from ..recurrence.job import CoRecurrence, LocalPersistence
from .base import Aligned, Data, Methods, Number, PerCell, Steps, Table
from .building import checked, inputs_of, scope_of
from .docstrings import documented


class RecurrenceMethods(Methods[Table, Number, Aligned]):
    @documented
    def local_persistence(
        self,
        quantile: float = 0.98,
        *,
        weights: PerCell | None = None,
        exclude: Steps = 0,
        reference: Data | None = None,
        dim: Hashable | None = None,
    ) -> Table:
        """Give, for each map of a field, how long it persists and its local dimension.

        All cells, columns and variables together make the map. Its neighbours are the nearest
        share 1 - `quantile` of all maps. 1/θ is the number of steps that the field stays among
        them, and a low dimension means that it has few ways to go on.

        Cells that are always missing are dropped, and a map that misses any other is missing.
        The time grows as the square of the number of maps, which is at most 500,000.

        {parameters}

        Returns
        -------
        DataFrame or Dataset
            `theta`, `dimension`, `status` and `quality_flags` along time, lazy if the data is.

        References
        ----------
        Faranda, Messori and Yiou (2017).

        Examples
        --------
        >>> square = pd.DataFrame(np.random.default_rng(0).random((2000, 2)))
        >>> square.extremal.local_persistence()[["theta", "dimension"]].median().round(1).tolist()
        [1.0, 2.0]
        """
        job = LocalPersistence(
            name="local_persistence",
            scope=scope_of("upper", "split", 0, dim),
            inputs=inputs_of(weights=weights),
            partner=reference,
            quantile=checked("quantile", quantile),
            exclude=checked("exclude", exclude),
        )
        return cast(Table, self._container(self._data).trace(job))

    @documented
    def co_recurrence(
        self,
        other: Data,
        quantile: float = 0.98,
        *,
        weights: PerCell | None = None,
        exclude: Steps = 0,
        dim: Hashable | None = None,
    ) -> Number:
        """Give, for each time, the share of its neighbours that are neighbours in `other` too.

        The two fields need the same times, but not the same cells. For unrelated fields, the share
        is about 1 - `quantile`. The `weights` apply to both.

        {parameters}

        Returns
        -------
        Series, DataArray or Dataset
            The share along time, lazy if either field is.

        Examples
        --------
        >>> cube[:500].extremal.co_recurrence(2 * cube[:500]).min().item()
        1.0
        """
        job = CoRecurrence(
            name="co_recurrence",
            scope=scope_of("upper", "split", 0, dim),
            inputs=inputs_of(weights=weights),
            partner=other,
            quantile=checked("quantile", quantile),
            exclude=checked("exclude", exclude),
        )
        return cast(Number, self._container(self._data).trace(job))
