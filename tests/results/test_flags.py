"""Combining flags, and the field that stores them."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import cube, quiet

from extremal_accessor import simulate
from extremal_accessor.estimators.status import (
    DOUBTS,
    FAILURES,
    MASKS,
    STORED,
    STORED_AS,
    Rule,
    Status,
    flags_of,
    gravest,
    verdict,
)


def test_every_status_has_one_place_in_the_order():
    assert sorted((Status.OK, *FAILURES, *DOUBTS)) == [*Status]


def test_the_stored_bits_fit_an_int32_and_all_bits_a_float64():
    assert max(MASKS[flag] for flag in STORED) < 2**31
    assert sum(MASKS.values()) < 2**53


def test_every_doubt_and_rule_is_stored_under_one_bit():
    assert sorted(x.word for x in (*STORED, *STORED_AS)) == sorted(x.word for x in (*DOUBTS, *Rule))
    for doubt in DOUBTS:
        found = verdict(flags_of((np.ones(1, bool), doubt)))
        general = STORED_AS.get(doubt, doubt)
        assert (found["status"], found["quality_flags"]) == (doubt, MASKS[general])
        assert DOUBTS.index(doubt) <= DOUBTS.index(general)


def test_the_bits_of_saved_results_keep_their_meaning():
    with xr.open_datatree(Path(__file__).parents[1] / "saved" / "format_3.nc") as tree:
        saved = next(node.quality_flags for node in tree.leaves if "quality_flags" in node)
    bits = dict(zip(saved.flag_meanings.split(), saved.flag_masks, strict=True))
    assert bits.items() <= {flag.word: MASKS[flag] for flag in STORED}.items()


def test_the_graver_of_two_is_the_status_whichever_was_found_first():
    first, second = np.array([[0, 1, 0, 1], [0, 0, 1, 1]], bool)
    for graver, milder in combinations((*FAILURES, *DOUBTS), 2):
        flags = flags_of((first, milder), (True, Rule.WIDE_PRIOR)) | flags_of((second, graver))
        assert gravest(flags).tolist() == [Status.OK, milder, graver, graver]


def test_a_cell_without_an_estimate_keeps_no_doubt_about_it():
    fails = np.array([False, True])
    found = verdict(flags_of((True, Status.CLIPPED), (fails, Status.FIT_FAILED)))
    assert found["status"].tolist() == [Status.CLIPPED, Status.FIT_FAILED]
    assert found["quality_flags"].tolist() == [MASKS[Status.CLIPPED], 0]


def doubtful():
    """Half the cells have only June in their summer, and one of each half a threshold too low."""
    x = cube(gaps=False, lat=2, lon=2).stack(cell=["lat", "lon"]).drop_vars(["cell", "lat", "lon"])
    x = x.sel(time=x.time.dt.season == "JJA").assign_coords(cell=list("abcd"))
    x = x.where((x.time.dt.month == 6) | x.cell.isin(["c", "d"]))
    threshold = xr.DataArray([-1.0, 2, -1, 2], {"cell": x.cell})
    return x, {"threshold": threshold, "by": "season", "n_boot": 0}


WORDS = ["threshold_too_low partial_group", "partial_group", "threshold_too_low", ""]


def decoded(flags):
    meanings = list(zip(flags.flag_masks, flags.flag_meanings.split(), strict=True))
    return [" ".join(word for mask, word in meanings if x & mask) for x in flags.values.ravel()]


@quiet
def test_a_grave_doubt_hides_no_other():
    x, options = doubtful()
    table = x.to_pandas().extremal.runs(**options)
    assert table.status.tolist() == ["partial_group", "partial_group", "threshold_too_low", "ok"]
    assert table.quality_flags.tolist() == WORDS
    for data in (x, x.chunk(time=100)):
        assert decoded(data.extremal.runs(**options).quality_flags) == WORDS


@quiet
def test_flags_are_counted_after_any_round_trip(tmp_path):
    x, options = doubtful()
    result, table = x.extremal.runs(**options), x.to_pandas().extremal.runs(**options)
    result.to_netcdf(tmp_path / "4.nc")
    result.to_netcdf(tmp_path / "3.nc", format="NETCDF3_CLASSIC")
    result.to_zarr(tmp_path / "zarr", consolidated=False)
    table.to_parquet(tmp_path / "parquet")
    table.to_csv(tmp_path / "csv")
    cubes = [
        *(xr.load_dataset(tmp_path / name) for name in ("3.nc", "4.nc")),
        xr.open_zarr(tmp_path / "zarr", consolidated=False),
    ]
    assert all(decoded(back.quality_flags) == WORDS for back in cubes)
    tables = [pd.read_parquet(tmp_path / "parquet"), pd.read_csv(tmp_path / "csv")]
    for back in (*cubes, *tables, result.pad(cell=1)):
        counts = back.extremal.summary()["count"]
        assert counts.index.is_unique
        assert counts[["partial_group", "threshold_too_low"]].tolist() == [2, 1]
        assert counts["threshold_too_low (in all)"] == 2


def test_rules_and_hidden_doubts_get_their_own_word():
    table = pd.DataFrame(
        {"status": ["clipped"], "quality_flags": ["clipped extrapolated wide_prior"]}
    )
    fields = table.extremal.summary().field.to_dict()
    assert fields == {
        "clipped": "status",
        "extrapolated": "quality_flags",
        "wide_prior": "quality_flags",
    }


@pytest.mark.parametrize("flags", ["dubious", 2**30 + 0.5, -1])
def test_flags_that_are_not_ours(flags):
    with pytest.raises(ValueError, match="quality_flags holds"):
        pd.DataFrame({"status": ["ok"], "quality_flags": [flags]}).extremal.summary()


@quiet
def test_a_break_that_standardize_took_out_shows_in_its_own_cell():
    x = simulate.climate_record("flat", 0.9, years=4, seed=2, shape={"site": 3})
    x = x.drop_vars(set(x.coords) - {"time"}).assign_coords(site=list("abc"))
    broken = x + 20 * (x.time >= np.datetime64("1983-03-05")) * (x.site == "b")
    frame, expected = broken.to_pandas(), ["", "break_removed", ""]

    def fit(data, **options):
        return data.extremal.standardize().extremal.sliding([10, 20], **options)

    scores = broken.extremal.standardize()
    for result in (fit(broken), scores.chunk(site=1).extremal.sliding([10, 20])):
        assert decoded(result.quality_flags) == 2 * expected
        assert result.quality_flags.dtype == np.int32
    both = fit(xr.Dataset({"clean": x, "broken": broken})).sel(r=10)
    assert decoded(both.quality_flags) == ["", "", "", *expected]
    assert all(
        "break_removed" in words for words in decoded(fit(broken, pool="site").quality_flags)
    )
    long = frame.stack(future_stack=True).swaplevel()
    for data in (frame, long, long.to_frame("x")):
        assert fit(data).quality_flags.tolist()[::2] == expected
    alone = frame.b.extremal.standardize().extremal.sliding(10)
    assert alone.quality_flags == "break_removed" and "break had" in alone.extremal.describe()
    assert "break_removed" not in scores.sel(site="a").extremal.sliding(10).attrs
