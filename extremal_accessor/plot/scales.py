"""The colour scale of a map."""

from typing import Any, NamedTuple

import numpy as np

from ..array_types import Array
from .style import THETA, name_of, pyplot, sentence
from .subjects import Subject
from .titles import label_of_field

#: The quantities whose scale parts at 0, or at a ratio of 1, and what red and blue mean for each.
_PERSISTENCE = "red: more persistent, blue: less"
_DIVERGING = {
    "ratio": _PERSISTENCE,
    "slope": "red: rising, blue: falling",
    "risk_ratio": "red: more likely, blue: less",
    "chance_ratio": "red: more often, blue: less",
    "intensity_change": "red: higher, blue: lower",
    **dict.fromkeys(("gpd_shape", "gev_shape"), "red: heavy tail, blue: bounded"),
}
_RATIOS = ("ratio", "risk_ratio", "chance_ratio")
_PERIODS = ("return_period", "return_period_reference")
_LABELS = {
    "extremal index": THETA,
    "theta": THETA,
    "ratio of the extremal indices": "θ of the second record / θ of the first",
    "chance over that of independent records": "chance / chance if independent",
    "shape of the generalised Pareto distribution": "shape ξ",
    "shape of the generalised extreme value distribution": "shape ξ",
}
LARGEST_RATIO = 100  # on the scale, so that a doubled risk still has a colour
LONGEST_PERIOD = 10_000  # in years; no record tells longer ones apart
OUTLIERS = 0.02  # the share of cells at either end that may not set the scale
DARKEST = 0.42  # from the middle of a diverging colour map, as hatching is lost on its ends


class ColourScale(NamedTuple):
    cmap: Any
    norm: Any
    bar: dict[str, Any]  # the options of the colour bar

    @property
    def is_pale(self) -> bool:
        return self.cmap.name != "viridis"

    @property
    def is_logarithmic(self) -> bool:
        return isinstance(self.norm, pyplot().matplotlib.colors.LogNorm)


def scale_of(subject: Subject, values: Array, limits: tuple[float, float] | None) -> ColourScale:
    quantity = subject.quantity
    logarithmic = quantity in (*_RATIOS, *_PERIODS)
    usable = values[np.isfinite(values) & ((values > 0) | (not logarithmic))]
    low, high = _default_limits(quantity, usable, logarithmic)
    if limits is not None:
        if np.shape(limits) == (2,):
            low, high = (
                default if x is None else x for x, default in zip(limits, (low, high), strict=True)
            )
        if np.shape(limits) != (2,) or low == high or (logarithmic and min(low, high) <= 0):
            kind = "positive numbers, as the scale is logarithmic" if logarithmic else "numbers"
            raise ValueError(f"limits={limits!r} makes no scale; use two different {kind}")

    label = label_of_field(subject)
    margin = 1e-9 * abs(high - low)
    beyond = (values < low - margin).any() + 2 * (usable > high + margin).any()
    bar: dict[str, Any] = {
        "label": sentence(_LABELS.get(label, label)),
        "extend": ("neither", "min", "max", "both")[beyond],
    }
    colours, cmap = pyplot().matplotlib.colors, pyplot().get_cmap("viridis")
    if quantity in _DIVERGING:
        about = name_of(subject.result[subject.about])
        of_theta = quantity == "ratio" or (quantity == "slope" and "extremal index" in about)
        ends = np.log([low, high]) if logarithmic else np.array([low, high])
        places = (
            0.5 + DARKEST * np.linspace(ends[0], ends[1], 255) / abs(ends).max()
        )  # so that 0 is white
        cmap = colours.ListedColormap(pyplot().get_cmap("RdBu" if of_theta else "RdBu_r")(places))
        bar["label"] += f"\n{_PERSISTENCE if of_theta else _DIVERGING[quantity]}"
    if logarithmic:
        bar |= {"ticks": _round_ticks(low, high), "format": "{x:g}"}
    elif (usable % 1 == 0).all():
        bar["ticks"] = pyplot().MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
    return ColourScale(
        cmap, (colours.LogNorm if logarithmic else colours.Normalize)(low, high), bar
    )


def _default_limits(quantity: str, values: Array, logarithmic: bool) -> tuple[float, float]:
    span = _around_zero if quantity in _DIVERGING else _span
    low, high = np.exp(span(np.log(values))) if logarithmic else span(values)
    if quantity in _PERIODS and low < LONGEST_PERIOD / 10:
        high = min(high, LONGEST_PERIOD)
    if quantity in ("risk_ratio", "chance_ratio"):
        low, high = max(low, 1 / LARGEST_RATIO), min(high, LARGEST_RATIO)
    return low, high


def _span(values: Array) -> Array:
    """Span the values, but for a few outliers that would leave the others one colour."""
    if not values.size:
        return np.array([0.0, 1.0])
    least, low, high, most = np.quantile(values, [0, OUTLIERS, 1 - OUTLIERS, 1])
    if least == most:
        return least + np.array([-0.05, 0.05]) * (abs(least) or 1)
    room = (high - low) / 2 or np.inf
    return np.array([max(least, low - room), min(most, high + room)])


def _around_zero(changes: Array) -> Array:
    reach = np.quantile(abs(changes), 1 - OUTLIERS) if changes.size else 0
    return np.array([-1, 1]) * (reach or 0.05)


def _round_ticks(low: float, high: float) -> list[float]:
    low, high = sorted((low, high))
    decades = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    decades = decades[decades % (decades.size // 10 + 1) == 0]
    for steps in (
        [1],
        [1, 2, 5],
        [1, 1.5, 2, 3, 5, 7],
        [1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 7, 8, 9],
    ):
        ticks = np.outer(10**decades, steps).ravel()
        if (ticks := ticks[(low <= ticks) & (ticks <= high)]).size >= 4:
            return ticks.tolist()
    ticks = pyplot().MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(f"{x:.6g}") for x in ticks if low <= x <= high]
