"""docs/level-methods.md for one daily series, by loops, SciPy and a grid.

It shares no code with the package, and takes the GEV's μ, σ and ξ as its parameters, as Coles
(2001) does in chapter 7. Everything is in the upper tail.
"""

import calendar
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import boxcox, gammainc, inv_boxcox
from scipy.stats import chi2, norm

YEAR = 365.2425
MONTH = 30  # days


class Data(NamedTuple):
    """Nothing but the events y passed the levels u in e years. Covariates are less the climate."""

    y: np.ndarray
    u: np.ndarray
    e: np.ndarray
    c_y: np.ndarray  # [event, covariate]
    c_u: np.ndarray


def stationary(y, u, e):
    return Data(np.array(y), np.array(u), np.array(e), np.empty((len(y), 0)), np.empty((len(u), 0)))


# Selection and exposure


def peaks(x, threshold, run_length):
    """Give the date of each cluster's peak. It takes `run_length` quiet days to end a cluster."""
    clusters, last = [], None
    for date, value in x[x > threshold].items():
        if last is None or (date - last).days > run_length:
            clusters.append({})
        clusters[-1][date], last = value, date
    return [max(cluster, key=cluster.get) for cluster in clusters]


def days_at_risk(x, cluster_size):
    """Count the days with data, and those of short gaps that a cluster would outlast."""
    gaps = [wait - 1 for wait in np.diff(x.dropna().index).astype("m8[D]").astype(int)]
    short = [gap for gap in gaps if 0 < gap <= MONTH]
    outlasted = 1 / (1 / sum(short) + 1 / (len(short) * (cluster_size - 1))) if short else 0
    return x.count() + outlasted


def day_of_year(date):
    """Count from 0, with 29 February as the 28th."""
    return date.day_of_year - 1 - (calendar.isleap(date.year) and date.day_of_year > 59)


def days_seen(x):
    return {(date.year, day_of_year(date)) for date in x.dropna().index}


def reweighted_years(x, dates):
    """Each peak adds one over the years that saw its date to the rate. Gaps must be long."""
    seen = Counter(day for _, day in days_seen(x))
    return len(dates) / sum(1 / seen[day_of_year(date)] for date in dates)


def annual_maxima(x, first_month=1):
    """Give each year's maximum, by the year in which it begins."""
    maxima = {}
    for year, value in zip(x.index.year - (x.index.month < first_month), x, strict=True):
        maxima[year] = max(maxima.get(year, -np.inf), value)  # which passes over NaN
    return maxima


def shares_of_years(x):
    """Give eⱼ. The n highest monthly maxima of n years show the season. Gaps must be long."""
    x, days = x.dropna(), days_seen(x)
    seen, month = Counter(day for _, day in days), np.arange(365) * 12 // 365
    monthly = x.groupby([x.index.year, month[x.index.map(day_of_year)]]).idxmax()
    season, shares = np.zeros(12), Counter()
    for date in x[monthly].nlargest(x.index.year.nunique()).index:
        season[month[day_of_year(date)]] += 1 / seen[day_of_year(date)]
    by_day = (season / season.sum() / np.bincount(month))[month]
    for year, day in days:
        shares[year] += by_day[day]
    return shares


def rate_of(period, steps=np.inf, theta=1):
    """Solve 1 − exp(−Λ) = 1/T, or 1 − (1 − Λ/s)^(θs) = 1/T."""
    if steps == np.inf:
        return -np.log(1 - 1 / period)
    return steps * (1 - (1 - 1 / period) ** (1 / (theta * steps)))


# The fit


def rate_above(z, xi):
    """Give (1 + ξz)^(−1/ξ), which is 0 above the tail's end and infinite below its start."""
    if xi == 0:
        return np.exp(-z)
    with np.errstate(all="ignore"):
        return np.maximum(1 + xi * z, 0) ** (-1 / xi)


def maximise(function, start, close=1e-6):
    options = {"xatol": close, "fatol": close**1.5, "maxfev": 20_000, "adaptive": True}
    found = minimize(lambda p: -function(p), start, method="Nelder-Mead", options=options)
    assert found.success
    return found.x, -found.fun


