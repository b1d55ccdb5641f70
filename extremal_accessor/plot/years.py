"""The picture of a series' events by year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..containers.frame_record import FrameRecord
from ..methods.checks import month
from ..timeaxis.groups import year_numbers
from ..timeaxis.stamps import as_stamps, month_numbers
from .series import timeline_of
from .style import (
    BACKDROP,
    BLUE,
    CATEGORY_COLOURS,
    PLAIN,
    WIDE,
    axes,
    label_y,
    legend_below,
    with_units,
)
from .subjects import WHOLE_YEAR
from .words import CATEGORIES, event_rule, step_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Statistic(NamedTuple):
    label: str  # in which {step} is the name of a time step
    in_units: bool = False  # of the data
    term: str | None = None  # the column of the table that it sums over the events, if any


STATISTICS = {
    "n_clusters": Statistic("number of events", term="one"),
    "duration_sum": Statistic("{step}s in events", term="duration"),
    "duration_mean": Statistic("mean duration [{step}s]"),
    "duration_max": Statistic("longest event [{step}s]"),
    "excess_sum": Statistic("excess, summed over {step}s", True, "excess"),
    "peak": Statistic("most extreme value", True),
    "intensity_max": Statistic("largest intensity", True),
    "intensity_sum": Statistic("intensity, summed over {step}s", True, "intensity_sum"),
}


def draw_years(
    ax: Axes | None, data: pd.Series, field: str, by: object, options: dict[str, Any]
) -> Axes:
    if isinstance(by, str) and by != "year":
        raise ValueError(f"by={by!r} gives no years; use 'year', or the year of each time step")
    stats, timeline = data.extremal.cluster_stats(by=by, **options), timeline_of(data)
    if field not in (known := [name for name in STATISTICS if name in stats]):
        cause = "needs a climatology as the threshold" if field in STATISTICS else "is unknown"
        raise ValueError(f"field={field!r} {cause}; use one of {known}")
    years, statistic = _years(stats.index), STATISTICS[field]

    ax = axes(ax, WIDE)
    if not stats.n_clusters.sum():
        ax.text(0.5, 0.5, "no events", ha="center", transform=ax.transAxes)
    elif statistic.term and "intensity_max" in stats:
        parts = _by_category(data, by, options, statistic.term).reindex(years, fill_value=0)
        parts = parts.mul(stats[field].notna().to_numpy(), axis=0)
        colours, bottom = (
            ("0.6", *CATEGORY_COLOURS[options.get("tail", "upper")]),
            np.zeros(years.size),
        )
        for category, part in parts.items():
            name = ("no category", *CATEGORIES)[category]
            heights = part.to_numpy()
            is_drawn = heights != 0  # an empty bar on top would hold the axis to its height
            ax.bar(
                years[is_drawn],
                heights[is_drawn],
                bottom=bottom[is_drawn],
                color=colours[category],
                label=name,
            )
            bottom = bottom + heights
    elif field == "peak":  # whose zero means nothing
        ax.plot(years, stats[field], "o", color=BLUE)
    else:
        ax.bar(years, stats[field], color=BLUE)
    _mark_incomplete(ax, stats.n_valid.set_axis(years))

    ax.set(xlabel="year", xlim=(years.min() - 0.7, years.max() + 0.7))
    ax.locator_params("x", integer=True)
    ax.ticklabel_format(useOffset=False)
    if (stats[field].dropna() % 1 == 0).all():
        ax.locator_params("y", integer=True)
    label = statistic.label.format(step=step_name(timeline))
    label_y(ax, with_units(label, data) if statistic.in_units else label)
    ax.set_title(event_rule(data, timeline, options), fontsize="medium", **PLAIN)
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax, columns=5)
    return ax


def _years(labels: pd.Index) -> Array:
    """A period that spans the new year has the number of the year that it ends in."""
    years = np.asarray(getattr(labels, "year", labels))
    if years.dtype.kind not in "iuf" or np.unique(years).size < labels.nunique():
        raise ValueError(f"by has the label {labels[0]!r}, which is no year; use whole years")
    return years


def _by_category(data: pd.Series, by: object, options: dict[str, Any], term: str) -> pd.DataFrame:
    """Sum a column of the table of events, by the year in which they start and by category."""
    rule = {
        name: value for name, value in options.items() if name not in ("min_valid", "year_start")
    }
    table = data.extremal.cluster_table(**rule).assign(one=1)
    if isinstance(by, str):
        start = month("year_start", options.get("year_start"))
        labels = year_numbers(month_numbers(as_stamps(data.index)), start)
    else:
        labels = FrameRecord(data).along_time("by", by)
    years = _years(pd.Index(labels))[data.index.get_indexer(table.start)]
    return table[term].groupby([years, table.category]).sum().unstack(fill_value=0)


def _mark_incomplete(ax: Axes, n_valid: pd.Series) -> None:
    """Tell the years that had few events from those that were not watched."""
    n_valid = n_valid.reindex(np.arange(n_valid.index.min(), n_valid.index.max() + 1), fill_value=0)
    if (years := n_valid.index[n_valid <= WHOLE_YEAR * n_valid.max()]).size:
        spans, upright = [(year - 0.5, 1) for year in years], ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=upright, **BACKDROP, label="incomplete year")
