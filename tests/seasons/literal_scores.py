"""docs/standardizing.md for one series, slowly and in double precision.

It shares no code with the package. NaN rows are simply left out.
"""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import eval_legendre

# Step 1: time


def times(index, base, season, trend):
    """Take an index of rising dates whose usual step is a month, or divides a week."""
    calendar = getattr(index, "calendar", "standard")
    year = {"standard": 365.2425, "noleap": 365, "360_day": 360}[calendar]
    days = np.array([(stamp - index[0]) / pd.Timedelta("1D") for stamp in index])
    step = np.median(np.diff(days))
    if step > 27:
        step = year / 12
        years = np.array([t.year - index[0].year + (t.month - 0.5) / 12 for t in index])
    else:
        years = (index[0].timetuple().tm_yday - 0.5 + days) / year
    first, last = days[base].min(), days[base].max()
    length = last - first + step
    has_year = season and length > 2.95 * year
    per_year, per_day = round(year / step) if has_year else 1, round(1 / step) if season else 1
    # A market's bars are taken to be complete, and to open at the same time each day.
    rows_a_day = np.sum(days < 1)
    in_sessions = season and step < 0.04 and rows_a_day < per_day
    steps = base.sum() - 1 if in_sessions else (last - first) / step
    per_day = rows_a_day if in_sessions else per_day
    t = SimpleNamespace(
        years=years,
        days=(np.arange(days.size) + 0.5) / per_day if in_sessions else days,
        in_sessions=in_sessions,
        shrinks_day=has_year or step < 0.04,
        tau=np.clip(2 * (days - first) / (last - first) - 1, -1, 1),
        weekday=np.floor(days + index[0].hour / 24 + 1e-6).astype(int) % 7,
        yearly=min(4, per_year // 2),
        daily=min(6 if in_sessions else 3 if has_year else 12, per_day // 2),
        degree=min(3 + int((last - first + step) / year / 50), 6) if trend else 0,
        seasons=min(16, per_year),
        hours=min(24, max(per_day, 1)),
        has_week=season and step < 3.5 and length >= 32,
    )
    wanted = 150 * max(1 + t.degree + 2 * t.yearly + 6 * t.daily, 12)
    share = max(wanted / steps, wanted / 8 / base.sum())
    t.pilot = base & (np.rint(days / step) * (5**0.5 - 1) / 2 % 1 < share)
    return t


def waves(cycles, harmonics):
    angles = [2 * np.pi * k * cycles for k in range(1, harmonics + 1)]
    return [2**0.5 * wave(angle) for angle in angles for wave in (np.cos, np.sin)]


def changing_cycle(t):
    trend = [3**0.5 * eval_legendre(k, t.tau) for k in range(1, min(t.degree, 3) + 1)]
    return [wave * term for wave in waves(t.years, min(t.yearly, 1)) for term in trend]


def regressors(t, week=False, changing=False, breaks=()):
    year, day = waves(t.years, t.yearly), waves(t.days, t.daily)
    if t.in_sessions:
        x = 2 * (t.days % 1) - 1
        day = [(2 * k + 1) ** 0.5 * eval_legendre(k, x) for k in range(1, 2 * t.daily + 1)]
    day, fine = day[:6], day[6:]
    terms = [(2 * k + 1) ** 0.5 * eval_legendre(k, t.tau) for k in range(t.degree + 1)]
    terms += year + [wave * factor for wave in day for factor in (1, *year[:2])] + fine
    if week:
        terms += [w * factor for w in waves(t.weekday / 7, 3) for factor in (1, *day, *year[:2])]
    if changing:
        terms += changing_cycle(t)
    return np.array(terms + [t.tau > tau for tau in breaks])


# Step 2: ties, and the transformation


def quantiles(x, *shares, below=0):
    """Take the nearest rank, or the even one of two, with so many tied values ranked `below`."""
    return np.sort(x)[[round(below + share * (x.size - 1)) - below for share in shares]]


def ties(x):
    trace, enough = 1e-4 * np.ptp(quantiles(x, 0.01, 0.99)), max(0.01 * x.size, 3)
    floor, ceiling = x.min() + trace, x.max() - trace
    return (
        floor if (x <= floor).sum() >= enough else -np.inf,
        ceiling if (x >= ceiling).sum() >= enough else np.inf,
    )


def skew(strata, dry=0):
    below, above = sum(x.size * np.diff(quantiles(x, 0.05, 0.5, 0.95, below=dry)) for x in strata)
    return 1 if above > 2.50025 * below else -1 if below > 2.50025 * above else 0


def transformation(x, strata, dry):
    q01, q05, q50, q95, q99 = quantiles(x, 0.01, 0.05, 0.5, 0.95, 0.99, below=dry)
    s = skew([x], dry)
    if len(strata) > 1 and s != skew(strata):
        s = 0
    if not s:
        return lambda x: (x - q50) / (q95 - q05)
    near, far = sorted([q50 - q05, q95 - q50])
    offset = max(near**2 / (far - near), (near + far) / 200)
    a = q50 - s * (near + offset)
    b = max(s * ((q01 if s > 0 else q99) - a), offset / 2)
    return np.vectorize(lambda x: s * (1 + math.log(w)) if (w := s * (x - a) / b) > 1 else s * w)


# Step 3: location and scale


def ridge(terms, y, penalty):
    return np.linalg.solve(terms @ terms.T + np.diag(penalty), terms @ y)


def small_penalty(terms):
    return terms.shape[1] * np.array([1e-9] + [1e-3] * (len(terms) - 1))


def shrunk(terms, y, t):
    beta = ridge(terms, y, small_penalty(terms))
    r = y - beta @ terms
    rho = np.clip(r[1:] @ r[:-1] / (r @ r), 0, 0.8)
    v = np.mean(r**2) * (1 + rho) / (1 - rho)
    decades = max(np.ptp(t.years[t.pilot]) / 10, 1)
    penalty = small_penalty(terms) / 1000
    for j in range(1, len(terms)):
        kappa = 3 / decades**2 if j <= t.degree else 3
        if t.shrinks_day or not t.degree < j <= t.degree + 2 * t.daily:
            penalty[j] += min(kappa * v / max(beta[j] ** 2, 1e-300), 1000 * y.size)
    return SimpleNamespace(beta=ridge(terms, y, penalty), r=r, v=v)


def location_and_scale(terms, y, t, dry):
    q05, q95 = quantiles(y, 0.05, 0.95, below=dry)
    reach = 2 * (q95 - q05)
    first = ridge(terms, y.clip(q05 - reach, q95 + reach), small_penalty(terms)) @ terms
    distance = np.minimum(abs(y - first), reach)
    scale = shrunk(terms, np.minimum(distance, 3.5 * distance.mean()), t)
    bound = 3.5 * np.maximum(scale.beta @ terms, distance.mean() / 4)
    return shrunk(terms, y.clip(first - bound, first + bound), t), scale, distance.mean() / 4


# Step 4: further cycles, and breaks


def shows(terms, fit):
    return sum((fit.r @ b) ** 2 / max(b @ b, 1) / fit.v for b in terms) > 30


def find_break(r, tau, degree):
    span = np.floor((tau + 1) * 32 / 2.001)
    spans = [r[span == i] for i in np.unique(span)]
    near, far = (
        [
            (a.mean() - b.mean()) ** 2 / (1 / a.size + 1 / b.size)
            for a, b in zip(spans, spans[lag:], strict=False)
        ]
        for lag in (1, 2)
    )
    if len(near) - 4 < 8:
        return None
    usual = max(np.mean(sorted(near)[:-4]), 0.55 * np.mean(r**2))
    if max(near + far) <= 20 * usual:
        return None
    trend = np.vander(tau, degree + 1)
    times = (tau[1:] + tau[:-1]) / 2
    both = np.column_stack([r, tau[:, None] > times])
    both -= trend @ (np.linalg.pinv(trend) @ both)
    r, steps = both[:, 0], both[:, 1:]
    jumps = r @ steps / (steps**2).sum(axis=0)
    explained = jumps * (r @ steps)
    best = explained.argmax()
    clear = explained[best] > 50 * usual * np.clip(usual / r.var(), 1, 2)
    return times[best] if clear and abs(jumps[best]) > 0.5 * r.std() else None


def fit_model(x, t):
    pilot = t.pilot & np.isfinite(x)
    floor, ceiling = ties(x[pilot])
    used = pilot & (x > floor) & (x < ceiling)
    dry = (x[pilot] <= floor).sum()
    week, changing, breaks = False, False, []
    while True:
        stratum = t.weekday * week + 7 * sum(t.tau > tau for tau in breaks)
        strata = [x[used & (stratum == i)] for i in np.unique(stratum[used])]
        g = transformation(x[used], strata, dry)
        terms = regressors(t, week, changing, breaks)
        location, scale, least = location_and_scale(terms[:, used], g(x[used]), t, dry)
        days = [1.0 * (t.weekday[used] == day) for day in range(7)]
        found = [
            find_break(fit.r, t.tau[used], t.degree)
            for fit in (location, scale)
            if t.degree and len(breaks) < 4
        ]
        if t.has_week and not week and (shows(days, location) or shows(days, scale)):
            week = True
        elif found := [tau for tau in found if tau is not None]:
            breaks.append(found[0])
        elif not changing and shows([b[used] for b in changing_cycle(t)], location):
            changing = True
        else:
            mu, sigma = location.beta @ terms, np.maximum(scale.beta @ terms, least)
            extras = {"week": week, "changing": changing, "breaks": len(breaks)}
            return SimpleNamespace(
                floor=floor, ceiling=ceiling, g=g, mu=mu, sigma=sigma, extras=extras
            )


# Step 5: the distribution. Arrays are [season, hour, edge].


def smoothed(beyond, n, tolerance, capped, alike=False):
    seasons = len(beyond)
    pooled = beyond[~capped].sum(axis=(0, 1)) / max(n[~capped].sum(), 1)
    observed = (beyond + pooled) / (n + 1)
    regular = np.where(capped[:, None, None], pooled, observed)
    smooth = pooled + 0 * observed if alike else regular
    if seasons >= 8:
        variance = pooled * (1 - pooled)
        judges = variance > 0.005
        turns = [
            np.exp(2j * np.pi * k * np.arange(seasons) / seasons) for k in range(seasons // 2 + 1)
        ]
        amplitudes = [np.tensordot(turn.conj(), regular, 1) / seasons for turn in turns]
        power = [(abs(a[:, judges]) ** 2 / variance[judges]).sum() for a in amplitudes]
        smooth = regular.mean(axis=0)
        for k in (1, 2):
            gain = max(1 - 2 * np.mean(power[3:]) / max(power[k], 1e-30), 0)
            smooth = smooth + 2 * gain * np.multiply.outer(turns[k], amplitudes[k]).real
    smooth = smooth.clip(0, 1)
    reach = tolerance * np.sqrt(smooth * (1 - smooth)) * ~capped[:, None, None]
    return np.minimum.accumulate(smooth.clip(observed - reach, observed + reach), axis=2)


def distribution(c, season, hour, t):
    """Take the place c of each value of the base period, which is -1 or 62 in the ties."""

    def count(marks):
        counts = np.zeros((t.seasons, t.hours, marks.shape[1]))
        np.add.at(counts, (season, hour), marks)
        return counts

    c = c[:, None]
    total, wet, top = count(c == c), count(c >= 0), count(c == 62)

    def common_seasons(tie):
        sizes = total.sum(axis=(1, 2))
        share = tie.sum(axis=(1, 2)) / np.maximum(sizes, 1)
        least = share[sizes > sizes.max() / 2].min()
        return (share > 0.03 + 3 * least) & (least < 0.1)

    capped = common_seasons(top)
    tolerance = 0.07 * np.maximum(450 / (total + 1), 1) ** 2
    untied, above = wet - top, count((c >= np.arange(63)) & (c < 62))
    alike = t.seasons == 1 and t.hours > 1
    s = smoothed(above, untied, tolerance * np.sqrt(total / (untied + 1)), capped, alike)
    s = 0.999 * s + 0.001 * (1 - np.arange(63) / 62)
    q = top / np.maximum(wet, 1)
    s = smoothed(wet, total, tolerance, capped) * (q + (1 - q) * s)

    margin, dry = np.full((t.seasons, t.hours), -1.0), [0.0]
    for i, h in np.ndindex(margin.shape):
        around = [i - 1, i, i, (i + 1) % t.seasons]
        if total[around, h].sum():
            share = wet[around, h].sum() / total[around, h].sum()
            if total[i, h, 0]:
                share = min(share, 2 * wet[i, h, 0] / (total[i, h, 0] + 1))
            margin[i, h] = min(share - 0.03, 0.03)
        if margin[i, h] > 0 and total[i, h, 0] > wet[i, h, 0]:
            dry.append(1 - s[i, h, 0])
    return SimpleNamespace(
        s=s,
        most=1 - min(max(dry), 0.9),
        wet=margin,
        seasonal_floor=common_seasons(total - wet).any(),
        seasonal_ceiling=capped.any(),
        capped=np.tile(capped[:, None], t.hours),
        tied=(top / np.maximum(total, 1))[..., 0],
    )


# Step 6: scores and thresholds


class Literal:
    def __init__(self, series, *, base=None, season=True, trend=True, tail="upper"):
        """`base` is a mask."""
        self.sign = 1 if tail == "upper" else -1
        self.x = x = self.sign * series.to_numpy(float)
        base = np.ones(x.size, bool) if base is None else base
        t = times(series.index, base, season, trend)
        self.model, self.pilot = fit_model(x, t), t.pilot
        self.position = t.years * t.seasons - 0.5
        self.hour = np.floor(t.days * t.hours + 1e-3).astype(int) % t.hours
        self.c = np.array([self.place(value, row) for row, value in enumerate(x)])
        rows = base & ~np.isnan(x)
        seasons = np.floor(self.position + 0.5).astype(int) % t.seasons
        self.found = distribution(self.c[rows], seasons[rows], self.hour[rows], t)
        pilot = t.pilot & np.isfinite(x)
        in_seasons = [x[pilot & (seasons == i)] for i in range(t.seasons)]
        ends = [np.quantile(v, [0.05, 0.95], method="nearest") for v in in_seasons if len(v) >= 20]
        self.far = any(x[pilot].max() - high > 1.0001 * (high - low) for low, high in ends)

    def place(self, value, row):
        model = self.model
        if value <= model.floor or value >= model.ceiling:
            return -1 if value <= model.floor else 62
        z = (model.g(value) - model.mu[row]) / model.sigma[row]
        return 31 * (1 + z / (abs(z) + 4))

    def around(self, table, row):
        before = math.floor(self.position[row])
        return [table[i % len(table), self.hour[row]] for i in (before, before + 1)]

    def at(self, table, row):
        (first, second), weight = self.around(table, row), self.position[row] % 1
        return (1 - weight) * first + weight * second

    def share_above(self, c, row):
        return np.interp(c, np.arange(63), self.at(self.found.s, row))

    def scores(self):
        s, found = np.full(self.x.size, np.nan), self.found
        for row, c in enumerate(self.c):
            most_tied = 0.1 if found.tied[:, self.hour[row]].max() > 0.9 else 0.5
            hidden = found.seasonal_ceiling and self.at(found.tied, row) >= most_tied
            hidden |= self.far and self.at(1.0 * found.capped, row) > 1e-9
            if c != c or hidden or self.at(found.wet, row) <= 0:
                continue
            share = self.share_above(c, row)
            if c < 0:
                share = max(share, 0.5) if found.seasonal_floor else 1
            elif c == 62 and not found.seasonal_ceiling:
                share = 0
            s[row] = self.bounded(share)
        return 1 - s if self.sign > 0 else s

    def bounded(self, share):
        return share if self.found.seasonal_floor else min(share, self.found.most)

    def threshold(self, quantile, row):
        """Search for the value that has that score."""
        share, model = self.bounded(quantile if self.sign < 0 else 1 - quantile), self.model
        if not self.at(self.found.wet, row) > 0:
            return np.nan
        crowded = not self.found.seasonal_ceiling and max(self.around(self.found.tied, row)) > share
        if crowded or self.share_above(62, row) >= share:
            return self.sign * self.x[self.pilot & np.isfinite(self.x)].max()

        def excess(value):
            return self.share_above(self.place(value, row), row) - share

        low, high = max(model.floor, -1e6), min(model.ceiling, 1e6)
        return self.sign * (low if excess(low) <= 0 else brentq(excess, low, high))
