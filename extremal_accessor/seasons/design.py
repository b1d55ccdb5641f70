"""Step 1: where each row lies in the year, the week, the day and the record, and the regressors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..array_types import Array
from ..kernels.evenness import GOLDEN
from ..timeaxis.sessions import sessions_of
from ..timeaxis.stamps import (
    DAY,
    day_numbers,
    days_per_year,
    has_calendar,
    instants,
    month_numbers,
    wall_clock,
)
from ..timeaxis.timeline import FEWEST_CYCLES, Timeline
from .loops.products import GROUP
from .loops.standardizing import Bins

FEWEST_YEARS = 3  # with fewer, one year's weather is mistaken for the season
SHORTFALL = 0.05  # of a year, so that three years pass though some days at their ends are absent
WEEKEND = 3  # days, from a close on Friday to an opening on Monday
YEARLY_HARMONICS, DAILY_HARMONICS = 4, 3  # down to three months and eight hours
#: Without the year, few regressors are needed otherwise, and the day's go down to two hours.
FINE_HARMONICS = 12
SESSION_PAIRS = 6  # of Legendre polynomials, which are finest at the opening and the close
CUBIC, YEARS_PER_DEGREE, HIGHEST_DEGREE = (
    3,
    50,
    6,
)  # of the trend, which is higher in a longer record
SEASONS, HOURS = 16, 24  # bins of the year and of the day; three weeks are short beside a season
HALF_WEEK = 3.5  # days; steps this long cannot show a weekly cycle
JITTER = 1e-3  # of a bin of the day, by which a stamp may be early
PILOT_ROWS = 150  # for each regressor, which fixes the fit to a twelfth of a standard deviation
PILOT_REGRESSORS = 12  # at least, as for daily data, since a smaller pilot would save nothing
SPARSEST = 8  # where most rows are absent, the pilot is smaller by this factor at most
MOST_BREAKS = GROUP


class Cycles(NamedTuple):
    """Whether something holds of each cycle, such as that it is taken out."""

    yearly: bool
    weekly: bool
    daily: bool

    @property
    def names(self) -> list[str]:
        return [name for name, holds in self._asdict().items() if holds]


class Orders(NamedTuple):
    """How fine the model is, which depends on the record's step and length."""

    yearly: int  # harmonics
    daily: int  # harmonics, or pairs of polynomials in a session
    degree: int  # of the trend
    seasons: int  # bins of the year
    hours: int  # bins of the day
    has_week: bool
    in_sessions: bool  # whether the day runs from an opening to a close
    shrinks_day: bool
    left: Cycles  # in the scores, since the base period repeats them too seldom


class Extras(NamedTuple):
    """The regressors that a cell gets only if a strict test finds them."""

    changing_cycle: bool = False
    week: bool = False
    breaks: tuple[float, ...] = ()  # their τ, in order

    @property
    def break_times(self) -> Array:
        """Give `MOST_BREAKS` values of τ. Unused ones are infinite."""
        return np.append(self.breaks, [np.inf] * (MOST_BREAKS - len(self.breaks)))


