"""A program written against the release keeps working. Additions are allowed."""

import pytest
from release import record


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
            assert today[container][name] == list(map(close, values)), (container, name)
