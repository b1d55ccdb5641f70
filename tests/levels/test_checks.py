"""The tests of a fit against its record."""

import numpy as np
import pandas as pd
import pytest
from levels.records import DAYS, gumbel
from support import quiet

from extremal_accessor.samples.ragged import Ragged
from extremal_accessor.tails.goodness import anderson_darling, top_spacings

pytestmark = quiet
SHAPE = DAYS.size, 60


def doubted(x, status, **options):
    return (pd.DataFrame(x, DAYS).extremal.return_level(100, **options).status == status).mean()


@np.errstate(all="ignore")
def test_the_statistics_equal_their_formulas():
    lists = [np.sort(np.random.default_rng(n).exponential(size=n)) for n in (40, 11, 75)]
    lists[0][-3:] += 3
    h = Ragged.from_counts(np.concatenate(lists), np.array([x.size for x in lists]))
    for x, found, ratio in zip(lists, anderson_darling(h), top_spacings(h), strict=True):
        n, z, i = x.size, 1 - np.exp(-x), np.arange(1, x.size + 1)
        assert found == pytest.approx(n / 2 - 2 * z.sum() - (2 - (2 * i - 1) / n) @ np.log(1 - z))
        e = i * np.diff(x, prepend=0)[::-1]
        ratios = [
            2 * (n * np.log(e.mean()) - k * np.log(e[:k].mean()) - (n - k) * np.log(e[k:].mean()))
            for k in range(1, n // 5 + 1)
            if e[:k].mean() > e[k:].mean()
        ]
        assert ratio == pytest.approx(max(ratios, default=0))


@pytest.mark.parametrize("arguments", [{}, {"fit": "maxima"}, {"covariate": "year"}], ids=" ".join)
def test_ordinary_records_are_seldom_doubted(arguments):
    assert doubted(gumbel(200).values, "ok", **arguments) >= 0.95


def test_a_few_storms_of_another_kind():
    rng = np.random.default_rng(0)
    storms = (rng.random(SHAPE) < 0.2 / 365) * (24 + rng.exponential(11, SHAPE))
    assert doubted(np.maximum(9 * rng.weibull(2.2, SHAPE), storms), "poor_fit") > 0.3


def test_a_stage_that_flattens_above_the_bank():
    x = np.random.default_rng(0).gumbel(2, 0.4, SHAPE)
    assert doubted(np.minimum(x, 4.6 + (x - 4.6) / 5), "poor_fit") > 0.5


def test_two_ties_at_the_top_of_unrounded_values_are_a_limit():
    x = gumbel(60).values
    capped = np.minimum(x, np.sort(x, axis=0)[-2])
    assert doubted(capped, "clipped") > 0.9
    assert doubted(capped.round(1), "clipped") == 0