class Design(NamedTuple):
    """The arrays have one entry for each row, and regressors come as [term, row]."""

    orders: Orders
    years: Array  # since the start of the first row's year
    days: Array  # since the first row, or trading days, each from its opening to its close
    tau: Array  # from -1 to 1 over the base period, and constant outside it
    weekday: Array  # 0 on the first row's day
    in_base: Array
    in_pilot: Array  # the rows to which μ and σ are fitted

    def select(self, rows: slice | Array) -> "Design":
        return Design(self.orders, *(x[rows] for x in self[1:]))

    def regressors(self, extras: Extras) -> Array:
        """Give the usual terms, then any extras. Each has its place, and is 0 if not asked for."""
        if not any(extras):
            return _in_groups(self.usual())
        return np.vstack(
            [
                _in_groups(self.usual()),
                _in_groups(self.changing_cycle()) * extras.changing_cycle,
                _in_groups(self.week()) * extras.week,
                self.tau > extras.break_times[:, None],
            ]
        )

    def usual(self) -> Array:
        """Give 1, the trend, the yearly cycle, and a daily cycle that changes with the season."""
        trend = _polynomials(self.tau, self.orders.degree)
        year = _waves(self.years, self.orders.yearly)
        day, fine = np.split(self._day, [2 * DAILY_HARMONICS])
        return np.vstack([trend, year, _products(day, [self._ones, *year[:2]]), fine])

    def changing_cycle(self) -> Array:
        """Give the first yearly harmonic, times the trend up to its cubic term."""
        trend = legvander(self.tau, min(self.orders.degree, CUBIC))[:, 1:]
        return _products(self._first_harmonic, trend.T * np.sqrt(3))

    def week(self) -> Array:
        """Give a weekly cycle that changes with the time of day and with the season."""
        week = _waves(np.arange(7) / 7, 3 * self.orders.has_week)  # which give any seven values
        day = self._day[: 2 * DAILY_HARMONICS]
        return _products(week[:, self.weekday], [self._ones, *day, *self._first_harmonic])

    def bins(self) -> Bins:
        """Give the two bins whose middles each row lies between, and the second one's weight."""
        seasons, hours = self.orders.seasons, self.orders.hours
        position = self.years * seasons - 0.5
        before = np.floor(position).astype(np.int64)
        hour = np.floor(self.days * hours + JITTER).astype(np.int64) % hours
        first, second = (
            (i % seasons * hours + hour).astype(np.uint32) for i in (before, before + 1)
        )
        return first, second, position - before

    @property
    def season(self) -> Array:
        """The bin of the year that holds each row."""
        return np.floor(self.years * self.orders.seasons).astype(np.int64) % self.orders.seasons

    @property
    def _ones(self) -> Array:
        return np.ones(self.tau.size)

    @property
    def _day(self) -> Array:
        if self.orders.in_sessions:
            return _polynomials(2 * (self.days % 1) - 1, 2 * self.orders.daily)[1:]
        return _waves(self.days, self.orders.daily)

    @property
    def _first_harmonic(self) -> Array:
        return _waves(self.years, min(self.orders.yearly, 1))


