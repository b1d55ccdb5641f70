"""The pictures of extremes that come together."""

import numpy as np
import pytest
from support import cube, quiet, series

pytestmark = quiet


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_the_chance_is_drawn_against_the_lag():
    x = series().rename("$x$")
    y = x.shift(2).rename("a_b")
    result = x.extremal.coincidence(y, range(-10, 11), quantile=0.9)
    as_cube = x.to_xarray().extremal.coincidence(y, range(10, -11, -1), quantile=0.9)
    ax = x.extremal.plot.coincidence(y.to_xarray(), quantile=0.9)
    assert ax.get_xlabel() == "lag [days]; a_b comes later →" and not ax.title.get_parse_math()
    assert "Chance of a_b above the 0.9 quantile, given $x$" in ax.get_title()
    for each in (ax, result.extremal.plot.coincidence(), as_cube.extremal.plot.coincidence()):
        drawn = curves(each)
        np.testing.assert_array_equal(drawn["observed"].T, [result.index, result.chance])
        np.testing.assert_array_equal(drawn["if independent"][:, 1], result.expected_chance)
        assert each.collections[0].get_label() == "95% interval"


def test_aftershocks_and_durations():
    ax = series().extremal.plot.coincidence(threshold=-0.5, tail="lower", within=5)
    assert curves(ax)["observed"][:, 0].tolist() == [*range(1, 21)]
    assert ax.get_ylabel() == "chance within 5 days" and ax.get_title().count("below -0.5") == 2
    ax = series().extremal.plot.coincidence(lag=["1D", "7D"], quantile=0.9)
    assert [x.get_text() for x in ax.get_xticklabels()] == ["1D", "7D"]


@pytest.mark.parametrize(
    "draw",
    [
        lambda: series().extremal.plot.coincidence(lag=1, quantile=0.9),
        lambda: series().extremal.plot.coincidence(quantile=0.9, by="season"),
        lambda: cube().extremal.coincidence(lag=[1, 2], quantile=0.9).extremal.plot.coincidence(),
    ],
)
def test_only_a_list_of_lags_is_drawn(draw):
    with pytest.raises(ValueError, match="against a list of lags"):
        draw()


def test_a_map_is_white_at_one_and_hatched_where_significant():
    x = cube(gaps=False)
    y = x.where(x.lat < 3, x[::-1].data)
    result = x.extremal.coincidence(y, quantile=0.9)
    ax = result.extremal.plot.map()
    colours, hatching = ax.collections[0], ax.collections[-1]
    np.testing.assert_array_equal(colours.get_array(), result.chance_ratio)
    assert min(colours.to_rgba(np.array([1.0]))[0]) > 0.95
    assert hatching.get_hatch() == "///"
    is_hatched = ~np.ma.getmaskarray(hatching.get_array()).reshape(4, 5)
    assert is_hatched[:2].all() and is_hatched[2:].sum() <= 1
    assert "second record" in ax.get_title().replace("\n", " ")
    panels = x.extremal.coincidence(y, [0, 1], within=3, quantile=0.9).extremal.plot.map(
        field="upper"
    )
    assert [each.get_title().split(" (")[0] for each in panels] == ["lag = 0", "lag = 1"]


def test_the_years_of_compound_events_may_start_in_any_month():
    ts = series(3000)
    rule = {"threshold": ts.extremal.climatology(), "where": series(3000, 1) > 0}
    ax = ts.extremal.plot.events_by_year(**rule, year_start="JUL")
    heights = np.bincount(
        [round(x.get_center()[0]) - 2000 for x in ax.patches], [x.get_height() for x in ax.patches]
    )
    expected = ts.extremal.cluster_stats(**rule, by="year", year_start=7).duration_sum
    assert heights.tolist() == expected.tolist() and "where a condition" in ax.get_title().replace(
        "\n", " "
    )
