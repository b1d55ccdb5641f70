"""The cells' profiles of ξ on their way to their regions, and back."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import TypeVar

import numpy as np

from ..array_types import Array
from ..records.regions import Region
from ..tails.regional import RegionalShape, ShapeProfile, regional_shapes
from .analysis import Analysis

Key = TypeVar("Key", bound=Hashable)


def profile_of(analyses: list[Analysis], n_years: int) -> ShapeProfile:
    """Give each cell's, from the analysis that holds for it."""
    first, *others = (
        ShapeProfile.of(x.fit, x.flags, x.record.event_year, n_years) for x in analyses
    )
    for analysis, profile in zip(analyses[1:], others, strict=True):
        pairs = zip(profile, first, strict=True)
        first = ShapeProfile(*(np.where(analysis.cells, new, old) for new, old in pairs))
    return first


def shared_shapes(region: Region, profiles: Mapping[Key, ShapeProfile]) -> dict[Key, RegionalShape]:
    return {key: regional_shapes(region.sums, profile) for key, profile in profiles.items()}


def neighbourhood(region: Region, cells: Array) -> tuple[Array, Callable[..., object]]:
    """A cell depends on its window, and on their windows, by which outliers are found."""
    needed, around = region.around(cells, windows=2)
    return needed, partial(shared_shapes, around)
