"""Where each row lies in the year, the week, the day and the record, in the terms of the fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..kernels.compile import Array
from ..kernels.evenness import GOLDEN
from ..kernels.regression import GROUP
from ..timeaxis.stamps import (
    DAY,
    day_numbers,
    days_per_year,
    has_calendar,
    instants,
    month_numbers,
    wall_clock,
)
from ..timeaxis.timeline import Timeline

FEWEST_YEARS = 3
HARMONICS = 4  # of the year
DAILY_HARMONICS = 3
SEASON_BINS = 16
PILOT_ROWS = 150  # for each smooth term, which fixes the fit to a twelfth of a standard deviation


class Extras(NamedTuple):
    """The terms that a cell gets only if its values show them beyond doubt."""

    drift: bool = False  # of the season, over the years
    week: bool = False
    steps: tuple[float, ...] = ()  # their ages

    @property
    def ages(self) -> Array:
        """Give one for each term of the steps. Those that are not needed never come."""
        return np.append(self.steps, [np.inf] * (GROUP - len(self.steps)))


class Design(NamedTuple):
    """The arrays have one entry for each row."""

    years: Array  # since the start of the first row's year
    days: Array  # since the first row
    age: Array  # from -1 to 1 over the base period, and constant outside it
    weekday: Array  # 0 on the first row's day
    in_base: Array
    terms: tuple[int, int, int]  # harmonics of the year and of the day, and the trend's degree
    bins: tuple[int, int]  # of the year and of the day
    shows_week: bool

    def select(self, rows: slice | Array) -> "Design":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[:5]})

    def basis(self, extras: Extras | None = None) -> Array:
        """Give the terms as [term, row]: the usual ones, of which the first is 1, and the extras.

        Each extra has its fixed place, and is 0 where it is not asked for.
        """
        yearly, daily, degree = self.terms
        trend = legvander(self.age, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)
        year, day = _waves(self.years, yearly), _waves(self.days, daily)
        # The daily cycle itself changes with the season, and the weekly one with both.
        usual = self._in_groups([*trend.T, *year, *_products(day, [1.0, *year[:2]])])
        if extras is None:
            return usual
        drift = self._in_groups(self.drift())
        week = [wave[self.weekday] for wave in _WEEK if self.shows_week]
        weekly = self._in_groups(_products(week, [1.0, *day, *year[:2]]))
        steps = self.age > extras.ages[:, None]
        return np.vstack([usual, drift * extras.drift, weekly * extras.week, steps])

    def drift(self) -> list[Array]:
        """Give the terms by which the yearly cycle changes along the record."""
        trend = legvander(self.age, min(self.terms[2], 3))[:, 1:]
        return _products(_waves(self.years, min(self.terms[0], 1)), list(trend.T * np.sqrt(3)))

    def _in_groups(self, terms: list[Array]) -> Array:
        """Add terms that are 0, up to a number that the kernels can take."""
        return np.vstack([*terms, np.zeros((-len(terms) % GROUP, self.age.size))])

    def places(self) -> tuple[Array, Array, Array]:
        """Give the two bins whose middles each row lies between, and the second one's weight."""
        seasons, hours = self.bins
        position = self.years * seasons - 0.5
        before = np.floor(position).astype(np.int64)
        hour = np.floor(self.days * hours + 1e-3).astype(np.int64) % hours
        first, second = (np.uint32(bin % seasons * hours + hour) for bin in (before, before + 1))
        return first, second, position - before  # type: ignore[return-value]

    def pilot(self, step_days: float) -> Array:
        """Mark the rows for the smooth fit. They depend on time alone, and match no cycle."""
        days = self.days[self.in_base]
        yearly, daily, degree = self.terms
        wanted = PILOT_ROWS * max(1 + degree + 2 * yearly + 6 * daily, 12)
        share = max(wanted / max(np.ptp(days) / step_days, 1), wanted / 8 / days.size)
        return self.in_base & (np.rint(self.days / step_days) * GOLDEN % 1 < share)


def design_of(timeline: Timeline, in_base: Array, season: bool, trend: bool) -> Design:
    dated = has_calendar(timeline.stamps)
    if season and not dated:
        raise ValueError(
            f"the season needs dates, and {timeline.name} has none; give the data a time index, "
            "or pass season=False to take out the trend alone"
        )
    days = (
        np.arange(timeline.n, dtype=float)
        if timeline.ticks is None
        else timeline.seconds_in() / DAY
    )
    years = _years(timeline, days) if dated else np.zeros(timeline.n)
    step = step_days(timeline, days)
    first, last = days[in_base][[0, -1]]
    length = (last - first + step) / days_per_year(timeline.stamps) if dated else 0
    if season and length < FEWEST_YEARS - 0.05:
        raise ValueError(
            f"{length:.1f} years along {timeline.name} are too few to tell the season from the "
            f"weather; use at least {FEWEST_YEARS} years, or pass season=False"
        )
    per_year = round(days_per_year(timeline.stamps) / step) if season else 1
    per_day = round(1 / step) if season else 1
    degree = min(3 + int(length // 50), 6) if trend else 0
    terms = min(HARMONICS, per_year // 2), min(DAILY_HARMONICS, per_day // 2), degree
    bins = max(min(SEASON_BINS, per_year), 1), max(min(24, per_day), 1)
    age = np.clip(2 * (days - first) / max(last - first, step) - 1, -1, 1)
    shows_week = season and step < 3.5
    weekday = _weekdays(timeline, step) if shows_week else np.zeros(timeline.n, np.int8)
    return Design(years, days, age, weekday, in_base, terms, bins, shows_week)


def step_days(timeline: Timeline, days: Array) -> float:
    return timeline.step_days or (float(np.median(np.diff(days))) if days.size > 1 else 1.0)


def _years(timeline: Timeline, days: Array) -> Array:
    if timeline.months:
        months = month_numbers(timeline.stamps)
        return (months - months[0] // 12 * 12 + 0.5) / 12
    assert timeline.stamps is not None
    day, length = day_numbers(timeline.stamps[:1])
    return (day[0] % length + 0.5 + days) / days_per_year(timeline.stamps)


def _weekdays(timeline: Timeline, step: float) -> Array:
    """Go by the local clock, as people do."""
    assert timeline.stamps is not None
    first = instants(timeline.stamps[:1])[0]
    start = 0.5 if step > 0.9 else (first.hour + (first.minute + 1) / 60) / 24
    return (np.floor(start + wall_clock(timeline.stamps) / DAY) % 7).astype(np.int8)


def _waves(cycles: Array, harmonics: int) -> list[Array]:
    angles = (2 * np.pi * k * (cycles % 1) for k in range(1, harmonics + 1))
    return [np.sqrt(2) * wave(angle) for angle in angles for wave in (np.cos, np.sin)]


def _products(waves: list[Array], swellings: Sequence[Array | float]) -> list[Array]:
    return [wave * swell for wave in waves for swell in swellings]


_WEEK = _waves(np.arange(7) / 7, 3)  # which give any seven values