def design_of(timeline: Timeline, in_base: Array, season: bool, trend: bool) -> Design:
    dated = has_calendar(timeline.stamps)
    if season and not dated:
        raise ValueError(
            f"the season needs dates, and {timeline.name} has none; give the data a time index, "
            "or pass season=False to take out the trend alone"
        )
    positional = timeline.ticks is None
    days = np.arange(timeline.n, dtype=float) if positional else timeline.seconds_in() / DAY
    years = _years(timeline, days) if dated else np.zeros(timeline.n)
    step = timeline.step_days or (float(np.median(np.diff(days))) if days.size > 1 else 1.0)
    first, last = days[in_base][[0, -1]]
    length = (last - first + step) / days_per_year(timeline.stamps) if dated else 0
    sessions = sessions_of(timeline) if season and round(1 / step) > HOURS else None
    n_days = np.ptp(sessions.day[:-1][in_base]) + 1 if sessions else last - first + step

    shown = Cycles(season, season and step < HALF_WEEK, season and round(1 / step) > 1)
    repeated = Cycles(
        yearly=length >= FEWEST_YEARS - SHORTFALL,
        weekly=last - first + step >= 7 * FEWEST_CYCLES - WEEKEND,
        daily=n_days > FEWEST_CYCLES - 1 + step,  # the last may close early
    )
    taken, left = (Cycles(*np.logical_and(shown, x)) for x in (repeated, np.logical_not(repeated)))
    if season and not any(taken):
        raise _too_short(shown, length, timeline.name)

    per_year = round(days_per_year(timeline.stamps) / step) if taken.yearly else 1
    per_day = round(1 / step) if taken.daily else 1
    daily = DAILY_HARMONICS if taken.yearly else FINE_HARMONICS
    time_of_day, steps = days, np.ptp(days[in_base]) / step
    if sessions:
        time_of_day, steps = sessions.time_of_day(step * DAY), np.ptp(sessions.slots[in_base])
        per_day, daily = round(0.5 / time_of_day.min()), SESSION_PAIRS
        time_of_day += sessions.day[:-1]
    orders = Orders(
        yearly=min(YEARLY_HARMONICS, per_year // 2),
        daily=min(daily, per_day // 2),
        degree=min(CUBIC + int(length // YEARS_PER_DEGREE), HIGHEST_DEGREE) if trend else 0,
        seasons=max(min(SEASONS, per_year), 1),
        hours=max(min(HOURS, per_day), 1),
        has_week=bool(taken.weekly),
        in_sessions=sessions is not None,
        # The penalty uses the long-run variance, which overstates the noise of short periods.
        shrinks_day=bool(taken.yearly or sessions or per_day > HOURS),
        left=left,
    )
    tau = np.clip(2 * (days - first) / max(last - first, step) - 1, -1, 1)
    weekday = _weekdays(timeline, step) if orders.has_week else np.zeros(timeline.n, np.int8)
    in_pilot = _pilot(orders, np.rint(days / step), steps, in_base)
    return Design(orders, years, time_of_day, tau, weekday, in_base, in_pilot)


def _too_short(shown: Cycles, years: float, along: str) -> ValueError:
    """Name the shortest cycle that the step can show."""
    have, need = f"{years:.1f} years", f"{FEWEST_YEARS} years"
    if shown.weekly:
        have, need = (
            f"{years * 365.25:.1f} days",
            f"{FEWEST_CYCLES} {'days' if shown.daily else 'weeks'}",
        )
    return ValueError(
        f"{have} along {along} are too few to tell a cycle from the weather; use at least {need}, "
        "or pass season=False"
    )


def _pilot(orders: Orders, slots: Array, steps: float, in_base: Array) -> Array:
    """Pick rows by the golden ratio, so that they depend on time alone and match no cycle.

    The base period lasts so many `steps`.
    """
    regressors = 1 + orders.degree + 2 * orders.yearly + 6 * orders.daily
    wanted = PILOT_ROWS * max(regressors, PILOT_REGRESSORS)
    share = max(wanted / max(steps, 1), wanted / SPARSEST / np.count_nonzero(in_base))
    return in_base & (slots * GOLDEN % 1 < share)


def _years(timeline: Timeline, days: Array) -> Array:
    """Count to the middle of a row's month or day."""
    if timeline.months:
        months = month_numbers(timeline.stamps)
        return (months - months[0] // 12 * 12 + 0.5) / 12
    assert timeline.stamps is not None
    day, length = day_numbers(timeline.stamps[:1])
    return (day[0] % length + 0.5 + days) / days_per_year(timeline.stamps)


def _weekdays(timeline: Timeline, step: float) -> Array:
    """Use the local clock. Daily rows count from noon, whatever their stamps."""
    assert timeline.stamps is not None
    first, is_daily = instants(timeline.stamps[:1])[0], step > 0.9
    start = 0.5 if is_daily else (first.hour + (first.minute + 1) / 60) / 24
    return (np.floor(start + wall_clock(timeline.stamps) / DAY) % 7).astype(np.int8)


def _polynomials(x: Array, degree: int) -> Array:
    """Give those of Legendre, with variance 1 from -1 to 1."""
    return (legvander(x, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)).T


def _waves(cycles: Array, harmonics: int) -> Array:
    """Give the cosine and the sine of each harmonic, with variance 1."""
    angles = np.outer(2 * np.pi * np.arange(1, harmonics + 1), cycles % 1)
    return np.sqrt(2) * np.stack([np.cos(angles), np.sin(angles)], 1).reshape(-1, cycles.size)


def _products(waves: Array, factors: Array | Sequence[Array]) -> Array:
    return (waves[:, None] * np.asarray(factors)).reshape(-1, waves.shape[1])


def _in_groups(terms: Array) -> Array:
    """Add terms that are 0, up to a number that the kernel can take."""
    return np.vstack([terms, np.zeros((-len(terms) % GROUP, terms.shape[1]))])
