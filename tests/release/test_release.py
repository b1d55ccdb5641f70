"""A program written against the release keeps working. Additions are allowed."""

import numpy as np
import pytest
from release import climates, record


def close(x):
    return x if isinstance(x, str) else pytest.approx(x, rel=1e-7, abs=1e-9, nan_ok=True)


def test_signatures():
    today = record.signatures()
    for name, released in record.load("signatures").items():
        positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(positional)] == positional, name
        assert all(p in today[name] for p in released), name
        assert all(p[2] is not None for p in today[name] if p not in released), name


@pytest.mark.parametrize("method", record.load("results"))
def test_results(method):
    today = record.results(method)
    for container, released in record.load("results")[method].items():
        for name, values in released.items():
            if name.endswith("@extremal_accessor_version"):
                continue
            if name not in today[container]:  # xarray's, since CF reserves that attribute
                name = name.replace("@positive", "@positive_given")
            assert today[container][name] == list(map(close, values)), (container, name)


@pytest.mark.parametrize("case", record.load("climates"))
def test_records_with_seasons_trends_and_gaps(case):
    """Levels and their limits may move by 1% of the interval's width, as searches stop early."""
    released, today = record.load("climates")[case], climates.result(*case.split(": "))
    is_tail = "steps_per_year" in released
    for name, values in released.items():
        found = record._values(today[name])
        if not is_tail or today[name].dtype.kind != "f":
            assert found == list(map(close, values)), name
        elif name in ("return_level", "lower", "upper") and "return_level" in released:
            width = np.subtract(released["upper"], released["lower"])
            assert not (abs(np.subtract(found, values)) > 0.01 * width).any(), name
            assert (np.isnan(found) == np.isnan(values)).all(), name
        else:
            assert found == pytest.approx(values, rel=0.01, abs=1e-4, nan_ok=True), name
