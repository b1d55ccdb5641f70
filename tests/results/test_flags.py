"""Combining flags, and the field that stores them."""

from itertools import combinations

import numpy as np

from extremal_accessor.estimators.status import (
    DOUBTS,
    FAILURES,
    MASKS,
    STORED,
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