class Fit:
    """The parameters are μ, log σ, the slopes and, unless it is fixed, ξ."""

    def __init__(self, data, scales=False, shape=None, shape_se=None):
        self.data, self.scales, self.prior = data, scales, (shape, shape_se)
        self.fixed = shape is not None and shape_se is None
        slopes = [0.001] * data.c_y.shape[1]
        start = [np.median(data.y), np.log(3 * data.y.std()), *slopes] + [0.01] * (not self.fixed)
        self.best, self.top = maximise(self.log_likelihood, start)
        self.mu, self.sigma, self.slopes, self.xi = self.unpack(self.best)

    def unpack(self, p):
        slopes = p[2 : 2 + self.data.c_y.shape[1]]
        return p[0], np.exp(p[1]), slopes, self.prior[0] if self.fixed else p[-1]

    def log_likelihood(self, p):
        (mu, sigma, slopes, xi), (y, u, e, c_y, c_u) = self.unpack(p), self.data
        if self.scales:
            d, d_u, by_y = y * np.exp(-c_y @ slopes), u * np.exp(-c_u @ slopes), -c_y @ slopes
        else:
            d, d_u, by_y = y - c_y @ slopes, u - c_u @ slopes, 0
        rates = rate_above((d - mu) / sigma, xi)
        if not (xi > -1 and np.all((rates > 0) & (rates < np.inf))):
            return -1e300
        value = np.sum((1 + xi) * np.log(rates) - np.log(sigma) + by_y)  # −Λ′ = Λ^(1 + ξ)/σ · d′
        value -= e @ rate_above((d_u - mu) / sigma, xi)
        mean, sd = self.prior
        return max(value - (((xi - mean) / sd) ** 2 / 2 if sd else 0), -1e300)

    def level(self, rate, p=None):
        mu, sigma, _, xi = self.unpack(self.best if p is None else p)
        return mu + sigma * boxcox(1 / rate, xi)

    # Limits

    def standard_error(self, quantity, h=1e-4):
        """Apply the delta method to the observed information."""
        p, f, moves = self.best, self.log_likelihood, h * np.eye(self.best.size)
        gradient = np.array([quantity(p + a) - quantity(p - a) for a in moves]) / (2 * h)
        bends = [
            [f(p + a + b) - f(p + a - b) - f(p - a + b) + f(p - a - b) for a in moves]
            for b in moves
        ]
        return np.sqrt(gradient @ np.linalg.solve(-np.array(bends) / (2 * h) ** 2, gradient))

    def normal(self, rate, confidence):
        se = self.standard_error(lambda p: self.level(rate, p))
        return norm.interval(confidence, self.level(rate), se)

    def profile(self, rate, confidence):
        """The level takes the place of σ, and the rest are fitted again."""

        def beyond(level):
            def at_level(rest):
                p = np.insert(rest, 1, 0)
                sigma = (level - p[0]) / (self.level(rate, p) - p[0])
                p[1] = np.log(max(sigma, 1e-9))
                return self.log_likelihood(p)

            start = np.delete(self.best, 1)
            start[-1] = start[-1] if self.fixed else 0.01  # where every value lies in the tail
            return 2 * (self.top - maximise(at_level, start, 1e-3)[1]) - chi2.ppf(confidence, 1)

        estimate, (lower, upper) = self.level(rate), self.normal(rate, confidence)
        ends = lower, estimate + 4 * (upper - estimate)
        return [brentq(beyond, estimate, end, xtol=1e-4 * (upper - lower)) for end in ends]


def posterior(fit, u, rate, confidence):
    """Sum over a grid of ξ and of log σ at u. Given those, λ has a gamma distribution."""
    (y, levels, e, *_), n, (mean, sd) = fit.data, fit.data.y.size, fit.prior
    if mean is None:
        mean, sd = 0, max(0.3, abs(fit.xi) - 2 * (1 + abs(fit.xi)) / np.sqrt(n))
    shapes = np.linspace(max(mean - 5 * sd, -0.999), mean + 5 * sd, 120) if sd else [mean]
    scales = (fit.sigma + fit.xi * (u - fit.mu)) * np.exp(np.linspace(-8, 8, 150) / np.sqrt(n))
    rows = []
    for xi in shapes:
        expected = rate_above((levels - u) / scales[:, None], xi) @ e  # events, if λ were 1
        with np.errstate(all="ignore"):
            rates = rate_above((y - u) / scales[:, None], xi)
            log_weight = (1 + xi) * np.log(rates).sum(axis=1) - n * np.log(scales * expected)
        log_weight -= ((xi - mean) / sd) ** 2 / 2 if sd else 0
        rows.append([np.nan_to_num(log_weight, nan=-np.inf), expected, scales, xi + 0 * scales])
    grid = np.hstack(rows)
    log_weight, expected, sigma, xi = grid[:, grid[0] > grid[0].max() - 16]
    weight = np.exp(log_weight - log_weight.max())

    def chance_below(level, less):
        most = rate * inv_boxcox((level - u) / sigma, xi)  # of λ; NaN outside the tail
        chances = np.nan_to_num(gammainc(n, expected * most), nan=level > u)
        return weight @ chances / weight.sum() - less

    ends = u - 10 * fit.sigma, u + 1e4 * fit.sigma
    chances = (1 - confidence) / 2, (1 + confidence) / 2
    return [brentq(chance_below, *ends, args=(chance,), rtol=1e-7) for chance in chances]
