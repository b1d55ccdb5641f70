"""``.extremal`` on Series and DataFrames."""

from typing import Any

import numpy as np
import pandas as pd

from ..engine.run import per_cell
from ..engine.tiles import read
from .base import AUTO, Gaps, Steps, Tail
from .docstrings import documented
from .metadata import call_attrs
from .methods import Extremal
from .pandas_record import PandasRecord, like
from .record import clusters_of, report
from .request import Request
from .stations import Station, split_stations


@pd.api.extensions.register_series_accessor("extremal")
@pd.api.extensions.register_dataframe_accessor("extremal")
class PandasExtremal(Extremal):
    """The ``.extremal`` accessor of a Series or DataFrame, whose rows are time."""

    @documented
    def cluster_table(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
    ) -> pd.DataFrame:
        """List the clusters, numbered as by `clusters`. For pandas only.

        ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        DataFrame
            One row per cluster: the labels of its `start` and `end`, its `duration` in time steps
            with both ends counted, its `size` in exceedances, its `peak` and its `peak_time`.

        Examples
        --------
        >>> pd.Series([1, 7, 9, 2, 3, 8]).extremal.cluster_table(threshold=5)
                 start  end  duration  size  peak  peak_time
        cluster
        1            1    2         2     2   9.0          2
        2            5    5         1     1   8.0          5
        """
        labels, stations = self._stations(Request.of("cluster_table", locals(), AUTO))
        tables = [_cluster_table(station.record, station.request) for station in stations]
        return tables[0] if labels is None else _stack(tables, labels)

    def _estimate(self, request: Request) -> Any:
        labels, stations = self._stations(request)
        outcomes = [station.record.estimate(station.request) for station in stations]
        report(request, outcomes)
        results = [s.record.label(o, request) for s, o in zip(stations, outcomes, strict=True)]
        if labels is None:
            return results[0]
        result: Any
        if outcomes[0].axes or self._data.ndim == 2:
            result = _stack(results, labels)
        elif request.only:
            result = pd.Series(results, labels, name=request.only)
        else:
            result = pd.DataFrame([row.to_dict() for row in results], labels)
        result.attrs = call_attrs(request)
        return result

    def _align(self, request: Request) -> Any:
        labels, stations = self._stations(request)
        parts = [station.record.align(station.request) for station in stations]
        if labels is None:
            return like(self._data, parts[0], self._data.index)
        rows = np.concatenate([station.rows for station in stations])
        return like(self._data, np.concatenate(parts)[np.argsort(rows)], self._data.index)

    def _stations(self, request: Request) -> tuple[pd.Index | None, list[Station]]:
        refuse_dim(request)
        if isinstance(self._data.index, pd.MultiIndex):
            return split_stations(self._data, request)
        return None, [Station(np.empty(0), PandasRecord(self._data), request)]


def refuse_dim(request: Request) -> None:
    if request.dim is not None:
        raise ValueError(
            f"dim={request.dim!r} is for xarray; in pandas time is the index, so drop it"
        )


def _stack(parts: list[Any], labels: pd.Index) -> Any:
    return pd.concat(parts, keys=labels, names=list(labels.names))


def _cluster_table(record: PandasRecord, request: Request) -> pd.DataFrame:
    timeline, values, inputs = record.prepare(request)
    values, inputs = per_cell(values, inputs, request.sign)
    x = read(values, ())
    inputs = {name: array.ravel() for name, array in inputs.items()}
    rows, cells, number, first, peak = clusters_of(request, timeline).members(x, inputs)

    last = np.append(first, rows.size)[1:] - 1
    times = record.data.index if timeline.order is None else record.data.index[timeline.order]
    slots = np.arange(timeline.n) if request.gaps == "join" else timeline.slots()
    index = pd.Index(number[first], name="cluster")
    if record.columns is not None:
        index = pd.MultiIndex.from_arrays([record.columns.to_flat_index()[cells[first]], index])
    columns = {
        "start": times[rows[first]],
        "end": times[rows[last]],
        "duration": slots[rows[last]] - slots[rows[first]] + 1,
        "size": last - first + 1,
        "peak": x[rows[peak], cells[peak]],
        "peak_time": times[rows[peak]],
    }
    return pd.DataFrame(columns, index)
