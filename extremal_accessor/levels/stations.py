"""A region of stations, which come in parts that each have a time axis and a plan."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.by_cell import join_cells, take_cells
from ..engine.chunks import Values
from ..engine.in_memory import InMemory
from ..records.regions import Region
from ..tails.regional import ShapeProfile
from .given import Given
from .pipeline import Case, Pipeline
from .regions import shared_shapes


class Part(NamedTuple):
    """Some stations of a long table."""

    pipeline: Pipeline
    values: Values
    given: Given
    groups: pd.Index  # their labels
    cells: Array  # the numbers of its cells among all


def regional_results(parts: Sequence[Part], region: Region) -> list[Values]:
    """Give each part's result. Their profiles are lined up by year, and by the labels of groups."""
    analysed = [part.pipeline.analysed(part.values, part.given) for part in parts]
    analysed = [(passes, passes.keep(analyses)) for passes, analyses in analysed]
    profiles = [
        passes.collect("profiles", _joined, passes.apply("profile", part.pipeline.profiles, found))
        for part, (passes, found) in zip(parts, analysed, strict=True)
    ]
    shapes = shared_shapes(region, _lined_up(parts, [only for (only,) in profiles]))

    results = []
    for part, (passes, analyses), (cases,) in zip(parts, analysed, profiles, strict=True):
        assert isinstance(passes, InMemory), "a long table is held by pandas"
        by_case = {case: take_cells(shapes[_key(part, case)], part.cells) for case in cases}
        known = passes.apply("fit-again", part.pipeline.fit_again, analyses, passes.held(by_case))
        answers = passes.apply("answer", part.pipeline.answer, known)
        results.append(passes.array(answers, part.pipeline.shape))
    return results


def _joined(
    tiles: list[tuple[Array, dict[tuple[Case, int], ShapeProfile]]],
) -> dict[tuple[Case, int], ShapeProfile]:
    return join_cells([profiles for _, profiles in tiles])


def _key(part: Part, case_and_duration: tuple[Case, int]) -> Hashable:
    """Name a case alike in all the parts. Each has read the same arguments in its own steps."""
    case, duration = case_and_duration
    return part.groups[case.group], part.pipeline.variants.index(case.options), duration


def _lined_up(
    parts: Sequence[Part], profiles: Sequence[dict[tuple[Case, int], ShapeProfile]]
) -> dict[Hashable, ShapeProfile]:
    """Put the parts' cells side by side. Where a part lacks a group or a year, it has zeros."""
    first = min(part.pipeline.first_year for part in parts)
    starts = [part.pipeline.first_year - first for part in parts]
    lengths = [len(next(iter(cases.values())).scores) for cases in profiles]
    n_years, n_cells = max(np.add(starts, lengths)), sum(part.cells.size for part in parts)
    joined: dict[Hashable, ShapeProfile] = {}
    for part, cases, start, length in zip(parts, profiles, starts, lengths, strict=True):
        for case, profile in cases.items():
            scores = np.pad(profile.scores, [(start, n_years - start - length), (0, 0)])
            profile = profile._replace(scores=scores)
            if (key := _key(part, case)) not in joined:
                zeros = (np.zeros((*x.shape[:-1], n_cells), x.dtype) for x in profile)
                joined[key] = ShapeProfile(*zeros)
            for whole, x in zip(joined[key], profile, strict=True):
                whole[..., part.cells] = x
    return joined
